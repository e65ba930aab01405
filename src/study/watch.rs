//! What is read from a generated circuit, and whether its run was long enough.

use super::geometry::Geometry;
use super::line_study::Readings;
use super::outline::{ArresterReadings, Criterion};
use super::plan::FollowUp;
use crate::atp::channel::{Channel, Kind};
use crate::engine::{Failure, Job, Outcome, Probe};
use crate::equipment::{Meter, Section};

/// An undecided run is doubled until it is this many times as long as its first try.
const LONGEST_RUN: f64 = 64.0;

/// In amperes. Below this an arrester takes a few kilojoules more at most.
const IDLE_CURRENT: f64 = 200.0;

/// A quantity that has not settled while it ends above a share of its peak and above a floor.
#[derive(Debug)]
struct Tail {
    /// The readings of its peak and its last value.
    readings: [usize; 2],
    share: f64,
    floor: f64,
}

impl Tail {
    fn lingers(&self, outcome: &Outcome) -> bool {
        let [peak, last] = self.readings.map(|reading| outcome.readings[reading].unwrap_or(0.0).abs());
        last > self.floor.max(self.share * peak)
    }
}

#[derive(Debug, Default)]
pub struct Watch {
    pub probes: Vec<Probe>,
    pub readings: Readings,
    voltages: Vec<Tail>,
    currents: Vec<Tail>,
}

impl Watch {
    /// Every string's closing, and the voltages and arresters of the plotted ones. `circuits` has each phase's.
    pub fn of_strings(section: &Section, geometry: &Geometry, circuits: &[u32], arrester_type: &str) -> Self {
        let (mut watch, gaps) = (Self::default(), section.gaps());
        let string = |tower: usize, wire: usize| format!("tower{tower}.{}", geometry.wires[wire].name);
        for gap in &gaps {
            let (from, to) = gap.nodes.clone();
            let reading =
                watch.add(string(gap.tower, gap.wire) + ".flashover_time", Probe::Closing { from, to });
            watch.readings.criteria.push(Criterion { reading, above: None });
        }
        let numbers: std::collections::BTreeSet<u32> = circuits.iter().copied().collect();
        let strings_of =
            |&number: &u32| (0..gaps.len()).filter(|&at| circuits[gaps[at].wire] == number).collect();
        if numbers.len() > 1 {
            watch.readings.circuits = numbers.iter().map(strings_of).collect();
        }
        for gap in gaps.iter().filter(|gap| gap.plotted) {
            let (from, to) = gap.nodes.clone();
            let voltage = Probe::Peak(Channel { kind: Kind::Voltage, from, to });
            watch.add(string(gap.tower, gap.wire) + ".peak_voltage", voltage);
        }
        for (wire, hung) in geometry.wires.iter().enumerate() {
            let metered = gaps.iter().filter(|gap| gap.wire == wire);
            let meters = metered.filter_map(|gap| Some((string(gap.tower, wire), gap.meter.clone()?)));
            watch.add_arresters(&format!("phase {}", hung.name), arrester_type, meters);
        }
        watch
    }

    fn add(&mut self, name: String, probe: Probe) -> usize {
        self.readings.names.push(name);
        self.probes.push(probe);
        self.probes.len() - 1
    }

    /// Returns the reading of the peak. Below `floor` a voltage is of no interest.
    pub fn add_voltage(&mut self, name: &str, channel: Channel, floor: f64) -> usize {
        let peak = self.add(format!("{name}.peak_voltage"), Probe::Peak(channel.clone()));
        let last = self.add(format!("{name}.last_voltage"), Probe::Last(channel));
        self.voltages.push(Tail { readings: [peak, last], share: 0.98, floor });
        peak
    }

    /// Arresters that are reported together, each with the start of its readings' names.
    pub fn add_arresters(&mut self, name: &str, r#type: &str, meters: impl Iterator<Item = (String, Meter)>) {
        let (mut currents, mut energies) = (Vec::new(), Vec::new());
        for (place, Meter { current, energies: stages }) in meters {
            let peak = self.add(format!("{place}.arrester_peak_current"), Probe::Peak(current.clone()));
            let last = self.add(format!("{place}.arrester_last_current"), Probe::Last(current));
            self.currents.push(Tail { readings: [peak, last], share: 0.05, floor: IDLE_CURRENT });
            currents.push(peak);
            let energy = |(stage, channel)| {
                self.add(format!("{place}.arrester_a{stage}_energy"), Probe::Last(channel))
            };
            energies.push(stages.into_iter().enumerate().map(energy).collect());
        }
        if !currents.is_empty() {
            let (name, r#type) = (name.to_owned(), r#type.to_owned());
            self.readings.arresters.push(ArresterReadings { name, r#type, currents, energies });
        }
    }

    /// Ends the list with the strings' activity, and hands over what the study keeps of it.
    pub fn close(&mut self, section: &Section) -> Readings {
        self.add("last_leader_time".to_owned(), Probe::Last(section.activity()));
        std::mem::take(&mut self.readings)
    }

    /// A run is too short if a string was active in its last `quiet` seconds, if an arrester still conducts, or
    /// if a station's voltage is still at its peak. Without `quiet`, the strings do not matter any more.
    pub fn follow_up(
        &self,
        job: &Job,
        outcome: &Outcome,
        first_duration: f64,
        quiet: Option<f64>,
    ) -> FollowUp {
        let duration = job.values[Section::DURATION_INDEX];
        let Some(&Some(last_active)) = outcome.readings.last() else {
            return FollowUp::Failed(Failure::new(
                "the solver did not say whether a leader was still advancing",
            ));
        };
        let lingers = |tails: &[Tail]| tails.iter().any(|tail| tail.lingers(outcome));
        let is_longest = duration >= LONGEST_RUN * first_duration;
        let cause = if quiet.is_some_and(|quiet| last_active >= 0.0 && last_active >= duration - quiet) {
            "a leader was still advancing"
        } else if lingers(&self.voltages) {
            "a voltage in the station was still at its peak"
        } else if lingers(&self.currents) && !is_longest {
            // Only an energy is still open, and that is no reason to fail the case.
            return longer(job);
        } else {
            return FollowUp::Decided;
        };
        if is_longest {
            return FollowUp::Failed(Failure::new(format!("{cause} after {:.0} µs", duration * 1e6)));
        }
        longer(job)
    }
}

/// The same job, twice as long.
pub fn longer(job: &Job) -> FollowUp {
    let mut job = job.clone();
    job.values[Section::DURATION_INDEX] *= 2.0;
    FollowUp::Longer(job)
}
