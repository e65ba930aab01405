//! The check for keys without effect. Results must never pass for the effect of a key that nothing read.

use super::document::Key;
use super::notices::Notices;
use crate::Result;

/// What every kind of study reads.
const RUN_KEYS: [&str; 5] = ["flashes", "seed", "atp", "scenario", "sweep"];

/// What becomes of a key that has no effect.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Idle {
    /// An error: it is a sign of a mistaken study.
    Refused,
    /// A notice, but an error if `--set` or a scenario changes it.
    Noted,
    /// A notice, whoever sets it.
    Tolerated,
    /// Nothing, since a file may hold it for its scenarios. It is an error only if a scenario changes it.
    Spare,
}

/// `key`, which may be absent, has no effect since `reason`.
pub fn check_idle(key: &Key, reason: &str, idle: Idle, notices: &Notices) -> Result<()> {
    key.journal().mark_idle(key.path());
    let is_change_refused = match idle {
        Idle::Noted => true,
        Idle::Spare => !key.is_from_command_line(),
        Idle::Refused | Idle::Tolerated => false,
    };
    if is_change_refused && key.is_overridden() {
        return Err(key.error(format!("changing it has no effect, since {reason}")));
    }
    match idle {
        _ if !key.exists() => {}
        Idle::Refused => return Err(key.error(format!("it has no effect, since {reason}"))),
        Idle::Noted | Idle::Tolerated => {
            notices.add(format!("{} has no effect, since {reason}", key.written()))
        }
        Idle::Spare => {}
    }
    Ok(())
}

/// For a kind of study that reads only these dotted keys, and all that is inside them. `tables` names the kind.
pub fn refuse_keys_outside(root: &Key, read: &[&str], tables: &str, notices: &Notices) -> Result<()> {
    let read = [read, &RUN_KEYS].concat();
    root.journal().mark_all_idle_but(&read);
    match root.first_outside(&read) {
        Some(key) => check_idle(&key, &format!("this is a study with {tables}"), Idle::Refused, notices),
        None => Ok(()),
    }
}
