//! Arresters by name: the shipped types, generic ones and the study's own, each fitted to its datasheet.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::path::Path;

use super::file::ArresterTable;
use super::ratings::GivenRatings;
use crate::equipment::catalogue::{ARRESTERS_TOML, ArresterClass, SuggestedRating};
use crate::equipment::{Arrester, ArresterModel, Datasheet, Gap, Ratings};
use crate::numbers::kilovolts;
use crate::scenario::Unit;
use crate::study::context::Context;
use crate::study::input::{Document, Key, Quantity, suggestion};
use crate::{Error, Result};

/// A fit that misses a residual voltage by more than this share gets a notice.
const TOLERANCE: f64 = 0.05;
const RATED_VOLTAGES: RangeInclusive<f64> = 1e3..=2e6;
const GENERIC_RATED_VOLTAGES: RangeInclusive<f64> = 2e3..=800e3;
const MOST_GAP_POINTS: usize = 10;

fn shipped() -> Result<(Document, BTreeMap<String, ArresterTable>)> {
    let document = Document::parse(Path::new("shipped arresters"), ARRESTERS_TOML)?;
    document.read().map(|tables| (document, tables))
}

/// The class and the rated voltage in `generic`, `generic-sm`, `generic-120` or `generic-sm-120`.
fn generic_type(
    name: &str,
    key: &Key,
    system_voltage: f64,
    context: &Context,
) -> Result<(ArresterClass, f64)> {
    let mut parts = name.split('-').skip(1).peekable();
    let class = ArresterClass::ALL.into_iter().find(|class| parts.next_if_eq(&class.name()).is_some());
    let rated_voltage = match (parts.next().map(str::parse::<f64>), parts.next()) {
        (Some(Ok(kilovolts)), None) => 1e3 * kilovolts,
        (None, _) => {
            let SuggestedRating { rated_voltage, neutral } =
                SuggestedRating::of(system_voltage).ok_or_else(|| {
                    key.error("a rating is suggested only for systems from 1 to 800 kV")
                        .help("name one, as in \"generic-120\"")
                })?;
            let [rated, system] = [rated_voltage, system_voltage].map(kilovolts);
            let notice = format!(
                "arrester {name} is rated {rated}, as is usual for {system} with {neutral}: check that against the \
                 temporary overvoltages"
            );
            context.notices.add_once(notice);
            rated_voltage
        }
        _ => {
            return Err(key.error(format!("there is no arrester {name:?}")).help(
                "a generic one is named as in \"generic-sm-120\", with a class (dl, dm, dh, sl, sm or sh) and its rating in kV",
            ));
        }
    };
    Ok((class.unwrap_or(ArresterClass::usual_for(rated_voltage)), rated_voltage))
}

/// `key` holds the rated voltage.
fn generic_datasheet(
    name: &str,
    class: ArresterClass,
    rated_voltage: f64,
    key: &Key,
    context: &Context,
) -> Result<Datasheet> {
    if !GENERIC_RATED_VOLTAGES.contains(&rated_voltage) {
        return Err(key.error("generic arresters are rated from 2 to 800 kV"));
    }
    let sheet = class.datasheet(rated_voltage);
    let notice = format!(
        "arrester {name} is generic, and no product: class {} has about {} at 10 kA. For a design, give a datasheet",
        class.name(),
        kilovolts(sheet.nominal_residual)
    );
    context.notices.add_once(notice);
    Ok(sheet)
}

/// A type, before it is fitted.
struct Described {
    sheet: Datasheet,
    gap: Option<Gap>,
    ratings: Option<Ratings>,
}

/// `key` is the table's.
fn from_table(name: &str, table: &ArresterTable, key: &Key, context: &Context) -> Result<Described> {
    let rated_voltage = key.at("rated_voltage").measure(table.rated_voltage, Unit::Volt, RATED_VOLTAGES)?;
    let class = table.class.unwrap_or(ArresterClass::usual_for(rated_voltage));
    key.at("class").implied(class, Unit::Any, "the rated voltage");
    let sheet = if table.lightning_residual.is_empty() {
        let sheet_keys = ["height", "columns", "switching_residual", "steep_residual"];
        if sheet_keys.iter().any(|name| key.at(name).exists()) {
            return Err(key.at("lightning_residual").error("the voltage at \"10 kA\" is missing"));
        }
        generic_datasheet(name, class, rated_voltage, &key.at("rated_voltage"), context)?
    } else {
        datasheet(table, key)?
    };
    let given = GivenRatings {
        charge: (table.charge_rating, key.at("charge_rating")),
        energy: (table.energy_rating, key.at("energy_rating")),
    };
    let ratings = given.resolve(&format!("arrester {name}"), class, rated_voltage, context)?;
    Ok(Described { sheet, gap: gap(table, key)?, ratings })
}

fn gap(table: &ArresterTable, key: &Key) -> Result<Option<Gap>> {
    let length = key.at("gap").optional(table.gap, Unit::Metre, 0.01..=10.0)?;
    let key = key.at("gap_sparkover");
    if table.gap_sparkover.is_empty() {
        return Ok(length.map(Gap::Length));
    } else if length.is_some() {
        return Err(key.error("give the gap's length or its curve, and not both"));
    }
    let point = |(time, voltage): (&String, &Quantity)| {
        let key = key.at(time);
        let time = Quantity::parse(time).map_err(|cause| key.error(cause))?;
        Ok((key.measure(time, Unit::Second, 5e-8..=1e-3)?, key.measure(*voltage, Unit::Volt, 2e3..=1e7)?))
    };
    let mut points = table.gap_sparkover.iter().map(point).collect::<Result<Vec<(f64, f64)>>>()?;
    points.sort_by(|a, b| a.0.total_cmp(&b.0));
    if !(2..=MOST_GAP_POINTS).contains(&points.len()) {
        return Err(key.error(format!("a curve has 2 to {MOST_GAP_POINTS} points")));
    }
    match points.is_sorted_by(|a, b| a.0 < b.0 && a.1 >= b.1) {
        true => Ok(Some(Gap::Curve(points))),
        false => Err(key.error("the times must differ, and the voltages must not rise with them")),
    }
}

/// For the list of values in force. `key` is the table in which the study could give them.
fn note_datasheet(sheet: &Datasheet, ratings: Option<Ratings>, key: &Key) {
    let is_given = key.at("lightning_residual").exists();
    for (name, value, unit) in [
        ("rated_voltage", Some(sheet.rated_voltage), Unit::Volt),
        ("lightning_residual.10 kA", Some(sheet.nominal_residual).filter(|_| !is_given), Unit::Volt),
        ("height", Some(sheet.height), Unit::Metre),
        ("charge_rating", ratings.and_then(|ratings| ratings.charge), Unit::Coulomb),
        ("energy_rating", ratings.and_then(|ratings| ratings.energy), Unit::Joule),
    ] {
        if let Some(value) = value {
            key.at_path(name).implied(value, unit, "its type");
        }
    }
}

/// The type `name`, which `key` holds, for a network whose phases reach `crest_voltage` in service.
pub fn fitted_arrester(
    study_types: &BTreeMap<String, ArresterTable>,
    name: &str,
    key: &Key,
    model: ArresterModel,
    crest_voltage: f64,
    context: &Context,
) -> Result<Arrester> {
    let system_voltage = (crest_voltage * 1.5f64.sqrt()).round();
    let (document, shipped) = shipped()?;
    let Described { sheet, gap, ratings } = match (study_types.get(name), shipped.get(name)) {
        (Some(table), _) => from_table(name, table, &context.key("arresters").at(name), context)?,
        (None, Some(table)) => from_table(name, table, &document.root().at(name), context)?,
        (None, None) if name.split('-').next() == Some("generic") => {
            let (class, rated_voltage) = generic_type(name, key, system_voltage, context)?;
            let sheet = generic_datasheet(name, class, rated_voltage, key, context)?;
            let none = GivenRatings { charge: (None, key.clone()), energy: (None, key.clone()) };
            let ratings = none.resolve(&format!("arrester {name}"), class, rated_voltage, context)?;
            Described { sheet, gap: None, ratings }
        }
        (None, None) => {
            let named = study_types.keys().chain(shipped.keys()).map(String::as_str);
            let known: Vec<&str> = named.chain(["generic"]).collect();
            return Err(key.error(format!("there is no arrester {name:?}")).help(suggestion(name, &known)));
        }
    };
    note_datasheet(&sheet, ratings, &context.key("arresters").at(name));
    let mut arrester = Arrester::fit(&sheet, model)?;
    let advice = SuggestedRating::of(system_voltage).map(|SuggestedRating { rated_voltage, neutral }| {
        format!("{} is the usual rating with {neutral}", kilovolts(rated_voltage))
    });
    if arrester.knee_voltage() < crest_voltage {
        let [knee, crest] = [arrester.knee_voltage(), crest_voltage].map(|volts| volts / 1e3);
        let error = key.error(format!(
            "{name} conducts from {knee:.0} kV, and the phases reach {crest:.0} kV in service"
        ));
        return Err(advice.into_iter().fold(error, Error::help));
    }
    if let Some(least) = gap.as_ref().map(Gap::least_sparkover).filter(|&least| least < crest_voltage) {
        let [least, crest] = [least, crest_voltage].map(kilovolts);
        return Err(key.error(format!(
            "the gap of {name} sparks over at {least}, and the phases reach {crest} in service"
        )));
    }
    // Ratings run from 0.75 of the system's voltage, with an earthed neutral, to 1.4 with an isolated one. Behind
    // a gap, the blocks only have to end the follow current.
    let lowest = if gap.is_some() { 0.55 } else { 0.7 };
    if system_voltage > 0.0 && !(lowest..=1.5).contains(&(sheet.rated_voltage / system_voltage)) {
        let [rated, system] = [sheet.rated_voltage, system_voltage].map(kilovolts);
        let advice = advice.map_or(String::new(), |advice| format!(", and {advice}"));
        context.notices.add(format!(
            "arrester {name} is rated {rated}, which conflicts with line.voltage: ratings for {system} are {lowest} to 1.5 times that{advice}"
        ));
    }
    let worst = arrester.residual_ratios(&sheet)?.iter().map(|ratio| (ratio - 1.0).abs()).fold(0.0, f64::max);
    if worst > TOLERANCE {
        context.notices.add(format!(
            "the model of arrester {name} misses one of its residual voltages by {:.1} %: check them, or try the other model",
            100.0 * worst
        ));
    }
    arrester.gap = gap;
    arrester.ratings = ratings;
    Ok(arrester)
}

/// In metres. `key` is the table that holds it.
pub fn lead_length(length: Option<Quantity>, key: &Key) -> Result<f64> {
    key.at("lead_length").measure_or(length, Unit::Metre, 0.0..=100.0, 0.0)
}

fn datasheet(table: &ArresterTable, key: &Key) -> Result<Datasheet> {
    let rated_voltage = key.at("rated_voltage").measure(table.rated_voltage, Unit::Volt, RATED_VOLTAGES)?;
    let residuals = |step: &str, table: &BTreeMap<String, Quantity>| {
        let point = |(current, voltage): (&String, &Quantity)| {
            let key = key.at(step).at(current);
            let current = Quantity::parse(current).map_err(|cause| key.error(cause))?;
            // The key's own value is measured last, since that is the one which is listed as in force.
            let current = key.measure(current, Unit::Ampere, 100.0..=2e5)?;
            Ok((current, key.measure(*voltage, Unit::Volt, rated_voltage..=6.0 * rated_voltage)?))
        };
        let mut points = table.iter().map(point).collect::<Result<Vec<(f64, f64)>>>()?;
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        match points.is_sorted_by(|a, b| a.0 < b.0 && a.1 < b.1) {
            true => Ok(points),
            false => Err(key.at(step).error("the voltages must rise with the currents")),
        }
    };
    let mut lightning = residuals("lightning_residual", &table.lightning_residual)?;
    let nominal = lightning.iter().position(|&(current, _)| current == 10e3);
    let nominal =
        nominal.ok_or_else(|| key.at("lightning_residual").error("the voltage at \"10 kA\" is missing"))?;
    let (_, nominal_residual) = lightning.remove(nominal);
    let steep = 1.001 * nominal_residual..=1.5 * nominal_residual;
    Ok(Datasheet {
        rated_voltage,
        height: key.at("height").needed(table.height, Unit::Metre, 0.02..=20.0)?,
        columns: key.at("columns").within(table.columns.unwrap_or(1).into(), 1.0..=100.0)?,
        nominal_residual,
        steep_residual: key.at("steep_residual").optional(table.steep_residual, Unit::Volt, steep)?,
        switching: residuals("switching_residual", &table.switching_residual)?,
        lightning,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_shipped_arrester_gives_its_datasheet() {
        let (document, tables) = shipped().unwrap();
        assert_eq!(tables.len(), 7);
        for (name, table) in &tables {
            let sheet = datasheet(table, &document.root().at(name)).unwrap();
            for model in [ArresterModel::Ieee, ArresterModel::Pinceti] {
                let arrester = Arrester::fit(&sheet, model).unwrap();
                let ratios = arrester.residual_ratios(&sheet).unwrap();
                assert_eq!(ratios.len(), table.lightning_residual.len() + table.switching_residual.len());
                assert!(
                    (ratios[0] - 1.0).abs() < 0.01 && ratios.iter().all(|ratio| (ratio - 1.0).abs() < 0.05)
                );
            }
        }
    }

    #[test]
    fn generic_arresters_give_their_residual_voltages_from_distribution_to_800_kv() {
        for (class, rated_voltage) in
            ArresterClass::ALL.into_iter().zip([3e3, 12e3, 36e3, 120e3, 240e3, 642e3])
        {
            let sheet = class.datasheet(rated_voltage);
            let arrester = Arrester::fit(&sheet, ArresterModel::Ieee).unwrap();
            let ratios = arrester.residual_ratios(&sheet).unwrap();
            assert!(ratios.iter().all(|ratio| (ratio - 1.0).abs() < 0.02), "{class:?}: {ratios:?}");
            // It must not conduct at its continuous voltage, which is 0.8 of the rated one.
            assert!(arrester.knee_voltage() > 0.8 * 2f64.sqrt() * rated_voltage);
        }
    }

    /// The station in Bedoui's thesis has arresters of 336 kV on its 400 kV.
    #[test]
    fn ratings_are_suggested_by_the_highest_voltage_and_the_neutral() {
        let suggested =
            |kilovolts: f64| SuggestedRating::of(1e3 * kilovolts).map(|found| found.rated_voltage / 1e3);
        let expected = [None, Some(15.0), Some(60.0), Some(120.0), Some(336.0), Some(642.0), None];
        assert_eq!([0.4, 11.0, 69.0, 132.0, 400.0, 765.0, 1100.0].map(suggested), expected);
    }
}
