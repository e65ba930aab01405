//! The flashovers of a long distribution line, as in IEEE 1410.
//!
//! The line repeats with its earthings and arresters, so flashes fall along half of one period. Near ones
//! matter most, so the distance y is drawn evenly in ln(1 + y/y₀), and each flash carries its weight.

use std::ops::RangeInclusive;
use std::path::Path;

use super::file::{DistributionTable, Method};
use super::flashes::{NearbyFlashes, WAVE_KEYS};
use super::illumination::{Event, Illumination, Network};
use super::site::{FieldTables, GENERATED_KEYS, Wire, overhead};
use crate::Result;
use crate::atp::deck::Template;
use crate::engine::{Job, Outcome};
use crate::equipment::Ratings;
use crate::equipment::catalogue::ArresterClass;
use crate::equipment::distribution::{MOST_SPANS_IN_PERIOD, Poles};
use crate::lightning::induction::{Landing, Span, rusck};
use crate::math::SPEED_OF_LIGHT;
use crate::numbers::kilovolts;
use crate::scenario::{DistributionSpec, Input, Owner, Readings, ResultSpec, Unit};
use crate::study::case::{Case, CaseSource, FollowUp, Layout};
use crate::study::context::Context;
use crate::study::critical::CriticalSource;
use crate::study::input::{Idle, Key, Quantity, check_idle};
use crate::study::kinds::line::GivenRatings;
use crate::study::sampling::adaptive::AdaptiveScenario;
use crate::study::sampling::{Stroke, StrokeTable};

const TIME_STEP: f64 = 100e-9;
/// y₀.
const EVEN_WITHIN_M: f64 = 60.0;
/// The line's ends are this far from the flashes, and reflect nothing.
const END_M: f64 = 10e3;
const CFOS_V: RangeInclusive<f64> = 1e4..=2e6;

#[derive(Debug)]
pub struct DistributionStudy {
    flashes: NearbyFlashes,
    illumination: Illumination,
    spec: DistributionSpec,
    /// The peak is this times current over distance, by Rusck's formula. `None` for the circuit.
    rusck_ohm_metres: Option<f64>,
    half_period_m: f64,
    stroke_speed: f64,
}

/// A flash, placed.
struct Placed {
    landing: Landing,
    /// From the line's axis.
    offset: f64,
    weight: f64,
}

impl DistributionStudy {
    pub fn new(table: &DistributionTable, tables: FieldTables, context: &Context) -> Result<Self> {
        tables.refuse_other_keys(
            "distribution",
            &[WAVE_KEYS, GENERATED_KEYS, &["distribution", "simulation.arrester_charge"]],
            context,
        )?;
        let mut flashes = NearbyFlashes::read(&[], context)?;
        let key = context.key("distribution");
        let physics = tables.physics(TIME_STEP, context)?;
        let mut wires = tables.wires(context)?;
        let highest_phase = wires.iter().map(|wire| wire.span.height).fold(0.0, f64::max);
        let shield_height =
            key.at("shield_wire_height").optional(table.shield_wire_height, Unit::Metre, 1.0..=40.0)?;
        if let Some(height) = shield_height {
            wires.push(Wire {
                name: "the shield wire".into(),
                span: Span { offset: 0.0, height },
                radius: wires[0].radius,
            });
        }
        let poles = poles(table, &key, context)?;
        let period = poles.period().ok_or_else(|| {
            key.at("arrester_spacing")
                .error(format!("it must meet the earthings within {MOST_SPANS_IN_PERIOD} spans"))
        })?;
        let pole_places: Vec<f64> =
            poles.modelled(period).iter().map(|&pole| pole as f64 * poles.span).collect();
        let end = END_M + pole_places.iter().copied().fold(0.0, f64::max);
        let points = [-end].into_iter().chain(pole_places).chain([end]).map(|x| [x, 0.0]).collect();
        let line = overhead(&wires, points, physics.time_step, &key.at("span"), context)?;
        let height = rusck::effective_height(highest_phase, physics.ground.resistivity);
        let unshielded_ohm_metres = rusck::peak(1.0, height, 1.0, physics.channel.speed);
        let mut spec = spec(table, &key, unshielded_ohm_metres * flashes.strokes.largest_peak())?;
        let mut network = Network::default();
        let watched = poles.add(&mut network.cards, &line, period);
        let meter = network.measure("insulation", &watched.insulators);
        let r#type = format!("{} at 10 kA", kilovolts(poles.residual_voltage));
        for (phase, wire) in wires.iter().enumerate() {
            let name = wire.name.as_str();
            let on_phase = watched.arresters.iter().filter(|(_, own, _)| *own == phase);
            let owned = on_phase
                .map(|(pole, _, outputs)| (Owner::Equipment(format!("pole{pole}.{name}")), outputs.clone()));
            spec.arresters.extend(network.measure_duty(&format!("phase {name}"), &r#type, owned));
        }
        let mut rusck_ohm_metres = None;
        if key.at("method").or_usual(table.method, Method::Circuit) == Method::Rusck {
            check_rusck(&poles, &key, context)?;
            let shielding = match shield_height {
                Some(_) => rusck::shielding_factor(
                    &line.route.wires,
                    |i, j| line.impedance(i, j),
                    poles.earthing_resistance,
                ),
                None => 1.0,
            };
            rusck_ohm_metres = Some(unshielded_ohm_metres * shielding);
            flashes.inputs.add(&[Input::RusckPeak]);
        } else {
            spec.peak_reading = Some(meter.peak);
        }
        Ok(Self {
            flashes,
            illumination: Illumination::generated(line, physics, network)?,
            spec,
            rusck_ohm_metres,
            half_period_m: period as f64 * poles.span / 2.0,
            stroke_speed: physics.channel.speed,
        })
    }

    fn place(&self, flash: u64, peak: f64) -> Placed {
        let [along, across] = self.flashes.places.uniform_draws(flash);
        let side = 2.0 * across - 1.0;
        let spread = (self.spec.reach / EVEN_WITHIN_M).ln_1p();
        let offset = EVEN_WITHIN_M * (side.abs() * spread).exp_m1();
        let place = [along * self.half_period_m, offset.copysign(side)];
        Placed {
            landing: Landing::new(&self.illumination.overhead.route, place, peak),
            offset,
            weight: (offset + EVEN_WITHIN_M) * spread / self.spec.reach,
        }
    }

    /// A direct stroke enters at the nearest pole.
    fn event(&self, stroke: &Stroke, Placed { landing, offset, .. }: &Placed) -> Event {
        let points = &self.illumination.overhead.route.stations;
        let apart = |point: &usize| (points[*point][0] - landing.place[0]).abs();
        let nearest_pole = (0..points.len()).min_by(|a, b| apart(a).total_cmp(&apart(b))).unwrap_or_default();
        // The voltage beside a step of current peaks when the channel is as tall as it is far.
        let travel_time = offset / self.stroke_speed + 2.0 * self.half_period_m / SPEED_OF_LIGHT;
        let struck = landing.struck_wire.map(|wire| (nearest_pole, wire));
        Event { struck, ..self.flashes.event(stroke, landing, travel_time) }
    }
}

impl CaseSource for DistributionStudy {
    fn layout(&self) -> Layout {
        // On both sides of 100 km.
        let square_metres = 2.0 * self.spec.reach * 100e3;
        Layout {
            inputs: self.flashes.inputs.clone(),
            readings: if self.rusck_ohm_metres.is_some() {
                Readings::default()
            } else {
                self.illumination.readings().clone()
            },
            flashes_per_year: Some(self.flashes.flashes_per_m2_year * square_metres),
            results: ResultSpec::Distribution(self.spec.clone()),
        }
    }

    fn cases(&self, flash: u64) -> Vec<Case> {
        let Some(peak) = self.flashes.peak(flash) else { return Vec::new() };
        let placed = self.place(flash, peak);
        let rusck_peak =
            self.rusck_ohm_metres.map(|ohm_metres| ohm_metres * peak / placed.landing.distance.max(1.0));
        let is_harmless = rusck_peak.is_some_and(|volts| volts <= lowest_strength(&self.spec));
        if is_harmless && placed.landing.struck_wire.is_none() {
            return Vec::new();
        }
        let stroke = self.flashes.strokes.stroke(flash);
        let mut row = self.flashes.row(flash, &stroke, &placed.landing);
        let mut job = None;
        match rusck_peak {
            Some(volts) => row.set(Input::RusckPeak, volts),
            None => job = Some(self.illumination.job(&self.event(&stroke, &placed), None)),
        }
        vec![Case { inputs: row.finish(), weight: placed.weight, job }]
    }

    fn follow_up(&self, case: &Case, outcome: &Outcome) -> FollowUp<'_> {
        let Some(doublings) = case.job.as_ref().and_then(|job| self.illumination.doublings(job)) else {
            return FollowUp::Decided;
        };
        self.illumination.follow_up(doublings, outcome, || {
            let flash = self.flashes.flash_of(case)?;
            let stroke = self.flashes.strokes.stroke(flash);
            Some(self.event(&stroke, &self.place(flash, stroke.peak)))
        })
    }

    fn needs_solver(&self) -> bool {
        true
    }

    fn sample_jobs(&self) -> Vec<Job> {
        NearbyFlashes::first_job(self)
    }

    fn longest_decks(&self) -> Result<Vec<Template>> {
        Ok(vec![self.illumination.longest_deck()?])
    }

    fn uniform_draws(&self, flash: u64) -> Vec<f64> {
        self.flashes.uniform_draws(flash)
    }

    fn adaptive(&self) -> Option<AdaptiveScenario<'_>> {
        None
    }

    fn critical(&self) -> Option<&dyn CriticalSource> {
        None
    }

    fn stroke_table(&self) -> Option<&StrokeTable> {
        Some(&self.flashes.strokes.table)
    }

    fn strip_width(&self) -> Option<f64> {
        None
    }

    fn deck_files(&self) -> Vec<(&Path, &[u8])> {
        Vec::new()
    }
}

/// The least peak that flashes over at any CFO that is asked for.
fn lowest_strength(spec: &DistributionSpec) -> f64 {
    spec.cfo_factor * spec.cfo_curve.iter().copied().fold(spec.cfo, f64::min)
}

/// `volt_metres` is Rusck's peak times the distance, for the largest current.
fn spec(table: &DistributionTable, key: &Key, volt_metres: f64) -> Result<DistributionSpec> {
    let mut spec = DistributionSpec {
        cfo: key.at("cfo").measure(table.cfo, Unit::Volt, CFOS_V)?,
        cfo_curve: key.at("cfo_curve").rising(&table.cfo_curve, Unit::Volt, CFOS_V)?,
        cfo_factor: key.at("cfo_factor").within(table.cfo_factor.unwrap_or(1.5), 0.5..=3.0)?,
        reach: 0.0,
        peak_reading: None,
        arresters: Vec::new(),
    };
    spec.reach = (3.0 * volt_metres / lowest_strength(&spec) / 1e3).ceil() * 1e3;
    Ok(spec)
}

fn check_rusck(poles: &Poles, key: &Key, context: &Context) -> Result<()> {
    if poles.arrester_spacing.is_some() {
        return Err(key
            .at("arrester_spacing")
            .error("Rusck's formula has no arresters")
            .help("use method = \"circuit\""));
    }
    let unread = ["simulation", "induction.return_stroke", "induction.decay", "induction.soil_permittivity"];
    let of_wave = ["negative.front", "negative.tail", "positive.front", "positive.tail", "heidler_exponent"];
    unread.iter().for_each(|path| context.key(path).mark_idle());
    of_wave.iter().for_each(|path| context.key("lightning").at_path(path).mark_idle());
    context.notices.add(
        "Rusck's method counts every direct stroke as a flashover, and takes no account of the wave's shape, \
         earthing_spacing, [simulation], or anything in [induction] but the speed",
    );
    Ok(())
}

fn poles(table: &DistributionTable, key: &Key, context: &Context) -> Result<Poles> {
    let span = key.at("span").measure(table.span, Unit::Metre, 10.0..=500.0)?;
    // The value of a part's key. Without the part, the key is idle.
    let of_part = |has_part: bool, name: &str, value: Option<Quantity>, unit, range| {
        if has_part {
            return key.at(name).needed(value, unit, range).map(Some);
        }
        check_idle(&key.at(name), "the line has no such part", Idle::Spare, context.notices).map(|()| None)
    };
    let spacing = |has_part: bool, name: &str, value: Option<Quantity>| {
        let metres = of_part(has_part, name, value, Unit::Metre, span..=MOST_SPANS_IN_PERIOD as f64 * span)?;
        match metres.map(|metres| metres / span) {
            Some(spans) if (spans - spans.round()).abs() > 1e-6 => {
                Err(key.at(name).error(format!("it must be a whole number of spans of {span} m")))
            }
            spans => Ok(spans.map(|spans| spans.round() as i64)),
        }
    };
    let has_shield_wire = table.shield_wire_height.is_some();
    let has_arresters = table.arrester_spacing.is_some();
    let earthing_spacing = spacing(has_shield_wire, "earthing_spacing", table.earthing_spacing)?;
    let arrester_spacing = spacing(has_arresters, "arrester_spacing", table.arrester_spacing)?;
    let is_earthed = has_shield_wire || has_arresters;
    let earthing_resistance =
        of_part(is_earthed, "earthing_resistance", table.earthing_resistance, Unit::Ohm, 0.01..=1e4)?;
    let residual_voltage = of_part(
        has_arresters,
        "arrester_residual_voltage",
        table.arrester_residual_voltage,
        Unit::Volt,
        2e3..=1e6,
    )?;
    Ok(Poles {
        span,
        earthing_spacing,
        arrester_spacing,
        earthing_resistance: earthing_resistance.unwrap_or(0.0),
        residual_voltage: residual_voltage.unwrap_or(0.0),
        ratings: arrester_ratings(table, residual_voltage, key, context)?,
    })
}

/// Without a `residual_voltage` there are no arresters.
fn arrester_ratings(
    table: &DistributionTable,
    residual_voltage: Option<f64>,
    key: &Key,
    context: &Context,
) -> Result<Option<Ratings>> {
    let [class_key, charge_key, energy_key] =
        ["arrester_class", "arrester_charge_rating", "arrester_energy_rating"].map(|name| key.at(name));
    let Some(residual_voltage) = residual_voltage else {
        for key in [class_key, charge_key, energy_key, context.key("simulation.arrester_charge")] {
            check_idle(&key, "the line has no such part", Idle::Spare, context.notices)?;
        }
        return Ok(None);
    };
    let class = class_key.or_usual(table.arrester_class, ArresterClass::Dh);
    let given = GivenRatings {
        charge: (table.arrester_charge_rating, charge_key),
        energy: (table.arrester_energy_rating, energy_key),
    };
    given.resolve("the arresters", class, class.rated_voltage(residual_voltage), context)
}
