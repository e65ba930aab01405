//! What a campaign tells its caller while it works.

#[derive(Debug, Clone)]
pub enum Event {
    Notice(String),
    /// Sent for every case, so it must be cheap to take.
    Progress(Progress),
}

pub type Observer<'a> = dyn FnMut(Event) + 'a;

#[derive(Debug, Clone, Copy, Default)]
pub struct Progress {
    /// What `done`, `reused` and `total` count.
    pub unit: &'static str,
    pub done: f64,
    /// The part of `done` that an earlier run did, and that says nothing of the speed.
    pub reused: f64,
    /// An estimate, if the study stops at a precision.
    pub total: f64,
    pub failed: u64,
}
