//! Insulation coordination from a station's stored results. Of MTBF, BIL and arrester, any two give the third, as
//! in table 6.4 of Bedoui's thesis.

use std::collections::BTreeSet;

use serde::Serialize;

use super::overvoltages::{Mtbf, Overvoltages};
use crate::equipment::catalogue::{VoltageClass, standard_bils};
use crate::numbers::{kilovolts, years};
use crate::{Error, Result};

/// What is given, and so what is asked for. The default asks for the MTBF at the study's own BIL.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Query {
    /// The withstand voltage, in volts. Without one, it is the study's, unless `mtbf` is given.
    pub bil: Option<f64>,
    /// The mean time between failures that is wanted, in years.
    pub mtbf: Option<f64>,
    /// The shares of the BIL to hold in reserve. The default is 0.15 and 0.2.
    pub margins: Vec<f64>,
    /// Judge this point, rather than the whole station.
    pub point: Option<String>,
    /// Only this scenario.
    pub scenario: Option<String>,
    /// Only the scenarios with this type of arrester.
    pub arrester: Option<String>,
}

impl Default for Query {
    fn default() -> Self {
        Self { bil: None, mtbf: None, margins: vec![0.15, 0.2], point: None, scenario: None, arrester: None }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Question {
    Mtbf,
    Bil,
    Arrester,
}

/// The answer to a [`Query`].
#[derive(Debug, Clone, Serialize)]
pub struct Coordination {
    pub(crate) question: Question,
    pub(crate) point: Option<String>,
    pub(crate) target_mtbf: Option<f64>,
    /// Those that have a station and match the query.
    pub scenarios: Vec<ScenarioAnswer>,
    /// What should be known beside the answer.
    pub notices: Vec<String>,
}

/// The answer for one scenario.
#[derive(Debug, Clone, Serialize)]
pub struct ScenarioAnswer {
    /// The results folder.
    pub(crate) results: String,
    /// The scenario's name.
    pub name: String,
    /// The types of arrester that are installed.
    pub arresters: Vec<String>,
    /// How many were sampled.
    pub(crate) flashes: u64,
    /// The time that its flashes stand for.
    pub years: f64,
    /// One for each margin.
    pub answers: Vec<Answer>,
}

/// The answer for one scenario and one margin. Voltages are in volts.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Answer {
    /// The share of the BIL that is held in reserve.
    pub margin: f64,
    /// The one that is given, or the lowest standard one that is shown to meet the target.
    pub bil: Option<f64>,
    /// The overvoltage that counts as a failure.
    pub limit: Option<f64>,
    /// At that BIL.
    pub mtbf: Option<Mtbf>,
    /// If the query has a target.
    pub verdict: Option<Verdict>,
    /// Lower standard levels on which the sample is too small to decide.
    pub undecided_bils: Vec<f64>,
    /// About so many more flashes would decide, if the estimate holds. `None` if nothing is undecided, or if the
    /// estimate is too near the target for any likely number to do so.
    pub more_flashes: Option<u64>,
    /// The level on which they would decide: the lowest undecided one that seems to be enough, or else the highest.
    pub deciding_bil: Option<f64>,
}

/// Whether an MTBF reaches a target, by its whole interval.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Verdict {
    /// Its lower bound does.
    Meets,
    /// Its upper bound does not.
    Fails,
    /// The sample is too small to say.
    Undecided,
}

impl Verdict {
    fn of(mtbf: Mtbf, target: f64) -> Self {
        match mtbf.high {
            _ if mtbf.low >= target => Self::Meets,
            Some(high) if high < target => Self::Fails,
            _ => Self::Undecided,
        }
    }
}

/// One scenario of a finished run.
#[derive(Debug)]
pub(crate) struct StoredStation<'a> {
    pub results: String,
    pub name: String,
    pub flashes: u64,
    pub failed: u64,
    pub overvoltages: Overvoltages<'a>,
}

impl Query {
    pub(crate) fn answer(&self, mut stations: Vec<StoredStation>) -> Result<Coordination> {
        self.check()?;
        keep(&mut stations, "scenario", self.scenario.as_deref(), |station| {
            std::slice::from_ref(&station.name)
        })?;
        keep(&mut stations, "arrester", self.arrester.as_deref(), |station| {
            &station.overvoltages.spec.arrester_types
        })?;
        let question = match (self.bil, self.mtbf) {
            (_, None) => Question::Mtbf,
            (None, Some(_)) => Question::Bil,
            (Some(_), Some(_)) => Question::Arrester,
        };
        let mut notices = BTreeSet::new();
        let scenarios =
            stations.iter().map(|station| self.answer_for(station, &mut notices)).collect::<Result<_>>()?;
        let notices = notices.into_iter().collect();
        Ok(Coordination { question, point: self.point.clone(), target_mtbf: self.mtbf, scenarios, notices })
    }

    fn check(&self) -> Result<()> {
        if self.bil.is_some_and(|volts| !(1e4..=1e7).contains(&volts)) {
            return Err(Error::input("the BIL must be between 10 kV and 10 MV"));
        }
        if self.mtbf.is_some_and(|years| !(years.is_normal() && years > 0.0)) {
            return Err(Error::input("the MTBF must be a positive number of years"));
        }
        if self.margins.is_empty() || self.margins.iter().any(|share| !(0.0..=0.9).contains(share)) {
            return Err(Error::input("give at least one margin, each between 0% and 90%"));
        }
        Ok(())
    }

    fn answer_for(&self, station: &StoredStation, notices: &mut BTreeSet<String>) -> Result<ScenarioAnswer> {
        let &StoredStation { ref overvoltages, ref name, flashes, failed, .. } = station;
        let point = self.point.as_deref().map(|name| point_index(overvoltages, name)).transpose()?;
        let with_margin =
            |&margin: &f64| Judge { overvoltages, flashes, point, margin }.answer(self.bil, self.mtbf);
        let answers: Vec<Answer> = self.margins.iter().map(with_margin).collect();
        if let Some(class) = overvoltages.spec.voltage.and_then(VoltageClass::of)
            && answers.iter().any(|answer| answer.bil.is_some_and(|bil| bil < class.lowest_bil))
        {
            notices.insert(format!(
                "whatever lightning needs, IEC 60071-1 lists no BIL below {} for equipment of {}",
                kilovolts(class.lowest_bil),
                kilovolts(class.highest_voltage)
            ));
        }
        if point.is_none() && overvoltages.spec.points.iter().any(|point| point.bil.is_some()) {
            notices.insert(match (self.bil, self.mtbf) {
                (None, None) => "points with a BIL of their own are held against it".into(),
                _ => "this holds all points against one BIL, though some have their own: ask for each with --point".into(),
            });
        }
        let longest_shown = overvoltages.mtbf(point, f64::INFINITY, flashes).low;
        if self.mtbf.is_some_and(|target| target > longest_shown) {
            notices.insert(format!(
                "{flashes} flashes cannot show an MTBF above {} years: run more",
                years(longest_shown)
            ));
        }
        if failed > 0 {
            notices.insert(format!(
                "{failed} cases of {name:?} failed, and the intervals cover both verdicts for them"
            ));
        }
        Ok(ScenarioAnswer {
            results: station.results.clone(),
            name: name.clone(),
            arresters: overvoltages.spec.arrester_types.clone(),
            flashes,
            years: overvoltages.years(flashes),
            answers,
        })
    }
}

/// Keeps the stations that have `wanted` among their `names`.
fn keep(
    stations: &mut Vec<StoredStation>,
    what: &str,
    wanted: Option<&str>,
    names: impl for<'a> Fn(&'a StoredStation) -> &'a [String],
) -> Result<()> {
    let Some(wanted) = wanted else { return Ok(()) };
    let known: BTreeSet<&str> = stations.iter().flat_map(&names).map(String::as_str).collect();
    if !known.contains(wanted) {
        return Err(unknown(what, wanted, known));
    }
    stations.retain(|station| names(station).iter().any(|name| name == wanted));
    Ok(())
}

fn unknown<'a>(what: &str, wanted: &str, known: impl IntoIterator<Item = &'a str>) -> Error {
    let known: Vec<&str> = known.into_iter().collect();
    let choices = if known.is_empty() { "none".to_owned() } else { known.join(", ") };
    Error::input(format!("these results have no {what} {wanted:?}")).help(format!("they have {choices}"))
}

fn point_index(overvoltages: &Overvoltages, wanted: &str) -> Result<usize> {
    let names = || overvoltages.spec.points.iter().map(|point| point.name.as_str());
    names().position(|name| name == wanted).ok_or_else(|| unknown("point", wanted, names()))
}

/// Judges one scenario's overvoltages with one safety margin.
#[derive(Debug, Clone, Copy)]
struct Judge<'a> {
    overvoltages: &'a Overvoltages<'a>,
    flashes: u64,
    /// Without one, the whole station.
    point: Option<usize>,
    /// The share of the BIL that is held in reserve.
    margin: f64,
}

impl Judge<'_> {
    fn answer(&self, given_bil: Option<f64>, target: Option<f64>) -> Answer {
        let spec = self.overvoltages.spec;
        let (bil, undecided_bils) = match (given_bil, target) {
            (None, Some(target)) => self.lowest_bil(target),
            (bil, _) => (
                Some(bil.unwrap_or(self.point.map_or(spec.bil, |point| spec.bil_of(&spec.points[point])))),
                Vec::new(),
            ),
        };
        let mtbf = match (given_bil, target) {
            (None, None) => Some(Mtbf::of_rate(self.overvoltages.failure_rate_as_built(
                self.point,
                self.margin,
                self.flashes,
            ))),
            _ => bil.map(|bil| self.mtbf(bil)),
        };
        let without_bil = if undecided_bils.is_empty() { Verdict::Fails } else { Verdict::Undecided };
        let verdict = target.map(|target| mtbf.map_or(without_bil, |mtbf| Verdict::of(mtbf, target)));
        let seems_enough = |&&bil: &&f64| self.mtbf(bil).value.is_none_or(|years| Some(years) > target);
        let deciding_bil = match verdict {
            Some(Verdict::Undecided) if given_bil.is_some() => given_bil,
            _ => undecided_bils.iter().find(seems_enough).or(undecided_bils.last()).copied(),
        };
        let more_flashes = deciding_bil.zip(target).and_then(|(bil, years)| self.more_flashes(bil, years));
        Answer {
            more_flashes,
            deciding_bil,
            margin: self.margin,
            bil,
            limit: bil.map(|bil| self.limit(bil)),
            mtbf,
            verdict,
            undecided_bils,
        }
    }

    /// The overvoltage above which insulation of this BIL counts as failed.
    fn limit(&self, bil: f64) -> f64 {
        (1.0 - self.margin) * bil
    }

    fn mtbf(&self, bil: f64) -> Mtbf {
        self.overvoltages.mtbf(self.point, self.limit(bil), self.flashes)
    }

    /// Wilson's bound B on a share s of the flashes has (B − s)² = c·B·(1 − B), and c falls as one over their number.
    /// So the bound on the target's side gives today's c, and the target the c that is needed.
    fn more_flashes(&self, bil: f64, target: f64) -> Option<u64> {
        /// Beyond this factor the estimate is as good as on the target.
        const MOST_GROWTH: f64 = 1e4;
        let rate = self.overvoltages.failure_rate(self.point, self.limit(bil), self.flashes);
        let allowed = 1.0 / target;
        let flashes_per_year = self.flashes as f64 / self.overvoltages.years(self.flashes);
        let spread =
            |bound: f64| (bound - rate.value).powi(2) / (bound * (1.0 - bound / flashes_per_year).max(0.05));
        let growth = spread(if rate.value < allowed { rate.high } else { rate.low }) / spread(allowed);
        // Failures come in whole numbers, so a little is added.
        let more = (self.flashes as f64 * (1.01 * growth - 1.0)).max(1.0);
        let step = 10f64.powf(more.log10().floor() - 1.0).max(1.0);
        (growth < MOST_GROWTH || rate.value == 0.0).then_some(((more / step).ceil() * step) as u64)
    }

    /// The lowest standard BIL that is shown to meet `target` years, and the lower ones that still may.
    fn lowest_bil(&self, target: f64) -> (Option<f64>, Vec<f64>) {
        let mut undecided = Vec::new();
        for bil in standard_bils() {
            match Verdict::of(self.mtbf(bil), target) {
                Verdict::Meets => return (Some(bil), undecided),
                Verdict::Undecided => undecided.push(bil),
                Verdict::Fails => {}
            }
        }
        (None, undecided)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::analysis::overvoltages::tests::{thesis_overvoltages, thesis_station};

    /// In 30,769 years, 900 kV is exceeded every 28 years and 1,000 kV every 308, give or take a fifth.
    #[test]
    fn the_lowest_bil_keeps_its_margin_and_says_what_is_open() {
        let spec = thesis_station();
        let cases = [(1000, 1.0, [None, Some(901e3), None]), (100, 1.0, [None, Some(1001e3), None])];
        let overvoltages = &thesis_overvoltages(&spec, &cases);
        let lowest =
            |margin, target| Judge { overvoltages, flashes: 60_000, point: None, margin }.lowest_bil(target);
        assert_eq!(lowest(0.0, 200.0), (Some(950e3), vec![]));
        assert_eq!(lowest(0.15, 200.0), (Some(1175e3), vec![]));
        assert_eq!(lowest(0.15, 300.0), (Some(1300e3), vec![1175e3]));
        assert_eq!(lowest(0.15, 500.0), (Some(1300e3), vec![]));
        let (shown, open) = lowest(0.2, 10_000.0);
        assert_eq!((shown, open[0]), (None, 1300e3));
    }

    /// Failures at the same rate are added with the flashes. 60,000 flashes are 30,769 years.
    #[test]
    fn the_flashes_that_are_asked_for_decide_and_far_fewer_do_not() {
        let spec = thesis_station();
        let answer = |failures: f64, flashes: u64, target| {
            let overvoltages =
                &thesis_overvoltages(&spec, &[(failures as usize, 1.0, [None, Some(2e6), None])]);
            Judge { overvoltages, flashes, point: None, margin: 0.0 }.answer(Some(1e6), Some(target))
        };
        for (failures, target, verdict) in
            [(100.0, 280.0, Verdict::Meets), (100.0, 340.0, Verdict::Fails), (0.0, 5e4, Verdict::Meets)]
        {
            let more = answer(failures, 60_000, target).more_flashes.unwrap();
            let later =
                |more: u64| answer((failures * (1.0 + more as f64 / 6e4)).round(), 60_000 + more, target);
            assert_eq!((later(more).verdict, later(more).more_flashes), (Some(verdict), None));
            assert_eq!(later(more * 8 / 10).verdict, Some(Verdict::Undecided));
        }
        assert_eq!(answer(100.0, 60_000, 307.7).more_flashes, None);
    }
}
