//! Where a line's wires hang.

use super::file::{LineTable, WireTable};
use super::phase_names::PhaseName;
use crate::Result;
use crate::lightning::Catenary;
use crate::scenario::{ModelSet, Unit};
use crate::study::context::Context;
use crate::study::input::{Key, Notices};

pub const HEIGHTS: std::ops::RangeInclusive<f64> = 1.0..=400.0;

/// A wire with the table that it came from.
#[derive(Debug)]
pub struct HungWire<'a> {
    pub name: &'a str,
    pub table: &'a WireTable,
    pub key: Key<'a>,
    pub path: Catenary,
}

#[derive(Debug)]
pub struct Geometry<'a> {
    pub span: f64,
    /// The phases and then the shield wires, each by name.
    pub wires: Vec<HungWire<'a>>,
    pub tower_height: Option<f64>,
    /// Results of the first release are continued as they were begun.
    checks_angles: bool,
}

impl<'a> Geometry<'a> {
    /// `None` if the study gives no geometry at all.
    pub fn read(line: &'a LineTable, context: &Context<'a>) -> Result<Option<Self>> {
        if line.span.is_none() && line.phases.is_empty() && line.shield_wires.is_empty() {
            return Ok(None);
        }
        Self::with_usual_span(line, None, context).map(Some)
    }

    /// `usual_span` stands in for a missing `line.span`. A route on the user's deck may have no wires.
    pub fn with_usual_span(
        line: &'a LineTable,
        usual_span: Option<f64>,
        context: &Context<'a>,
    ) -> Result<Self> {
        let key = context.key("line");
        let span = key.at("span").optional(line.span, Unit::Metre, 10.0..=5000.0)?;
        let span = key.at("span").required(span.or(usual_span))?;
        let is_in_deck = usual_span.is_some() && context.deck.is_some() && line.shield_wires.is_empty();
        if line.phases.is_empty() && !is_in_deck {
            return Err(key.at("phases").error("a line needs at least one phase"));
        }
        let mut wires: Vec<HungWire> = Vec::new();
        for (group, tables, is_phase) in
            [("phases", &line.phases, true), ("shield_wires", &line.shield_wires, false)]
        {
            for (name, table) in tables {
                let key = key.at(group).at(name);
                key.name(name)?;
                if wires.iter().any(|wire| wire.name == name) {
                    return Err(key.error("a phase has this name too"));
                }
                let x = key.at("x").measure(table.x, Unit::Metre, -200.0..=200.0)?;
                let height = key.at("height").measure(table.height, Unit::Metre, HEIGHTS)?;
                let midspan = key.at("midspan_height").measure_or(
                    table.midspan_height,
                    Unit::Metre,
                    1.0..=height,
                    height,
                )?;
                let path = Catenary { x, height, sag: height - midspan, is_phase };
                wires.push(HungWire { name, table, key, path });
            }
        }
        let lowest_phase = wires
            .iter()
            .filter(|wire| wire.path.is_phase)
            .map(|wire| wire.path.height)
            .fold(f64::MAX, f64::min);
        let is_on_top = |wire: &&HungWire| {
            !wire.path.is_phase && (wire.path.height >= lowest_phase || context.models == ModelSet::First)
        };
        let shield_height = wires.iter().filter(is_on_top).map(|wire| wire.path.height).reduce(f64::max);
        let tower_height = key.at("tower").at("height").optional(line.tower.height, Unit::Metre, HEIGHTS)?;
        if let Some(height) = shield_height {
            key.at_path("tower.height").implied(height, Unit::Metre, "the shield wires");
        }
        let checks_angles = context.models != ModelSet::First;
        Ok(Self { span, wires, tower_height: tower_height.or(shield_height), checks_angles })
    }

    pub fn phases(&self) -> impl Iterator<Item = &HungWire<'a>> {
        self.wires.iter().filter(|wire| wire.path.is_phase)
    }

    /// Whether it is an earthed wire below all the phases.
    pub fn is_underbuilt(&self, wire: &HungWire) -> bool {
        self.phases().all(|phase| wire.path.height < phase.path.height)
    }

    /// The number of each phase's circuit.
    pub fn circuit_numbers(&self) -> Result<Vec<u32>> {
        if let Some(wire) = self.wires.iter().find(|wire| !wire.path.is_phase && wire.table.circuit.is_some())
        {
            return Err(wire.key.at("circuit").error("a shield wire belongs to no circuit"));
        }
        // In V1, V2 and V3 the numbers count phases. They count circuits only where three phases share each.
        let numbers = || self.phases().filter_map(|wire| PhaseName::parse(wire.name)?.circuit);
        let in_name = |name: &str| {
            let of_three = |&number: &u32| numbers().filter(|&other| other == number).count() == 3;
            let after_letter =
                name.to_ascii_uppercase().strip_prefix(['A', 'B', 'C']).and_then(|rest| rest.parse().ok());
            after_letter
                .or_else(|| PhaseName::parse(name)?.circuit.filter(of_three).filter(|_| self.checks_angles))
        };
        let named = |wire: &HungWire| {
            in_name(wire.name)
                .inspect(|&number| wire.key.at("circuit").implied(number, Unit::Any, "its name"))
        };
        Ok(self.phases().map(|wire| wire.table.circuit.or_else(|| named(wire)).unwrap_or(1)).collect())
    }

    /// Of each phase's voltage, in degrees.
    pub fn phase_angles(&self, notices: &Notices) -> Result<Vec<f64>> {
        if let Some(wire) = self.wires.iter().find(|wire| !wire.path.is_phase && wire.table.angle.is_some()) {
            return Err(wire.key.at("angle").error("a shield wire has no voltage"));
        }
        let circuits = self.circuit_numbers()?;
        let angle = |(phase, circuit): (&HungWire, &u32)| {
            let fellows =
                self.phases().zip(&circuits).filter(|&(_, other)| other == circuit && self.checks_angles);
            phase_angle(phase, &Vec::from_iter(fellows.filter_map(|(other, _)| PhaseName::parse(other.name))))
        };
        let angles = self.phases().zip(&circuits).map(angle).collect::<Result<Vec<_>>>()?;
        if self.checks_angles {
            self.check_angles(&angles, notices)?;
        }
        Ok(angles)
    }

    /// The phases of a circuit are 120° apart.
    fn check_angles(&self, angles: &[f64], notices: &Notices) -> Result<()> {
        let circuits = self.circuit_numbers()?;
        for (at, phase) in self.phases().enumerate() {
            let phase_count = circuits.iter().filter(|&&circuit| circuit == circuits[at]).count();
            for other in (0..at).filter(|&other| circuits[other] == circuits[at]) {
                let apart = ((angles[at] - angles[other] + 180.0).rem_euclid(360.0) - 180.0).abs();
                let names = format!("phases {} and {}", self.wires[other].name, phase.name);
                if apart < 1e-6 && phase_count <= 3 {
                    let error =
                        phase.key.error(format!("{names} are of one circuit, and have the same angle"));
                    return Err(error.help("give each its `angle`, or its `circuit`"));
                } else if apart < 1e-6 {
                    notices.add(format!(
                        "{names} have the same angle: give each its `circuit`, to count double outages"
                    ));
                    return Ok(());
                } else if phase_count == 3 && (apart - 120.0).abs() > 5.0 {
                    notices.add(format!("{names} are {apart:.1} degrees apart, where a circuit's are 120"));
                    return Ok(());
                }
            }
        }
        Ok(())
    }
}

/// `circuit` has the names of the phases that tell which sequence its own is from.
fn phase_angle(phase: &HungWire, circuit: &[PhaseName]) -> Result<f64> {
    let key = phase.key.at("angle");
    let given = key.optional(phase.table.angle, Unit::Degree, -360.0..=360.0)?;
    let place = PhaseName::parse(phase.name).and_then(|name| name.place(circuit));
    let angle = given.or(place.map(|place| [0.0, -120.0, 120.0][place]));
    angle.inspect(|&degrees| key.implied(degrees, Unit::Degree, "its name")).ok_or_else(|| {
        key.error(
            "give the phase's angle, or name a circuit's phases A, B, C or R, Y, B or U, V, W or L1, L2, L3",
        )
        .help("a circuit's number may stand before or after that, as in B2 or 2L1")
    })
}
