//! The flashovers of a long distribution line, as in IEEE 1410.
//!
//! The line repeats with its earthings and arresters, so flashes fall along half of one period. Near ones
//! matter most, so the distance y is drawn evenly in ln(1 + y/y₀), and each flash carries its weight.

use super::accounting::{DistributionAccounting, InducedAccounting};
use super::file::{DistributionTable, Method};
use super::illumination::{Illumination, Network};
use super::site::{self, Landing, Physics, Wire};
use super::{Context, Drawn};
use crate::Result;
use crate::equipment::{Card, Overhead, SPEED_OF_LIGHT, add_varistor};
use crate::lightning::induction::{Span, rusck_peak};
use crate::study::document::Key;
use crate::study::quantity::{Quantity, Unit};

const TIME_STEP: f64 = 100e-9;
/// y₀.
const EVEN_WITHIN_M: f64 = 60.0;
/// The line's ends are this far from the flashes, and reflect nothing.
const END_M: f64 = 10e3;
/// Earthings and arresters are built this far to each side, but at least twice and at most 20 times.
const EQUIPPED_M: f64 = 1e3;
const MOST_SPANS_IN_PERIOD: i64 = 24;
const DOWNLEAD_HENRIES_PER_METRE: f64 = 1e-6;

#[derive(Debug)]
pub struct Distribution {
    pub illumination: Illumination,
    pub accounting: DistributionAccounting,
    /// The peak is this times current over distance, by Rusck's formula. `None` for the circuit.
    rusck_ohm_metres: Option<f64>,
    half_period: f64,
    stroke_speed: f64,
}

/// What stands on the poles. Spacings are in spans.
struct Poles {
    span: f64,
    earthing_spacing: Option<i64>,
    arrester_spacing: Option<i64>,
    earthing_resistance: f64,
    residual_voltage: f64,
}

impl Distribution {
    pub fn new(table: &DistributionTable, context: &mut Context) -> Result<Self> {
        let (root, key) = (context.root, context.root.at("distribution"));
        let physics = Physics::read(context.file, root, TIME_STEP)?;
        let mut wires = site::wires(context.overhead, &root.at("overhead"))?;
        let top = wires.iter().map(|wire| wire.span.height).fold(0.0, f64::max);
        let shield =
            key.at("shield_wire_height").optional(table.shield_wire_height, Unit::Metre, 1.0..=40.0)?;
        let shield_wire = |height| Wire {
            name: "the shield wire".into(),
            span: Span { offset: 0.0, height },
            radius: wires[0].radius,
        };
        wires.extend(shield.map(shield_wire));
        let poles = Poles::read(table, &key)?;
        let (numbers, period) = poles.numbers(&key)?;
        let inner = numbers.iter().map(|&pole| pole as f64 * poles.span);
        let end = END_M + inner.clone().fold(0.0, f64::max);
        let stations = [-end].into_iter().chain(inner).chain([end]).map(|x| [x, 0.0]).collect();
        let overhead = site::overhead(&wires, stations, physics.time_step, root, &key.at("span"))?;
        // Darveniza's allowance for lossy ground, as IEEE 1410 has it.
        let unshielded =
            rusck_peak(1.0, top + 0.25 * physics.ground.resistivity.sqrt(), 1.0, physics.channel.speed);
        let accounting = accounting(table, &key, unshielded * context.largest_peak)?;
        let is_rusck = table.method == Some(Method::Rusck);
        if is_rusck && poles.arrester_spacing.is_some() {
            return Err(key
                .at("arrester_spacing")
                .error("Rusck's formula has no arresters")
                .help("use method = \"circuit\""));
        }
        if is_rusck {
            context.notices.push("Rusck's method counts every direct stroke as a flashover, and takes no account of the wave's \
                 shape, earthing_spacing, [simulation], or anything in [induction] but the speed".to_owned());
        }
        let shielding = shield.map_or(1.0, |_| shielding_factor(&overhead, poles.earthing_resistance, top));
        let network = poles.network(&overhead, &numbers, period);
        Ok(Self {
            illumination: Illumination::generated(overhead, physics, network)?,
            accounting,
            rusck_ohm_metres: is_rusck.then_some(unshielded * shielding),
            half_period: period as f64 * poles.span / 2.0,
            stroke_speed: physics.channel.speed,
        })
    }

    pub fn accounting(&self) -> InducedAccounting {
        InducedAccounting::Distribution(self.accounting.clone())
    }

    pub fn is_rusck(&self) -> bool {
        self.rusck_ohm_metres.is_some()
    }

    /// On both sides of 100 km.
    pub fn square_metres(&self) -> f64 {
        2.0 * self.accounting.reach * 100e3
    }

    pub fn draw(&self, [along, across]: [f64; 2], peak: f64) -> Drawn {
        let (reach, side) = (self.accounting.reach, 2.0 * across - 1.0);
        let spread = (reach / EVEN_WITHIN_M).ln_1p();
        let distance = EVEN_WITHIN_M * (side.abs() * spread).exp_m1();
        let route = &self.illumination.overhead.route;
        let landing = Landing::new(route, [along * self.half_period, distance.copysign(side)], peak);
        let apart = |station: &usize| (route.stations[*station][0] - landing.place[0]).abs();
        let pole = (0..route.stations.len()).min_by(|a, b| apart(a).total_cmp(&apart(b))).unwrap_or_default();
        Drawn {
            landing,
            weight: (distance + EVEN_WITHIN_M) * spread / reach,
            struck: landing.struck.map(|wire| (pole, wire)),
            // The voltage beside a step of current peaks when the channel is as tall as it is far.
            travel_time: distance / self.stroke_speed + 2.0 * self.half_period / SPEED_OF_LIGHT,
        }
    }

    /// `None` if it cannot flash over at any CFO that is asked for.
    pub fn rusck_peak(&self, landing: &Landing, peak: f64) -> Option<f64> {
        let volts = self.rusck_ohm_metres? * peak / landing.distance.max(1.0);
        (landing.struck.is_some() || volts > lowest_strength(&self.accounting)).then_some(volts)
    }
}

fn lowest_strength(accounting: &DistributionAccounting) -> f64 {
    accounting.cfo_factor * accounting.cfo_curve.iter().copied().fold(accounting.cfo, f64::min)
}

/// `volt_metres` is Rusck's peak times the distance, for the largest current.
fn accounting(table: &DistributionTable, key: &Key, volt_metres: f64) -> Result<DistributionAccounting> {
    const CFOS: std::ops::RangeInclusive<f64> = 1e4..=2e6;
    let mut accounting = DistributionAccounting {
        cfo: key.at("cfo").measure(table.cfo, Unit::Volt, CFOS)?,
        cfo_curve: site::rising(&table.cfo_curve, &key.at("cfo_curve"), Unit::Volt, CFOS)?,
        cfo_factor: key.at("cfo_factor").within(table.cfo_factor.unwrap_or(1.5), 0.5..=3.0)?,
        reach: 0.0,
    };
    accounting.reach = (3.0 * volt_metres / lowest_strength(&accounting) / 1e3).ceil() * 1e3;
    Ok(accounting)
}

/// Rusck's 1 − (hs/h) · Zm / (Zs + 2R), for the least shielded phase, against the height `top`.
fn shielding_factor(overhead: &Overhead, earthing_resistance: f64, top: f64) -> f64 {
    let wires = &overhead.route.wires;
    let shield = wires.len() - 1;
    let loop_ohms = overhead.impedance(shield, shield) + 2.0 * earthing_resistance;
    let left = |phase: usize| {
        wires[phase].height - wires[shield].height * overhead.impedance(phase, shield) / loop_ohms
    };
    (0..shield).map(left).fold(0.0, f64::max) / top
}

impl Poles {
    fn read(table: &DistributionTable, key: &Key) -> Result<Self> {
        let span = key.at("span").measure(table.span, Unit::Metre, 10.0..=500.0)?;
        let in_spans = |name: &str, spacing: Quantity| {
            let spans =
                key.at(name).measure(spacing, Unit::Metre, span..=MOST_SPANS_IN_PERIOD as f64 * span)? / span;
            if (spans - spans.round()).abs() > 1e-6 {
                return Err(key.at(name).error(format!("it must be a whole number of spans of {span} m")));
            }
            Ok(spans.round() as i64)
        };
        let earthing = key.at("earthing_spacing");
        let earthing = table
            .shield_wire_height
            .map(|_| in_spans("earthing_spacing", earthing.required(table.earthing_spacing)?));
        let (earthing_spacing, arrester_spacing) = (
            earthing.transpose()?,
            table.arrester_spacing.map(|spacing| in_spans("arrester_spacing", spacing)).transpose()?,
        );
        // The template holds values for parts that only its scenarios add.
        let if_used = |used: bool, name: &str, value: Option<Quantity>, unit, range| match used {
            true => key.at(name).measure(key.at(name).required(value)?, unit, range),
            false if key.at(name).is_overridden() && !key.at(name).is_from_command_line() => {
                Err(key.at(name).error("changing it has no effect, since the line has no such part"))
            }
            false => Ok(0.0),
        };
        let earthed = earthing_spacing.or(arrester_spacing).is_some();
        if_used(
            earthing_spacing.is_some(),
            "earthing_spacing",
            table.earthing_spacing,
            Unit::Metre,
            0.0..=1e5,
        )?;
        Ok(Self {
            span,
            earthing_spacing,
            arrester_spacing,
            earthing_resistance: if_used(
                earthed,
                "earthing_resistance",
                table.earthing_resistance,
                Unit::Ohm,
                0.01..=1e4,
            )?,
            residual_voltage: if_used(
                arrester_spacing.is_some(),
                "arrester_residual_voltage",
                table.arrester_residual_voltage,
                Unit::Volt,
                2e3..=1e6,
            )?,
        })
    }

    /// The poles that the circuit has, from one with all the equipment, and the number of spans after
    /// which the line repeats.
    fn numbers(&self, key: &Key) -> Result<(Vec<i64>, i64)> {
        let spacings: Vec<i64> = self.earthing_spacing.into_iter().chain(self.arrester_spacing).collect();
        let period =
            (1..=MOST_SPANS_IN_PERIOD).find(|spans| spacings.iter().all(|spacing| spans % spacing == 0));
        let period = period.ok_or_else(|| {
            key.at("arrester_spacing")
                .error(format!("it must meet the earthings within {MOST_SPANS_IN_PERIOD} spans"))
        })?;
        let mut numbers: Vec<i64> = (0..=(period + 1) / 2).collect();
        for spacing in spacings {
            let count = ((EQUIPPED_M / (spacing as f64 * self.span)).ceil() as i64).clamp(2, 20);
            let middle = period / 4 / spacing;
            numbers.extend((middle - count..=middle + count).map(|step| step * spacing));
        }
        numbers.sort_unstable();
        numbers.dedup();
        Ok((numbers, period))
    }

    /// Insulation stands between each phase and the shield wire, the arresters' earth, or else the ground.
    fn network(&self, overhead: &Overhead, numbers: &[i64], period: i64) -> Network {
        let (mut network, mut insulation) = (Network::default(), Vec::new());
        let (cards, wires) = (&mut network.cards, &overhead.route.wires);
        let phases = wires.len() - usize::from(self.earthing_spacing.is_some());
        let downlead = DOWNLEAD_HENRIES_PER_METRE * wires[wires.len() - 1].height;
        [0, numbers.len() + 1].into_iter().for_each(|end| overhead.match_end(cards, end));
        for (station, pole) in (1..).zip(numbers) {
            let nodes = overhead.nodes(station);
            let [earthed, protected] = [self.earthing_spacing, self.arrester_spacing]
                .map(|spacing| spacing.is_some_and(|spacing| pole % spacing == 0));
            let top = nodes
                .get(phases)
                .cloned()
                .or(protected.then(|| format!("TOP{station:02}")))
                .unwrap_or_default();
            cards.branches.extend(
                (earthed || protected).then(|| Card::rlc(&top, "", self.earthing_resistance, downlead, 0.0)),
            );
            if protected {
                nodes[..phases]
                    .iter()
                    .for_each(|phase| add_varistor(cards, phase, &top, self.residual_voltage));
            }
            // The other poles mirror these, from farther away.
            if (0..=(period + 1) / 2).contains(pole) {
                insulation.extend(nodes[..phases].iter().map(|phase| [phase.clone(), top.clone()]));
            }
        }
        network.measure("insulation", &insulation);
        network
    }
}
