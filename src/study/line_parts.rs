//! Reads the parts of a generated line from `[line]`, `[soil]` and `[simulation]`.

use std::ops::RangeInclusive;

use super::arresters;
use super::document::{Key, suggestion};
use super::file::StudyFile;
use super::geometry::{Geometry, HungWire};
use super::line_file::{ConductorTable, LineTable, TowerModel};
use super::quantity::{Quantity, Unit};
use crate::Result;
use crate::atp::field;
use crate::equipment::{
    Conductor, Corona, Footing, Injection, Insulator, Line, LineArresters, MOST_WIRES, Modes, Pieces,
    SPEED_OF_LIGHT, Storeys, Tower, Wire, fit_marti,
};
use crate::lightning::Waveform;

pub fn needed(key: &Key, quantity: Option<Quantity>, unit: Unit, range: RangeInclusive<f64>) -> Result<f64> {
    key.measure(key.required(quantity)?, unit, range)
}

pub fn line(
    file: &StudyFile,
    root: &Key,
    geometry: &Geometry,
    heidler_exponent: f64,
    notices: &mut Vec<String>,
) -> Result<Line> {
    let (table, key) = (&file.line, root.at("line"));
    let (simulation, solving) = (&file.simulation, root.at("simulation"));
    let wires = wires(table, &key, geometry)?;
    let footing = footing(file, root)?;
    let modes = modes(&wires, footing.soil_resistivity, file, root, &key)?;
    let time_step =
        solving.at("time_step").optional(simulation.time_step, Unit::Second, 1e-10..=1e-6)?.unwrap_or(20e-9);
    let length = needed(&key.at("insulator").at("length"), table.insulator.length, Unit::Metre, 0.05..=30.0)?;
    let spans = simulation.spans_each_side.unwrap_or(3);
    let mut line = Line {
        wires,
        modes,
        span: geometry.span,
        spans_each_side: solving.at("spans_each_side").within(spans.into(), 1.0..=30.0)? as usize,
        pieces: None,
        tower: tower(table, &key.at("tower"), geometry, length)?,
        footing,
        insulator: Insulator { length, model: table.insulator.model.unwrap_or_default() },
        arresters: None,
        voltage: needed(&key.at("voltage"), table.voltage, Unit::Volt, 0.0..=2e6)?,
        frequency: key.at("frequency").optional(table.frequency, Unit::Hertz, 1.0..=1e3)?.unwrap_or(50.0),
        injection: Injection { waveform: file.lightning.waveform.unwrap_or_default(), heidler_exponent },
        // As its eight columns will hold it.
        time_step: field::rounded(time_step, 8).unwrap_or(time_step),
    };
    if line.voltage > 0.0 && line.voltage < 2e3 {
        return Err(key
            .at("voltage")
            .error("it is in volts, so this is no overhead power line")
            .help("write \"400 kV\""));
    }
    let longest =
        (line.tower.travel_time() / 1.001).min(line.time_step * line.span / (2.0 * line.shortest_section()));
    if line.time_step > longest {
        let part = if line.tower.storeys.is_some() { "a storey of the tower" } else { "the tower" };
        let cause = format!(
            "a wave crosses {part} or half a span in {:.1} ns, and a step must be shorter",
            longest * 1e9
        );
        return Err(solving.at("time_step").error(cause));
    }
    line.pieces = is_in_pieces(file).then(|| pieces(file, &solving, &line, geometry)).transpose()?;
    line.arresters = line_arresters(file, root, geometry, line.crest_voltage(), notices)?;
    Ok(line)
}

/// At `simulation.constants_frequency`. `key` describes the wires.
pub fn modes(
    wires: &[Wire],
    soil_resistivity: f64,
    file: &StudyFile,
    root: &Key,
    key: &Key,
) -> Result<Modes> {
    let frequency = root.at("simulation").at("constants_frequency");
    let frequency = frequency.optional(file.simulation.constants_frequency, Unit::Hertz, 10.0..=1e8)?;
    let modes = Modes::new(wires, soil_resistivity, frequency.unwrap_or(500e3));
    modes.ok_or_else(|| key.error("the line constants of this geometry cannot be computed"))
}

fn is_in_pieces(file: &StudyFile) -> bool {
    [file.simulation.corona, file.simulation.frequency_dependent].contains(&Some(true))
        || file.station.is_some()
}

/// The keys that the chosen models do not read, each with the reason.
pub fn idle_keys(file: &StudyFile) -> Vec<(String, &'static str)> {
    let mut idle = Vec::new();
    let mut note = |is_idle: bool, paths: &[&str], reason| {
        idle.extend(paths.iter().filter(|_| is_idle).map(|&path| (path.to_owned(), reason)));
    };
    let constants = file.line.insulator.model.unwrap_or_default().constants();
    let unread = "line.insulator.model does not read it";
    note(constants == 0, &["line.insulator.negative", "line.insulator.positive"], unread);
    note(
        constants == 1,
        &["line.insulator.negative.coefficient", "line.insulator.positive.coefficient"],
        unread,
    );
    let arms: Vec<String> =
        file.line.phases.keys().map(|name| format!("line.phases.{name}.arm_height")).collect();
    let mut storeys = vec!["line.tower.base_surge_impedance", "line.tower.attenuation", "line.tower.damping"];
    storeys.extend(arms.iter().map(String::as_str));
    note(file.line.tower.model != Some(TowerModel::Multistorey), &storeys, "the tower is not multistorey");
    note(file.simulation.corona != Some(true), &["simulation.corona_factor"], "there is no corona");
    note(
        !is_in_pieces(file),
        &["simulation.section_length"],
        "there is neither corona nor frequency dependence",
    );
    let is_heidler = file.lightning.waveform.unwrap_or_default() == Waveform::Heidler;
    note(!is_heidler, &["lightning.heidler_exponent"], "the waveform is not Heidler's");
    idle
}

fn pieces(file: &StudyFile, solving: &Key, line: &Line, geometry: &Geometry) -> Result<Pieces> {
    let (simulation, key) = (&file.simulation, solving.at("section_length"));
    let asked = key.optional(simulation.section_length, Unit::Metre, 1.0..=100.0)?.unwrap_or(30.0);
    let count = (line.span / asked).round().max(1.0);
    let length = line.span / count;
    if count > 100.0 {
        return Err(key.error(format!("a span would have {count} sections, and 100 is the most")));
    }
    if length < 1.05 * line.shortest_section() {
        return Err(
            key.error(format!("a wave must take more than a time step to cross a section of {length:.1} m"))
        );
    }
    let fit = || {
        let fits = fit_marti(&line.wires, line.footing.soil_resistivity, &line.modes, length);
        fits.ok_or_else(|| {
            solving.at("frequency_dependent").error("no passive fit of this line meets the tolerance")
        })
    };
    let factor = solving.at("corona_factor").within(simulation.corona_factor.unwrap_or(0.6), 0.01..=5.0)?;
    let wires = line.wires.iter().filter(|_| simulation.corona == Some(true));
    let corona: Vec<Corona> = wires.map(|wire| Corona::new(wire, length, factor)).collect();
    for (corona, wire) in corona.iter().zip(&geometry.wires) {
        if wire.path.is_phase && corona.inception_voltage < line.crest_voltage() {
            let kilovolts = corona.inception_voltage / 1e3;
            return Err(wire.key.error(format!(
                "its corona starts at {kilovolts:.0} kV, below the crest of the line's voltage"
            )));
        }
    }
    let marti = (simulation.frequency_dependent == Some(true)).then(fit).transpose()?;
    Ok(Pieces { count: count as usize, marti, corona })
}

fn line_arresters(
    file: &StudyFile,
    root: &Key,
    geometry: &Geometry,
    crest_voltage: f64,
    notices: &mut Vec<String>,
) -> Result<Option<LineArresters>> {
    let Some(table) = &file.line.arresters else { return Ok(None) };
    let key = root.at("line").at("arresters");
    let names: Vec<&str> =
        geometry.wires.iter().filter(|wire| wire.path.is_phase).map(|wire| wire.name).collect();
    let phase = |(index, name): (usize, &String)| {
        let unknown = || key.at("phases").at(index).error(format!("there is no phase {name:?}"));
        names.iter().position(|known| known == name).ok_or_else(|| unknown().help(suggestion(name, &names)))
    };
    let model = table.model.unwrap_or_default();
    Ok(Some(LineArresters {
        arrester: arresters::fitted(
            file,
            root,
            &table.r#type,
            &key.at("type"),
            model,
            crest_voltage,
            notices,
        )?,
        phases: table.phases.iter().enumerate().map(phase).collect::<Result<_>>()?,
        lead_length: arresters::lead_length(table.lead_length, &key)?,
    }))
}

/// The number of each phase's circuit.
pub fn circuits(geometry: &Geometry) -> Result<Vec<u32>> {
    if let Some(wire) = geometry.wires.iter().find(|wire| !wire.path.is_phase && wire.table.circuit.is_some())
    {
        return Err(wire.key.at("circuit").error("a shield wire belongs to no circuit"));
    }
    let in_name = |name: &str| name.strip_prefix(['A', 'B', 'C', 'a', 'b', 'c'])?.parse().ok();
    let phases = geometry.wires.iter().filter(|wire| wire.path.is_phase);
    Ok(phases.map(|wire| wire.table.circuit.or_else(|| in_name(wire.name)).unwrap_or(1)).collect())
}

fn wires(table: &LineTable, key: &Key, geometry: &Geometry) -> Result<Vec<Wire>> {
    if !(2..=MOST_WIRES).contains(&geometry.wires.len()) {
        return Err(key
            .at("phases")
            .error(format!("a generated line has 2 to {MOST_WIRES} wires, shield wires included")));
    }
    let outer_radius = |wire: &Wire| wire.conductor.bundle_radius() + wire.conductor.radius;
    let mut wires: Vec<Wire> = Vec::new();
    for hung in &geometry.wires {
        let own = hung.key.at("conductor");
        let conductor = named_conductor(own.required(hung.table.conductor.as_ref())?, &own, table, key)?;
        let wire = Wire { path: hung.path, conductor, angle: angle(hung)? };
        let touches = |other: &Wire| {
            let apart =
                (wire.path.x - other.path.x).hypot(wire.path.mean_height() - other.path.mean_height());
            apart <= outer_radius(&wire) + outer_radius(other)
        };
        if let Some(other) = wires.iter().position(touches) {
            return Err(hung.key.error(format!("it touches {}", geometry.wires[other].name)));
        }
        wires.push(wire);
    }
    Ok(wires)
}

fn angle(wire: &HungWire) -> Result<f64> {
    let key = wire.key.at("angle");
    let given = key.optional(wire.table.angle, Unit::Degree, -360.0..=360.0)?;
    let mut letters = wire.name.chars().filter(|c| c.is_alphabetic()).map(|c| c.to_ascii_uppercase());
    match (wire.path.is_phase, given, letters.next(), letters.next()) {
        (false, Some(_), ..) => Err(key.error("a shield wire has no voltage")),
        (true, Some(angle), ..) => Ok(angle),
        (false, None, ..) | (true, None, Some('A'), None) => Ok(0.0),
        (true, None, Some('B'), None) => Ok(-120.0),
        (true, None, Some('C'), None) => Ok(120.0),
        _ => Err(key.error("give the phase's angle, or name it A, B or C, with or without a number")),
    }
}

/// `own` holds the name, and `key` is that of the line's `table`.
pub fn named_conductor(name: &str, own: &Key, table: &LineTable, key: &Key) -> Result<Conductor> {
    let found = table.conductors.get(name).ok_or_else(|| {
        let known: Vec<&str> = table.conductors.keys().map(String::as_str).collect();
        own.error(format!("line.conductors has no {name:?}")).help(suggestion(name, &known))
    })?;
    conductor(found, &key.at("conductors").at(name))
}

fn conductor(table: &ConductorTable, key: &Key) -> Result<Conductor> {
    let diameter = key.at("diameter").measure(table.diameter, Unit::Metre, 1e-3..=0.3)?;
    let inner =
        key.at("inner_diameter").optional(table.inner_diameter, Unit::Metre, 0.0..=0.99 * diameter)?;
    let bundle = key.at("bundle").within(table.bundle.unwrap_or(1).into(), 1.0..=16.0)? as u32;
    let spacing = key.at("spacing").optional(table.spacing, Unit::Metre, diameter..=2.0)?;
    Ok(Conductor {
        radius: diameter / 2.0,
        inner_radius: inner.unwrap_or(0.0) / 2.0,
        resistance: key.at("resistance").measure(table.resistance, Unit::OhmPerMetre, 1e-6..=0.02)?,
        bundle,
        spacing: if bundle > 1 { key.at("spacing").required(spacing)? } else { 0.0 },
    })
}

fn tower(line: &LineTable, key: &Key, geometry: &Geometry, string_length: f64) -> Result<Tower> {
    let table = &line.tower;
    let speed = key.at("wave_speed").optional(table.wave_speed, Unit::MetrePerSecond, 3e7..=3e8)?;
    let surge_impedance = needed(&key.at("surge_impedance"), table.surge_impedance, Unit::Ohm, 10.0..=2e3)?;
    let height = key.at("height").required(geometry.tower_height)?;
    let mut arms = Vec::new();
    for wire in &geometry.wires {
        let key = wire.key.at("arm_height");
        match (wire.path.is_phase, key.optional(wire.table.arm_height, Unit::Metre, 1.0..=height)?) {
            // To the millimetre, so that phases at one height share their crossarm.
            (true, given) => arms
                .push(((given.unwrap_or(wire.path.height + string_length) * 1e3).round() / 1e3).min(height)),
            (false, Some(_)) => return Err(key.error("a shield wire is tied to the tower's top")),
            (false, None) => {}
        }
    }
    let base = key.at("base_surge_impedance").optional(table.base_surge_impedance, Unit::Ohm, 10.0..=2e3)?;
    let storeys = Storeys {
        arms,
        base_impedance: base.unwrap_or(surge_impedance),
        attenuation: key.at("attenuation").within(table.attenuation.unwrap_or(0.8), 0.1..=1.0)?,
        damping: key.at("damping").within(table.damping.unwrap_or(1.0), 0.01..=100.0)?,
    };
    let storeys = (table.model == Some(TowerModel::Multistorey)).then_some(storeys);
    Ok(Tower { surge_impedance, height, wave_speed: speed.unwrap_or(SPEED_OF_LIGHT), storeys })
}

fn footing(file: &StudyFile, root: &Key) -> Result<Footing> {
    let (soil, key) = (&file.soil, root.at("soil"));
    let gradient =
        key.at("ionisation_gradient").optional(soil.ionisation_gradient, Unit::VoltPerMetre, 1e4..=1e8)?;
    Ok(Footing {
        soil_resistivity: needed(&key.at("resistivity"), soil.resistivity, Unit::OhmMetre, 0.01..=1e6)?,
        ionisation_gradient: file
            .line
            .footing
            .ionisation
            .unwrap_or(true)
            .then_some(gradient.unwrap_or(400e3)),
    })
}
