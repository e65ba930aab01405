//! What Linux needs beyond process groups: descendants that left the group, and zombies that nobody reaps.

use std::collections::BTreeSet;
use std::sync::Mutex;
use std::time::Duration;

use nix::sys::signal::{Signal, kill};
use nix::sys::wait::{Id, WaitPidFlag, waitid, waitpid};
use nix::unistd::Pid;

/// The solvers whose exit the pool itself awaits.
static AWAITED: Mutex<BTreeSet<u32>> = Mutex::new(BTreeSet::new());

/// Makes the solvers' orphans our children. In a container, process 1 often never reaps them.
pub fn adopt() {
    let _ = nix::sys::prctl::set_child_subreaper(true);
}

pub fn set_awaited(pid: u32, awaited: bool) {
    if let Ok(mut all) = AWAITED.lock() {
        if awaited {
            all.insert(pid)
        } else {
            all.remove(&pid)
        };
    }
}

/// Reaps adopted processes that have ended, such as Wine's helpers. Call it on the thread that spawns.
fn reap() {
    let peek = WaitPidFlag::WEXITED | WaitPidFlag::WNOHANG | WaitPidFlag::WNOWAIT;
    while let Some(pid) = waitid(Id::All, peek).ok().and_then(|status| status.pid()) {
        let awaited = AWAITED.lock().map_or(true, |all| all.contains(&(pid.as_raw() as u32)));
        if awaited || waitpid(pid, Some(WaitPidFlag::WNOHANG)).is_err() {
            return;
        }
    }
}

/// Reaps until the killed processes are gone.
pub async fn reap_killed(killed: &[Pid]) {
    reap();
    while killed.iter().any(|&pid| kill(pid, None).is_ok()) {
        tokio::time::sleep(Duration::from_millis(2)).await;
        reap();
    }
}

/// Kills all below a living process, including those in a session of their own.
pub fn kill_descendants(root: u32) -> Vec<Pid> {
    let parent_of = |entry: std::fs::DirEntry| {
        let pid: u32 = entry.file_name().to_str()?.parse().ok()?;
        // "pid (name) state parent ...", where the name may hold anything.
        let stat = std::fs::read(entry.path().join("stat")).ok()?;
        let after_name = str::from_utf8(stat.rsplit(|&b| b == b')').next()?).ok()?;
        Some((pid, after_name.split_whitespace().nth(1)?.parse::<u32>().ok()?))
    };
    let mut others: Vec<(u32, u32)> =
        std::fs::read_dir("/proc").into_iter().flatten().flatten().filter_map(parent_of).collect();
    let (mut parents, mut killed) = (vec![root], Vec::new());
    while let Some(parent) = parents.pop() {
        for (pid, _) in others.extract_if(.., |(_, of)| *of == parent) {
            parents.push(pid);
            let pid = Pid::from_raw(pid as i32);
            killed.extend(kill(pid, Signal::SIGKILL).map(|()| pid));
        }
    }
    killed
}
