//! The `keraunos` command.

fn main() -> std::process::ExitCode {
    keraunos::command_line()
}
