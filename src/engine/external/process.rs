//! Runs one solver process to its end, and leaves nothing of it behind.

use std::path::Path;
use std::process::{ExitStatus, Stdio};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use process_wrap::tokio::{CommandWrap, KillOnDrop};
use tokio::io::{AsyncRead, AsyncReadExt};
use tokio::sync::watch;
use tokio::time::{sleep, timeout};

use super::command::Launcher;
#[cfg(target_os = "linux")]
use super::orphans;
#[cfg(unix)]
use super::watchdog::Watchdog;
use crate::{Error, Result, text};

/// How often to look whether a solver that is still alive has finished its listing.
const LOOK_INTERVAL: Duration = Duration::from_millis(400);
/// A killed process that is stuck in the kernel is not waited for any longer.
const LONGEST_DEATH: Duration = Duration::from_secs(5);
const KEPT_CONSOLE_BYTES: usize = 4096;

static IN_CHARGE: AtomicBool = AtomicBool::new(false);
static POOL_LISTENS: AtomicBool = AtomicBool::new(false);

/// Lets the pool catch Ctrl-C and reap orphans. Both affect the whole process, so only a program may ask.
pub fn take_charge_of_process() {
    IN_CHARGE.store(true, Ordering::Relaxed);
    #[cfg(target_os = "linux")]
    orphans::adopt();
}

/// Calls `last_words` on another thread when an interrupt arrives, unless a pool has begun to listen for it: a pool
/// must first end its solvers, and then fails with an error of its own.
pub fn on_interrupt(last_words: impl FnOnce() + Send + 'static) -> std::io::Result<()> {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    let mut interrupts = runtime.block_on(async { Interrupts::open() })?;
    let wait = move || {
        runtime.block_on(interrupts.arrive());
        if !POOL_LISTENS.load(Ordering::Relaxed) {
            last_words();
        }
    };
    std::thread::Builder::new().spawn(wait).map(drop)
}

pub fn is_in_charge() -> bool {
    IN_CHARGE.load(Ordering::Relaxed)
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Ending {
    Exited(ExitStatus),
    /// It had finished its work and stayed, as a launcher that waits for a key does.
    Lingered,
    TimedOut,
    Cancelled,
}

pub struct Finished {
    pub ending: Ending,
    /// The last of what it printed.
    pub console: String,
}

/// Starts solvers so that none outlives this process, however that ends. On Windows a job object sees to it.
#[derive(Debug)]
pub struct Supervisor {
    #[cfg(unix)]
    watchdog: Watchdog,
}

impl Supervisor {
    pub fn new() -> Result<Self> {
        Ok(Self {
            #[cfg(unix)]
            watchdog: Watchdog::start().map_err(super::cannot_start)?,
        })
    }

    /// `has_finished` is asked now and then while the process lives.
    pub async fn run(
        &self,
        launcher: &Launcher,
        folder: &Path,
        limit: Duration,
        mut cancelled: watch::Receiver<bool>,
        mut has_finished: impl FnMut() -> bool,
    ) -> Result<Finished> {
        let mut command = CommandWrap::with_new(&launcher.program, |command| {
            command.args(launcher.arguments(folder)).current_dir(folder);
            command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
            if launcher.wine && std::env::var_os("WINEDEBUG").is_none() {
                command.env("WINEDEBUG", "-all");
            }
        });
        command.wrap(KillOnDrop);
        #[cfg(unix)]
        command.wrap(process_wrap::tokio::ProcessGroup::leader());
        #[cfg(windows)]
        command.wrap(process_wrap::tokio::JobObject);
        let mut child = command.spawn().map_err(|error| {
            Error::failed(format!("cannot be started: {error}")).in_file(&launcher.program)
        })?;
        #[cfg(unix)]
        let pid = child.id().inspect(|&pid| self.watchdog.set_running(pid, true));
        #[cfg(target_os = "linux")]
        pid.inspect(|&pid| orphans::set_awaited(pid, true));

        let (mut stdout, mut stderr) = (child.stdout().take(), child.stderr().take());
        let (mut printed, mut complained) = (Vec::new(), Vec::new());
        let ending = tokio::select! {
            // The solver alone: its whole group would include a helper that never ends.
            status = child.inner_mut().wait() => status.map(Ending::Exited),
            () = sleep(limit) => Ok(Ending::TimedOut),
            _ = cancelled.changed() => Ok(Ending::Cancelled),
            () = async { loop { sleep(LOOK_INTERVAL).await; if has_finished() { break } } } => Ok(Ending::Lingered),
            ending = async {
                tokio::join!(drain(&mut stdout, &mut printed), drain(&mut stderr, &mut complained));
                std::future::pending().await
            } => ending,
        };

        #[cfg(target_os = "linux")]
        let killed = pid.filter(|_| !matches!(ending, Ok(Ending::Exited(_)))).map(orphans::kill_descendants);
        // An error here means that nothing was left to kill.
        let _ = child.start_kill();
        let _ = timeout(LONGEST_DEATH, child.wait()).await;
        #[cfg(unix)]
        pid.inspect(|&pid| self.watchdog.set_running(pid, false));
        // A daemon that it started may hold the pipes open for good.
        let rest =
            async { tokio::join!(drain(&mut stdout, &mut printed), drain(&mut stderr, &mut complained)) };
        let _ = timeout(Duration::from_millis(20), rest).await;
        #[cfg(target_os = "linux")]
        if let Some(pid) = pid {
            orphans::set_awaited(pid, false);
            if is_in_charge() {
                let _ = timeout(LONGEST_DEATH, orphans::reap_killed(&killed.unwrap_or_default())).await;
            }
        }

        let ending = ending.map_err(|error| {
            Error::failed(format!("cannot be waited for: {error}")).in_file(&launcher.program)
        })?;
        Ok(Finished { ending, console: text::decode(&[printed, complained].concat()) })
    }
}

/// Reads to the end, so that a flood never blocks the solver, and keeps only the last of it.
async fn drain(pipe: &mut Option<impl AsyncRead + Unpin>, kept: &mut Vec<u8>) {
    let Some(pipe) = pipe else { return };
    let mut buffer = Vec::with_capacity(1 << 16);
    while pipe.read_buf(&mut buffer).await.is_ok_and(|length| length > 0) {
        kept.extend(&buffer[buffer.len().saturating_sub(KEPT_CONSOLE_BYTES)..]);
        kept.drain(..kept.len().saturating_sub(KEPT_CONSOLE_BYTES));
        buffer.clear();
    }
}

/// Ctrl-C and, on Unix, the SIGTERM with which Slurm ends a job. The solvers, in groups of their own, get neither.
pub struct Interrupts {
    #[cfg(unix)]
    signals: (tokio::signal::unix::Signal, tokio::signal::unix::Signal),
    #[cfg(windows)]
    signals: (tokio::signal::windows::CtrlC, tokio::signal::windows::CtrlBreak),
}

impl Interrupts {
    pub fn listen() -> std::io::Result<Self> {
        Self::open().inspect(|_| POOL_LISTENS.store(true, Ordering::Relaxed))
    }

    fn open() -> std::io::Result<Self> {
        #[cfg(unix)]
        let signals = {
            use tokio::signal::unix::{SignalKind, signal};
            (signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?)
        };
        #[cfg(windows)]
        let signals = (tokio::signal::windows::ctrl_c()?, tokio::signal::windows::ctrl_break()?);
        Ok(Self { signals })
    }

    pub async fn arrive(&mut self) {
        let (first, second) = &mut self.signals;
        tokio::select! {
            _ = first.recv() => {}
            _ = second.recv() => {}
        }
    }
}
