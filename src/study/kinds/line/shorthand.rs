//! A line as engineers have it: wires by their sag, strings by their discs or CFO, and towers by their shape.

use super::file::{LineTable, PhaseNames, PolarityRule};
use super::geometry::HEIGHTS;
use crate::Result;
use crate::equipment::line::Breakdown;
use crate::numbers::without_noise;
use crate::scenario::Unit;
use crate::study::input::{Fallback, Key, Practice, Quantity, Rewrite};

/// Of the standard cap-and-pin disc, 5¾ in, in metres.
const USUAL_DISC_SPACING: f64 = 0.146;
pub const DISC_COUNTS: std::ops::RangeInclusive<f64> = 1.0..=80.0;
pub const CFOS: std::ops::RangeInclusive<f64> = 3e4..=1e7;
pub const STRING_WAYS: [&str; 3] = ["length", "discs", "cfo"];
pub const TOWER_WAYS: [&str; 2] = ["surge_impedance", "shape"];

/// Turns a string's discs or its CFO into its length.
#[derive(Debug, Clone)]
pub struct StringSizes<'a> {
    disc_spacing: f64,
    model: Breakdown,
    /// A key that changes the model's strength, so that a CFO gives no length.
    own_strength: Option<Key<'a>>,
}

impl<'a> StringSizes<'a> {
    /// `key` is that of `line`.
    pub fn new(line: &LineTable, key: &Key<'a>, practice: Option<Practice>) -> Result<Self> {
        let (table, key) = (&line.insulator, key.at("insulator"));
        let spacing = key.at("disc_spacing").optional(table.disc_spacing, Unit::Metre, 0.05..=0.4)?;
        let strengths = ["negative", "positive", "conductor_positive"].map(|name| key.at(name));
        let follows_flash = (table.polarity == Some(PolarityRule::Flash)).then(|| key.at("polarity"));
        Ok(Self {
            disc_spacing: spacing.unwrap_or(USUAL_DISC_SPACING),
            model: table.model.or(practice.map(Practice::breakdown)).unwrap_or_default(),
            own_strength: strengths.into_iter().find(Key::exists).or(follows_flash),
        })
    }

    pub fn of_discs(&self, count: f64) -> Result<f64, String> {
        match count.fract() {
            0.0 => Ok(without_noise(count * self.disc_spacing)),
            _ => Err("must be a whole number".to_owned()),
        }
    }

    /// To the millimetre.
    pub fn of_cfo(&self, volts: f64) -> Result<f64, String> {
        match &self.own_strength {
            Some(key) => {
                Err(format!("{} sets the strings' strength too: give their length or discs", key.dotted()))
            }
            None => Ok((volts / self.model.usual_cfo_per_metre() * 1e3).round() / 1e3),
        }
    }

    /// From `discs` or `cfo` in the table at `key`, if that is the `way` in which it gives the string.
    pub fn length(
        &self,
        way: &str,
        discs: Option<u32>,
        cfo: Option<Quantity>,
        key: &Key,
    ) -> Result<Option<f64>> {
        let key = key.at(way);
        let length = match (way, discs) {
            ("discs", Some(count)) => self.of_discs(key.within(count.into(), DISC_COUNTS)?),
            ("cfo", _) => self.of_cfo(key.needed(cfo, Unit::Volt, CFOS)?),
            _ => return Ok(None),
        };
        length.map(Some).map_err(|cause| key.error(cause))
    }
}

/// `key` is that of `line`.
pub fn spell_out(
    line: &LineTable,
    key: &Key,
    practice: Option<Practice>,
    rewrite: &mut Rewrite,
) -> Result<()> {
    sags(line, key, rewrite)?;
    let insulator = key.at("insulator");
    if let Some(way) = rewrite.one_of(&insulator, &STRING_WAYS, "the strings' length")? {
        let sizes = StringSizes::new(line, key, practice)?;
        if let Some(length) = sizes.length(way, line.insulator.discs, line.insulator.cfo, &insulator)? {
            if way == "discs" {
                insulator.at("disc_spacing").in_force(sizes.disc_spacing, Unit::Metre, Fallback::Default);
            }
            rewrite.replace(&insulator.at(way), &insulator.at("length"), length);
        }
    }
    let tower = key.at("tower");
    let way = rewrite.one_of(&tower, &TOWER_WAYS, "the tower's surge impedance")?;
    if let (Some("shape"), Some(shape)) = (way, &line.tower.shape) {
        let ohms = shape.surge_impedance(tower_height(line, key)?, &tower.at("shape"))?;
        rewrite.replace(&tower.at("shape"), &tower.at("surge_impedance"), ohms);
    }
    if line.arresters.as_ref().is_some_and(|table| matches!(table.phases, Some(PhaseNames::All(_)))) {
        let phases = key.at_path("arresters.phases");
        rewrite.derive(&phases, Vec::from_iter(line.phases.keys().cloned()), &phases);
    }
    Ok(())
}

fn sags(line: &LineTable, key: &Key, rewrite: &mut Rewrite) -> Result<()> {
    for (wire, key) in line.wires(key) {
        if rewrite.one_of(&key, &["midspan_height", "sag"], "the wire's sag")? == Some("sag") {
            let height = key.at("height").measure(wire.height, Unit::Metre, HEIGHTS)?;
            let sag = key.at("sag").needed(wire.sag, Unit::Metre, 0.0..=without_noise(height - 1.0))?;
            rewrite.replace(&key.at("sag"), &key.at("midspan_height"), height - sag);
        }
    }
    Ok(())
}

/// Its own, or else that of the highest wire, if that is a shield wire.
fn tower_height(line: &LineTable, key: &Key) -> Result<f64> {
    let (mut lowest_phase, mut highest_shield) = (f64::MAX, None);
    for (index, (wire, key)) in line.wires(key).enumerate() {
        let height = key.at("height").measure(wire.height, Unit::Metre, HEIGHTS)?;
        if index < line.phases.len() {
            lowest_phase = lowest_phase.min(height);
        } else if height >= highest_shield.unwrap_or(lowest_phase) {
            highest_shield = Some(height);
        }
    }
    let key = key.at_path("tower.height");
    key.required(key.optional(line.tower.height, Unit::Metre, HEIGHTS)?.or(highest_shield))
}
