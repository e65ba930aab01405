//! Finds out whether an ATP behaves as keraunos assumes, by solving tiny decks on it and on the built-in solver.

mod bug_report;
mod probes;

use std::path::Path;
use std::sync::Arc;

use serde::Serialize;

pub use self::bug_report::bug_report;
use self::probes::{PROBES, ProbeDeck};
use crate::atp::channel::Kind;
use crate::atp::compare::{Tolerance, compare};
use crate::atp::deck::{Options, Template};
use crate::atp::output::Summary;
use crate::circuit::Circuit;
use crate::engine::builtin::Builtin;
use crate::engine::external::External;
use crate::engine::{Engine, Job, Model, Outcome, Probe};
use crate::{Error, Result, text};

/// Of a channel's peak. A listing has four digits at worst, and one step's delay shows as 1 % or more.
const TOLERANCE: f64 = 1e-3;
/// What stands before a number that a probe's model writes.
const WRITTEN_LABEL: &str = "RESULT";

#[derive(Debug, Serialize)]
pub struct Diagnosis {
    pub passed: bool,
    pub probes: Vec<Finding>,
    pub studies: Vec<StudyVerdict>,
}

#[derive(Debug, Serialize)]
pub struct Finding {
    pub name: &'static str,
    pub passed: bool,
    /// False if the first probe has failed, since all others build on it.
    pub tried: bool,
    pub fault: Option<String>,
    /// The deck that ATP got, its listing and what it printed, each under its file's name.
    #[serde(skip)]
    files: Vec<(&'static str, String)>,
}

/// Whether a ready study, and others of its kind, can be trusted on this ATP.
#[derive(Debug, Serialize)]
pub struct StudyVerdict {
    pub name: &'static str,
    pub trusted: bool,
    /// The probes that it relies on and that have failed.
    pub failed_probes: Vec<&'static str>,
}

/// `tick` learns how many probes are done, and how many there are.
pub fn examine(atp: &External, mut tick: impl FnMut(usize, usize)) -> Result<Diagnosis> {
    let builtin = Builtin::new(1)?;
    let scratch = tempfile::tempdir().map_err(|error| Error::unwritable(&std::env::temp_dir(), error))?;
    let mut probes: Vec<Finding> = Vec::new();
    for (index, probe) in PROBES.iter().enumerate() {
        probes.push(if probes.first().is_none_or(|first| first.passed) {
            try_probe(probe, atp, &builtin, &scratch.path().join(index.to_string()))?
        } else {
            Finding { name: probe.name, passed: false, tried: false, fault: None, files: Vec::new() }
        });
        tick(probes.len(), PROBES.len());
    }
    let verdict = |name| {
        let needed = PROBES.iter().zip(&probes).filter(|(probe, _)| probe.is_needed_by(name));
        let failed = needed.filter(|(_, finding)| finding.fault.is_some());
        let failed_probes: Vec<_> = failed.map(|(probe, _)| probe.name).collect();
        StudyVerdict { name, trusted: failed_probes.is_empty(), failed_probes }
    };
    let studies = probes::studies().into_iter().map(verdict).collect();
    Ok(Diagnosis { passed: probes.iter().all(|finding| finding.passed), probes, studies })
}

fn try_probe(probe: &ProbeDeck, atp: &External, builtin: &Builtin, scratch: &Path) -> Result<Finding> {
    let job = job_of(probe)?;
    let our_folder = scratch.join("builtin");
    let atp_folder = scratch.join("atp");
    let expected = builtin.run_into(&job, &our_folder)?.map_err(|failure| Error::failed(failure.cause))?;
    let fault = match atp.run_into(&job, &atp_folder)? {
        Ok(found) => match waveform_fault(&our_folder, &atp_folder) {
            Ok(None) => reading_fault(&job, &expected, &found)?,
            Ok(fault) => fault,
            Err(error) => Some(error.cause().to_owned()),
        },
        Err(failure) => Some(failure.cause),
    };
    let read = |name| Some((name, text::read_string(&atp_folder.join(name)).ok()?));
    let files = ["case.atp", "case.lis", "case.out"].into_iter().filter_map(read).collect();
    Ok(Finding { name: probe.name, passed: fault.is_none(), tried: true, fault, files })
}

/// Reads from the deck all that a study could: every output, every closing, and what a model writes.
fn job_of(probe: &ProbeDeck) -> Result<Job> {
    let template = Template::from_text(Path::new("probe.atp"), probe.text.as_bytes(), &Options::default())?;
    let circuit = Circuit::read(&template, &[])?;
    let channels = circuit.channels().into_iter().filter(|channel| channel.kind != Kind::Power);
    let mut probes: Vec<Probe> =
        channels.flat_map(|channel| [Probe::Peak(channel.clone()), Probe::Last(channel)]).collect();
    for switch in circuit.switches.iter().filter(|switch| !switch.rule.starts_closed()) {
        let [from, to] = switch.nodes.map(|node| circuit.nodes[node].clone());
        probes.push(Probe::Closing { from, to });
    }
    if probe.text.contains(WRITTEN_LABEL) {
        probes.push(Probe::Written(WRITTEN_LABEL.to_owned()));
    }
    Ok(Job { model: Arc::new(Model { template, probes }), values: Vec::new(), label: String::new() })
}

/// The channel of the two plot files that differs most, if it does by more than the tolerance at any step.
fn waveform_fault(our_folder: &Path, atp_folder: &Path) -> Result<Option<String>> {
    let expected = Summary::of(&our_folder.join("case.pl4"), None)?;
    let found = Summary::of(&atp_folder.join("case.pl4"), None)?;
    let comparison = compare(&expected, &found, Tolerance { fraction: TOLERANCE, seconds: None }, |_| true)?;
    let differences =
        comparison.channels.iter().filter_map(|channel| Some((channel.largest_difference?, &channel.name)));
    let worst = differences.max_by(|a, b| a.0.total_cmp(&b.0)).filter(|(share, _)| *share > TOLERANCE);
    Ok(worst.map(|(share, name)| {
        format!("{name} differs from the built-in solver's by up to {:.2} % of its peak", 100.0 * share)
    }))
}

/// The first of the readings, which mostly come from the listing, that is not the built-in solver's.
fn reading_fault(job: &Job, expected: &Outcome, found: &Outcome) -> Result<Option<String>> {
    // Rounding may add a last step or drop it, which harms no study.
    if expected.steps.abs_diff(found.steps) > 1 {
        return Ok(Some(format!(
            "ATP takes {} steps, where the deck asks for {}",
            found.steps, expected.steps
        )));
    }
    let (time_step, _) = job.model.template.timing(&[])?;
    let mut peak = 0.0;
    for (at, probe) in job.model.probes.iter().enumerate() {
        let size = expected.readings[at].unwrap_or(0.0).abs();
        let allowed = match probe {
            Probe::Peak(_) => {
                peak = size;
                TOLERANCE * size
            }
            // It follows the peak of the same channel.
            Probe::Last(_) if expected.steps == found.steps => TOLERANCE * peak,
            Probe::Last(_) => continue,
            // The waveforms have shown the step. A listing may name the time before it, or its own.
            Probe::Closing { .. } | Probe::Breakdown(..) => 1.01 * time_step,
            Probe::Written(_) | Probe::Absent => TOLERANCE * size,
        };
        let agrees = match (expected.readings[at], found.readings[at]) {
            (Some(ours), Some(theirs)) => (ours - theirs).abs() <= allowed,
            (ours, theirs) => ours == theirs,
        };
        if !agrees {
            return Ok(Some(probe.describe_difference(expected.readings[at], found.readings[at])));
        }
    }
    Ok(None)
}
