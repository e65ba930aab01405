//! The `keraunos` command.

/// A batch allocates thousands of aligned vectors, which costs several times as much with the system's allocator.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    keraunos::command_line()
}
