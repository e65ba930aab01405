//! Reads the parts of a generated line from `[line]`, `[soil]` and `[simulation]`.

use super::arresters::{fitted_arrester, lead_length};
use super::conductors::named_conductor;
use super::file::{LineArrestersTable, LineTable, LineTables, TowerModel};
use super::footing::soil_resistivity;
use super::geometry::Geometry;
use super::plausibility::note_conflicts;
use super::spans::SpanMaker;
use super::variables::LineVariables;
use crate::Result;
use crate::equipment::StrokeSource;
use crate::equipment::line::{
    LineArresters, MOST_WIRES, Modes, Storeys, Supply, Tower, TowerSite, UniformLine, Wire,
};
use crate::math::SPEED_OF_LIGHT;
use crate::scenario::{ModelSet, Unit};
use crate::study::context::Context;
use crate::study::deck::{LineShape, SpanShape};
use crate::study::input::{Fallback, Key, Notices, suggestion};

pub const GENERIC_ARRESTER: &str = "generic";
pub const STRING_LENGTHS: std::ops::RangeInclusive<f64> = 0.05..=30.0;
const STRING_ADVICE: &str = "give it, or the number of `discs`, or the `cfo`";
const TOWER_ADVICE: &str = "give it, or the tower's outline, as in shape.cone.base_width = \"8 m\"";

/// The line but for its spans, and what makes those.
pub fn uniform_line<'a>(
    tables: LineTables,
    geometry: &Geometry,
    heidler_exponent: f64,
    variables: &LineVariables,
    context: &'a Context<'a>,
) -> Result<(UniformLine, SpanMaker<'a>)> {
    let table = tables.line;
    let key = context.key("line");
    let wires = wires(table, geometry, context)?;
    let supply = supply(table, &key, geometry, context.notices)?;
    let modes = modes(&wires, &key, context)?;
    let time_step = time_step(context)?;
    let length_key = key.at_path("insulator.length");
    let string_length = length_key.optional(table.insulator.length, Unit::Metre, STRING_LENGTHS)?;
    let string_length = length_key.required(string_length).map_err(|error| error.help(STRING_ADVICE))?;
    let spans_each_side = spans_each_side(context)?;
    let tower = tower(table, geometry, string_length, context)?;
    check_time_step(time_step, &tower, geometry.span, context)?;
    let spans = SpanMaker::new(wires, modes, soil_resistivity(context)?, time_step, context)?;
    spans.check_inception(geometry, supply.crest_voltage())?;
    let arresters = |own| line_arresters(Some(own), tables, geometry, supply.crest_voltage(), context);
    let site = TowerSite {
        tower,
        footing: variables.footing,
        insulator: variables.strings.insulator(string_length),
        arresters: table.arresters.as_ref().map(arresters).transpose()?,
        is_plotted: false,
    };
    note_conflicts(geometry, &site, &supply, context.notices);
    let stroke_source = StrokeSource { waveform: context.waveform(), heidler_exponent };
    Ok((UniformLine { site, spans_each_side, supply, stroke_source, time_step }, spans))
}

pub fn time_step(context: &Context) -> Result<f64> {
    let time_step = context.simulation.time_step(&context.key("simulation"), 1e-10..=1e-6)?.unwrap_or(20e-9);
    Ok(context.key("simulation.time_step").in_force(time_step, Unit::Second, Fallback::Default))
}

pub fn spans_each_side(context: &Context) -> Result<usize> {
    let count = context.simulation.spans_each_side.unwrap_or(3).into();
    Ok(context.key("simulation.spans_each_side").within(count, 1.0..=30.0)? as usize)
}

pub fn supply(table: &LineTable, key: &Key, geometry: &Geometry, notices: &Notices) -> Result<Supply> {
    let voltage = key.at("voltage").needed(table.voltage, Unit::Volt, 0.0..=2e6)?;
    if voltage > 0.0 && voltage < 2e3 {
        let error = key.at("voltage").error("it is in volts, so this is no overhead power line");
        return Err(error.help("write \"400 kV\""));
    }
    let frequency = key.at("frequency").measure_or(table.frequency, Unit::Hertz, 1.0..=1e3, 50.0)?;
    Ok(Supply { voltage, frequency, angles_deg: geometry.phase_angles(notices)? })
}

pub fn check_time_step(time_step: f64, tower: &Tower, span: f64, context: &Context) -> Result<()> {
    let longest = tower.travel_time().min(span / 2.0 / SPEED_OF_LIGHT) / 1.001;
    if time_step <= longest {
        return Ok(());
    }
    let part = if tower.storeys.is_some() { "a storey of the tower" } else { "the tower" };
    let cause = format!(
        "a wave crosses {part} or half a span in {:.1} ns, and a step must be shorter",
        longest * 1e9
    );
    Err(context.key("simulation.time_step").error(cause))
}

pub fn constants_frequency(context: &Context) -> Result<f64> {
    let key = context.key("simulation.constants_frequency");
    key.measure_or(context.simulation.constants_frequency, Unit::Hertz, 10.0..=1e8, 500e3)
}

/// At `simulation.constants_frequency`. `key` describes the wires.
pub fn modes(wires: &[Wire], key: &Key, context: &Context) -> Result<Modes> {
    let frequency = constants_frequency(context)?;
    let modes = Modes::new(wires, soil_resistivity(context)?, frequency);
    modes.ok_or_else(|| key.error("the line constants of this geometry cannot be computed"))
}

/// Without a `table`, generic ones on no phase.
pub fn line_arresters(
    table: Option<&LineArrestersTable>,
    tables: LineTables,
    geometry: &Geometry,
    crest_voltage: f64,
    context: &Context,
) -> Result<LineArresters> {
    let key = context.key("line.arresters");
    let names: Vec<&str> = geometry.phases().map(|wire| wire.name).collect();
    let phase = |(index, name): (usize, &String)| {
        let unknown = || key.at("phases").at(index).error(format!("there is no phase {name:?}"));
        names.iter().position(|known| known == name).ok_or_else(|| unknown().help(suggestion(name, &names)))
    };
    let phases = table.and_then(LineArrestersTable::phase_names);
    // A route's table may say where they are.
    if !context.key("route").exists() {
        key.at("phases").required(phases)?;
    }
    let name = key.at("type").or_usual(table.map(|table| table.r#type.as_str()), GENERIC_ARRESTER);
    let model = key.at("model").or_usual(table.and_then(|table| table.model), Default::default());
    Ok(LineArresters {
        arrester: fitted_arrester(tables.arresters, name, &key.at("type"), model, crest_voltage, context)?,
        phases: phases.into_iter().flatten().enumerate().map(phase).collect::<Result<_>>()?,
        lead_length: lead_length(table.and_then(|table| table.lead_length), &key)?,
    })
}

pub fn wires(table: &LineTable, geometry: &Geometry, context: &Context) -> Result<Vec<Wire>> {
    if !(2..=MOST_WIRES).contains(&geometry.wires.len()) {
        let cause = format!("a generated line has 2 to {MOST_WIRES} wires, shield wires included");
        return Err(context.key("line.phases").error(cause));
    }
    let mut wires: Vec<Wire> = Vec::new();
    for hung in &geometry.wires {
        let name_key = hung.key.at("conductor");
        let conductor =
            named_conductor(name_key.required(hung.table.conductor.as_ref())?, &name_key, table, context)?;
        let wire = Wire { path: hung.path, conductor };
        if let Some(other) = wires.iter().position(|other| wire.touches(other)) {
            return Err(hung.key.error(format!("it touches {}", geometry.wires[other].name)));
        }
        wires.push(wire);
    }
    Ok(wires)
}

/// For the line files of the user's deck.
pub fn line_shape(table: &LineTable, geometry: &Geometry, context: &Context) -> Result<LineShape> {
    let wires = wires(table, geometry, context)?;
    Ok(LineShape {
        names: geometry.wires.iter().map(|wire| wire.name.to_owned()).collect(),
        spans: vec![SpanShape { wires, soil_resistivity: soil_resistivity(context)?, length: geometry.span }],
    })
}

pub fn tower(line: &LineTable, geometry: &Geometry, string_length: f64, context: &Context) -> Result<Tower> {
    let key = context.key("line.tower");
    let table = &line.tower;
    let speed =
        key.at("wave_speed").measure_or(table.wave_speed, Unit::MetrePerSecond, 3e7..=3e8, SPEED_OF_LIGHT)?;
    let ohms_key = key.at("surge_impedance");
    let surge_impedance = ohms_key.optional(table.surge_impedance, Unit::Ohm, 10.0..=2e3)?;
    let surge_impedance = ohms_key.required(surge_impedance).map_err(|error| error.help(TOWER_ADVICE))?;
    let height = key.at("height").required(geometry.tower_height)?;
    let mut arms = Vec::new();
    for wire in &geometry.wires {
        let key = wire.key.at("arm_height");
        let given = key.optional(wire.table.arm_height, Unit::Metre, 1.0..=height)?;
        if wire.path.is_phase {
            let arm_height = given.unwrap_or(wire.path.height + string_length);
            // To the millimetre, so that phases at one height share their crossarm.
            let arm_height = ((arm_height * 1e3).round() / 1e3).min(height);
            key.implied(arm_height, Unit::Metre, "the string's length");
            arms.push(arm_height);
        } else if given.is_some() {
            return Err(key.error("a shield wire is tied to the tower's top"));
        } else if geometry.is_underbuilt(wire) && context.models != ModelSet::First {
            arms.push(wire.path.height.min(height));
        } else {
            arms.push(height);
        }
    }
    let base = key.at("base_surge_impedance").measure_or(
        table.base_surge_impedance,
        Unit::Ohm,
        10.0..=2e3,
        surge_impedance,
    )?;
    let storeys = Storeys {
        arms,
        base_impedance: base,
        attenuation: key.at("attenuation").within(table.attenuation.unwrap_or(0.8), 0.1..=1.0)?,
        damping: key.at("damping").within(table.damping.unwrap_or(1.0), 0.01..=100.0)?,
    };
    let storeys = (key.at("model").or_usual(table.model, TowerModel::default()) == TowerModel::Multistorey)
        .then_some(storeys);
    Ok(Tower { surge_impedance, height, wave_speed: speed, storeys })
}
