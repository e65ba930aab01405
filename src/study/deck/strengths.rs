//! A monitor that judges its voltage by a gap's model, for each of several lengths.

use super::file::MonitorTable;
use crate::Result;
use crate::engine::Gap;
use crate::equipment::line::Breakdown;
use crate::scenario::Unit;
use crate::study::input::Key;

const MOST_LENGTHS: usize = 100;

/// Empty if the monitor names no model.
pub fn gaps(monitor: &MonitorTable, key: &Key) -> Result<Vec<Gap>> {
    let refuse_unless = |is_read: bool, name: &str, cause: &str| match key.at(name) {
        key if key.exists() && !is_read => Err(key.error(cause)),
        _ => Ok(()),
    };
    let Some(model) = monitor.breakdown else {
        for name in ["lengths", "gradient", "coefficient"] {
            refuse_unless(false, name, "this needs a `breakdown` model beside it")?;
        }
        return Ok(Vec::new());
    };
    refuse_unless(monitor.voltage.is_some(), "breakdown", "only a `voltage` can be judged by a gap's model")?;
    refuse_unless(false, "limit", "the `breakdown` model takes the place of a limit")?;
    refuse_unless(model.takes_gradient(), "gradient", "this `breakdown` model does not read it")?;
    refuse_unless(model.takes_coefficient(), "coefficient", "this `breakdown` model does not read it")?;
    // Those of a positive conductor, which is the weaker polarity.
    let usual_gradient = match model {
        Breakdown::Cigre => 520e3,
        Breakdown::DisruptiveEffect => 560e3,
        _ => 490e3,
    };
    let gradient =
        key.at("gradient").measure_or(monitor.gradient, Unit::VoltPerMetre, 5e4..=1e7, usual_gradient)?;
    let coefficient = key.at("coefficient").within(monitor.coefficient.unwrap_or(1.2e-6), 1e-9..=1e-3)?;
    for (name, is_read) in [("gradient", model.takes_gradient()), ("coefficient", model.takes_coefficient())]
    {
        if !is_read {
            key.at(name).mark_idle();
        }
    }
    if !(1..=MOST_LENGTHS).contains(&monitor.lengths.len()) {
        return Err(key.at("lengths").error(format!("list 1 to {MOST_LENGTHS} lengths of the gap")));
    }
    let mut gaps: Vec<Gap> = Vec::new();
    for (at, &length) in monitor.lengths.iter().enumerate() {
        let key = key.at("lengths").at(at);
        let length = key.measure(length, Unit::Metre, 0.01..=30.0)?;
        if gaps.iter().any(|gap| gap.length as f32 == length as f32) {
            return Err(key.error("this length is listed twice"));
        }
        gaps.push(Gap { model, length, gradient, coefficient });
    }
    Ok(gaps)
}
