//! Shows a campaign's notices and progress on stderr: a bar on a terminal, plain lines elsewhere.

use std::io::{IsTerminal, Write};
use std::time::{Duration, Instant};

use indicatif::{HumanDuration, ProgressBar, ProgressStyle};

use super::notice;
use crate::campaign::{Event, Options, Progress};
use crate::engine::external::on_interrupt;

const BAR_STEPS: f64 = 1000.0;
const BAR_PAUSE: Duration = Duration::from_millis(100);
/// Plain lines grow rarer, so that a run of days leaves a log that one can read.
const LINE_PAUSES: (Duration, Duration) = (Duration::from_secs(2), Duration::from_secs(300));

/// From here on, Ctrl-C ends the program with advice. The results survive any sudden end, so it need not wait.
pub fn tell_how_to_go_on(options: &Options) {
    let command = options.command_to_continue();
    let last_words = move || {
        let mut stderr = std::io::stderr().lock();
        let _ = writeln!(
            stderr,
            "\nerror: interrupted\nhelp: the finished cases are kept, and {command} continues from them"
        );
        std::process::exit(1);
    };
    // Without a listener, Ctrl-C still ends the program.
    let _ = on_interrupt(last_words);
}

pub struct Reporter {
    bar: Option<ProgressBar>,
    started: Instant,
    next: Instant,
}

impl Reporter {
    pub fn new() -> Self {
        let bar = std::io::stderr()
            .is_terminal()
            .then(|| ProgressBar::new(BAR_STEPS as u64))
            .filter(|bar| !bar.is_hidden());
        let style =
            ProgressStyle::with_template("[{bar:24}] {msg}").unwrap_or_else(|_| ProgressStyle::default_bar());
        let bar = bar.map(|bar| bar.with_style(style.progress_chars("=> ")));
        let started = Instant::now();
        Self { next: started + if bar.is_some() { BAR_PAUSE } else { LINE_PAUSES.0 }, bar, started }
    }

    pub fn show(&mut self, event: Event) {
        match (event, &self.bar) {
            (Event::Notice(text), Some(bar)) if bar.position() > 0 => bar.suspend(|| notice(text)),
            (Event::Notice(text), _) => notice(text),
            (Event::Progress(_), _) if Instant::now() < self.next => {}
            (Event::Progress(progress), Some(bar)) => {
                bar.set_message(self.describe(progress));
                bar.set_position(((BAR_STEPS * progress.done / progress.total) as u64).max(1));
                self.next = Instant::now() + BAR_PAUSE;
            }
            (Event::Progress(progress), None) => {
                let _ = writeln!(std::io::stderr(), "progress: {}", self.describe(progress));
                self.next = Instant::now() + (self.started.elapsed() / 4).clamp(LINE_PAUSES.0, LINE_PAUSES.1);
            }
        }
    }

    fn describe(&self, Progress { unit, done, reused, total, failed }: Progress) -> String {
        let mut text = format!("{done:.0} of {total:.0} {unit}");
        if failed > 0 {
            text += &format!(", {failed} failed cases");
        }
        let elapsed = self.started.elapsed().as_secs_f64();
        let seconds_left = elapsed * (total - done).max(0.0) / (done - reused);
        // The first moments go to starting up, and say little of the speed.
        if elapsed > 1.0 && (1.0..1e9).contains(&seconds_left) {
            text += &format!(", {} left", HumanDuration(Duration::from_secs_f64(seconds_left)));
        }
        text
    }
}

impl Drop for Reporter {
    fn drop(&mut self) {
        if let Some(bar) = &self.bar {
            bar.finish_and_clear();
        }
    }
}
