//! A line's requests and conductor cards.

use std::f64::consts::{PI, TAU};

use super::geometry::{Geometry, Inductance, Wire};
use crate::Result;
use crate::atp::deck::layout::{Field, field, row};
use crate::atp::deck::{Card, Fields, Unsupported};
use crate::routines::session::{Session, is_blank};

const MOST_WIRES: usize = 100;
/// A constant-parameter card counts them in one column, up to Z.
const MOST_PHASES: i64 = 35;

pub const fn decimals(name: &'static str, first: usize, last: usize, implied_decimals: i32) -> Field {
    Field { name, first, last, implied_decimals }
}

const CONDUCTOR: &[Field] = &[
    field("phase", 1, 3),
    decimals("skin effect", 4, 8, 4),
    decimals("resistance", 9, 16, 5),
    field("reactance type", 17, 18),
    decimals("reactance", 19, 26, 5),
    decimals("diameter", 27, 34, 5),
    decimals("horizontal position", 35, 42, 3),
    decimals("tower height", 43, 50, 3),
    decimals("midspan height", 51, 58, 3),
    decimals("bundle spacing", 59, 66, 5),
    decimals("bundle angle", 67, 72, 2),
    field("name", 73, 78),
    field("bundle count", 79, 80),
];
/// So many of the first fields, where blank, repeat the card before.
const INHERITED: usize = 6;
const BRANCH: [Field; 12] = row("node", 9, 6);

/// The deck's units, in metres.
#[derive(Debug, Clone, Copy)]
pub struct Units {
    pub is_metric: bool,
    /// Of the line.
    pub length: f64,
    pub position: f64,
    pub diameter: f64,
}

impl Units {
    const METRIC: Self = Self { is_metric: true, length: 1000.0, position: 1.0, diameter: 0.01 };
    const ENGLISH: Self = Self { is_metric: false, length: 1609.344, position: 0.3048, diameter: 0.0254 };

    pub fn length_name(self) -> &'static str {
        if self.is_metric { "km" } else { "mile" }
    }
}

/// A phase's two nodes, each six columns wide.
pub type Nodes = Vec<u8>;

pub struct LineData<'a> {
    pub units: Units,
    pub geometry: Geometry,
    /// From a TRANSPOSED or UNTRANSPOSED card, which overrules the frequency cards.
    pub is_transposed: Option<bool>,
    /// A conductor card whose reactance is the same at all frequencies.
    pub fixed_reactance: Option<&'a Card>,
    nodes: Vec<Nodes>,
    first_conductor: &'a Card,
}

impl<'a> LineData<'a> {
    /// Reads up to the frequency cards. `None` at the BLANK card that ends the routine.
    pub fn read(
        session: &mut Session<'a>,
        mut nodes: Vec<Nodes>,
        mut is_metric: bool,
    ) -> Result<Option<Self>> {
        let mut is_transposed = None;
        while let Some(card) = session.next_if(|card| card.is_request() && !is_blank(card))? {
            match card.text().split([' ', ',']).find(|word| !word.is_empty()).unwrap_or_default() {
                word @ ("METRIC" | "ENGLISH") => is_metric = word == "METRIC",
                word @ ("TRANSPOSED" | "UNTRANSPOSED") => is_transposed = Some(word == "TRANSPOSED"),
                "BRANCH" => nodes.extend(branch_nodes(card)?),
                // It asks for each frequency of a loop to be printed, as each is.
                "FREQUENCY" => {}
                _ => return Err(card.unsupported(1, Unsupported::LineRequest.such_as(card.text().trim()))),
            }
        }
        let Some(first_conductor) = session.next_if(|card| !is_blank(card))? else { return Ok(None) };
        let units = if is_metric { Units::METRIC } else { Units::ENGLISH };
        let (mut wires, mut fixed_reactance, mut inherited) = (Vec::new(), None, [0.0; INHERITED]);
        let mut next = Some(first_conductor);
        while let Some(card) = next {
            let fields = card.fields(CONDUCTOR)?;
            for (at, value) in inherited.iter_mut().enumerate() {
                if !fields.is_blank(at) || fields.is_free_format() {
                    *value = fields.fixed(at)?;
                }
            }
            if inherited[0] < 0.0 {
                card.notice("this conductor has a negative phase number, and is left out");
            } else {
                let centre = wire(&fields, inherited, units)?;
                if matches!(centre.inductance, Inductance::Reactance { frequency: None, .. }) {
                    fixed_reactance.get_or_insert(card);
                }
                bundle(&fields, centre, units)?
                    .into_iter()
                    .try_for_each(|wire| add(&mut wires, wire, &fields))?;
            }
            next = session.next_of("conductor cards")?;
        }
        let geometry = Geometry::new(&wires);
        let is_missing = |phase: &usize| wires.iter().all(|wire| wire.phase != *phase);
        if let Some(phase) = (1..=geometry.phases.max(1)).find(is_missing) {
            return Err(first_conductor.error(1, format!("no conductor has phase number {phase}")));
        }
        if !nodes.is_empty() && nodes.len() < geometry.phases {
            let cause =
                format!("the line has {} phases, but its BRANCH cards name {}", geometry.phases, nodes.len());
            return Err(first_conductor.error(1, cause));
        }
        Ok(Some(Self { units, geometry, is_transposed, fixed_reactance, nodes, first_conductor }))
    }

    /// One for each phase.
    pub fn nodes_to_punch(&self) -> Vec<Nodes> {
        if self.nodes.is_empty() {
            self.first_conductor
                .notice("no BRANCH card names the line's nodes, so they are blank on its cards");
        }
        let mut nodes = self.nodes.clone();
        nodes.resize(self.geometry.phases, vec![b' '; 12]);
        nodes
    }
}

pub fn branch_nodes(card: &Card) -> Result<Vec<Nodes>> {
    if card.fields(&BRANCH)?.is_free_format() || !card.word(7, 8).is_empty() {
        return Err(card.error(7, "a BRANCH card has names of six columns each, from column 9"));
    }
    let names = card.columns(9, 80).trim_ascii_end();
    Ok(names.chunks(12).map(|pair| [pair, &[b' '; 12][pair.len()..]].concat()).collect())
}

fn wire(fields: &Fields, inherited: [f64; INHERITED], units: Units) -> Result<Wire> {
    let [phase, thickness, resistance, kind, reactance, diameter] = inherited;
    let require = |is_met: bool, key: &str, need: &str| match is_met {
        true => Ok(()),
        false => Err(fields.error(key, format!("the {key} {need}"))),
    };
    require(
        phase.fract() == 0.0 && phase <= MOST_PHASES as f64,
        "phase",
        &format!("must be a whole number up to {MOST_PHASES}"),
    )?;
    require(
        (0.0..=0.5).contains(&thickness),
        "skin effect",
        "is the tube's thickness over its diameter, from 0 to 0.5",
    )?;
    require(resistance > 0.0 && resistance <= 1e6, "resistance", "must be positive, and at most a million")?;
    require((1e-3..=1e3).contains(&diameter), "diameter", "must be between 0.001 and 1000")?;
    let radius = diameter * units.diameter / 2.0;
    let at_unit_spacing = |frequency| Inductance::Reactance {
        ohms: reactance / units.length,
        spacing: units.position,
        frequency,
    };
    require([0.0, 1.0, 2.0, 3.0, 4.0].contains(&kind), "reactance type", "must be 0, 1, 2, 3 or 4")?;
    let inductance = match kind as u8 {
        0 => at_unit_spacing(None),
        1 => at_unit_spacing(Some(60.0)),
        2 => Inductance::MeanRadius(reactance * units.diameter),
        3 => Inductance::MeanRadius(reactance * radius),
        _ => Inductance::Tube,
    };
    if inductance == Inductance::Tube {
        require(thickness > 0.0, "skin effect", "must be above 0 with a reactance of type 4")?;
        if reactance != 0.0 && reactance != 1.0 {
            return Err(fields.card.unsupported(19, Unsupported::MagneticConductor));
        }
    } else {
        require(reactance > 0.0, "reactance", "must be positive, unless its type is 4")?;
    }
    if matches!(inductance, Inductance::MeanRadius(mean) if mean > 1.001 * radius) {
        fields.card.notice("the geometric mean radius exceeds the conductor's radius, so waves outrun light");
    }
    let height = |own: &str, other: &str| fields.fixed(if fields.is_blank(own) { other } else { own });
    let (tower, midspan) =
        (height("tower height", "midspan height")?, height("midspan height", "tower height")?);
    let x = fields.fixed("horizontal position")?;
    require(x.abs() <= 1e5, "horizontal position", "must be within 100,000 of the centre")?;
    require(tower > 0.0 && tower <= 1e4, "tower height", "must be positive, and at most 10,000")?;
    require(midspan > 0.0 && midspan <= 1e4, "midspan height", "must be positive, and at most 10,000")?;
    Ok(Wire {
        phase: phase as usize,
        x: x * units.position,
        // The mean of a parabola.
        height: (tower + 2.0 * midspan) / 3.0 * units.position,
        radius,
        thickness,
        resistance: resistance / units.length,
        inductance,
    })
}

/// The subconductors, clockwise around `centre` and ending with that at the card's angle.
fn bundle(fields: &Fields, centre: Wire, units: Units) -> Result<Vec<Wire>> {
    let count = fields.integer("bundle count")?;
    let spacing = fields.fixed("bundle spacing")? * units.diameter;
    let last_angle = fields.fixed("bundle angle")?.to_radians();
    if count <= 1 {
        if spacing != 0.0 {
            fields.card.notice(
                "this card has a bundle's spacing but no count in columns 79 and 80, so it is one conductor",
            );
        }
        return Ok(vec![centre]);
    }
    if spacing <= 0.0 || count > MOST_WIRES as i64 {
        return Err(fields.error(
            "bundle spacing",
            format!("a bundle needs a spacing, and at most {MOST_WIRES} conductors"),
        ));
    }
    let radius = spacing / (2.0 * (PI / count as f64).sin());
    let place = |k: i64| {
        let (sin, cos) = (last_angle - TAU * k as f64 / count as f64).sin_cos();
        Wire { x: centre.x + radius * cos, height: centre.height + radius * sin, ..centre }
    };
    Ok((1..=count).map(place).collect())
}

fn add(wires: &mut Vec<Wire>, wire: Wire, fields: &Fields) -> Result<()> {
    if wire.height <= wire.radius {
        return Err(fields.error("tower height", "this conductor touches the ground"));
    }
    if wires.iter().any(|other| wire.distance_to(other) < wire.radius + other.radius) {
        return Err(fields.error("horizontal position", "this conductor overlaps another"));
    }
    if wires.len() == MOST_WIRES {
        return Err(fields.error("phase", format!("a line has at most {MOST_WIRES} conductors")));
    }
    wires.push(wire);
    Ok(())
}
