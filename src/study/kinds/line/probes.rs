//! What is read from a generated line or station.

use std::collections::BTreeMap;
use std::ops::Range;

use super::duty::DutyProbes;
use super::file::LineTable;
use super::geometry::Geometry;
use super::settling::{Settling, Tail};
use crate::atp::channel::{Channel, Kind};
use crate::engine::Probe;
use crate::equipment::ArresterOutputs;
use crate::equipment::line::{InsulatorString, SectionCircuit};
use crate::scenario::{ArresterReadings, Criterion, LineMethods, Owner, Readings, Unit};
use crate::study::deck::{ProbeList, UserDeck};

/// A circuit's readings, grouped as [`crate::scenario::LineSpec`] has them.
#[derive(Debug, Default)]
pub struct Measurements {
    pub readings: Readings,
    pub standard_methods: Option<LineMethods>,
    pub criteria: Vec<Criterion>,
    pub circuits: Vec<Vec<usize>>,
    pub arresters: Vec<ArresterReadings>,
}

impl Measurements {
    pub fn of_deck(deck: &UserDeck) -> Self {
        Self { readings: deck.readings.clone(), criteria: deck.criteria.clone(), ..Self::default() }
    }
}

#[derive(Debug, Default)]
pub struct Probes {
    list: ProbeList,
    measurements: Measurements,
    voltages: Vec<Tail>,
    arresters: DutyProbes,
}

impl Probes {
    /// Every string's closing, and the voltages and arresters of the plotted ones.
    ///
    /// `circuit_numbers` has each phase's, or is empty if circuits are not told apart.
    pub fn of_strings(
        section: &SectionCircuit,
        geometry: &Geometry,
        circuit_numbers: &[u32],
        line: &LineTable,
    ) -> Self {
        let phases: Vec<&str> = geometry.phases().map(|phase| phase.name).collect();
        Self::of_phases(
            section,
            &phases,
            circuit_numbers,
            line.arresters.as_ref().map_or("", |table| &table.r#type),
        )
    }

    /// The same, given the names of the phases.
    pub fn of_phases(
        section: &SectionCircuit,
        phases: &[&str],
        circuit_numbers: &[u32],
        arrester_type: &str,
    ) -> Self {
        let mut probes = Self::default();
        probes.add_strings(section, phases, circuit_numbers, arrester_type);
        probes
    }

    /// Returns the readings that it adds.
    pub fn add_strings(
        &mut self,
        section: &SectionCircuit,
        phases: &[impl AsRef<str>],
        circuit_numbers: &[u32],
        arrester_type: &str,
    ) -> Range<usize> {
        let first = self.list.readings().columns().len();
        let strings = section.strings();
        let owner = |string: &InsulatorString| Owner::String {
            tower: string.tower,
            phase: phases[string.phase].as_ref().to_owned(),
        };
        let mut closings_by_circuit: BTreeMap<u32, Vec<usize>> = BTreeMap::new();
        for string in &strings {
            let closing = Probe::Closing { from: string.arm_node.clone(), to: string.phase_node.clone() };
            let reading = self.add(&owner(string), "flashover_time", Unit::Second, closing);
            self.measurements.criteria.push(Criterion { reading, above: None });
            if let Some(&number) = circuit_numbers.get(string.phase) {
                closings_by_circuit.entry(number).or_default().push(reading);
            }
        }
        if closings_by_circuit.len() > 1 {
            self.measurements.circuits = closings_by_circuit.into_values().collect();
        }
        for string in strings.iter().filter(|string| string.is_plotted) {
            let across =
                Channel { kind: Kind::Voltage, from: string.arm_node.clone(), to: string.phase_node.clone() };
            self.add(&owner(string), "peak_voltage", Unit::Volt, Probe::Peak(across));
        }
        for (phase, name) in phases.iter().enumerate() {
            let on_phase = strings.iter().filter(|string| string.phase == phase);
            let arresters =
                on_phase.filter_map(|string| Some((owner(string), string.arrester_outputs.clone()?)));
            self.add_arresters(&format!("phase {}", name.as_ref()), arrester_type, arresters);
        }
        first..self.list.readings().columns().len()
    }

    fn add(&mut self, owner: &Owner, quantity: &str, unit: Unit, probe: Probe) -> usize {
        self.list.add(owner.reading_name(quantity), unit, owner.clone(), probe)
    }

    /// Returns the reading of the peak. Below `floor` a voltage is of no interest.
    pub fn add_voltage(&mut self, owner: &Owner, channel: Channel, floor: f64) -> usize {
        let peak = self.add(owner, "peak_voltage", Unit::Volt, Probe::Peak(channel.clone()));
        let last = self.add(owner, "last_voltage", Unit::Volt, Probe::Last(channel));
        self.voltages.push(Tail { peak, last, share: 0.98, floor });
        peak
    }

    /// Arresters that are reported together.
    pub fn add_arresters(
        &mut self,
        name: &str,
        r#type: &str,
        arresters: impl Iterator<Item = (Owner, ArresterOutputs)>,
    ) {
        self.measurements.arresters.extend(self.arresters.add(&mut self.list, name, r#type, arresters));
    }

    /// Adds the time at which a leader last advanced.
    pub fn finish(mut self, section: &SectionCircuit) -> (Vec<Probe>, Measurements, Settling) {
        let activity = Probe::Last(section.leader_activity());
        let settling = Settling {
            last_leader_time: self.add(&Owner::Circuit, "last_leader_time", Unit::Second, activity),
            voltages: self.voltages,
            arresters: self.arresters,
            duration_index: section.duration_index(),
        };
        let measurements = Measurements { readings: self.list.readings().clone(), ..self.measurements };
        (self.list.probes(), measurements, settling)
    }
}
