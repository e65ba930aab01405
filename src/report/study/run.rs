//! A finished run, as the parts of its report read it.

use crate::Result;
use crate::campaign::Summary;
use crate::scenario::{CaseValues, ScenarioRecord};
use crate::store::{Record, Store};

pub struct Run<'a> {
    pub store: &'a Store,
    pub cases: u64,
    pub summary: &'a Summary,
    pub scenarios: &'a [ScenarioRecord],
}

impl<'a> Run<'a> {
    pub fn scenarios(&self) -> &'a [ScenarioRecord] {
        self.scenarios
    }

    /// Those on the results, and then those on the study. One that every scenario has is given once.
    pub fn notices(&self) -> Vec<String> {
        let scenarios = &self.summary.scenarios;
        let is_of_all =
            |notice: &&String| scenarios.iter().all(|scenario| scenario.details.notices.contains(notice));
        let shared: Vec<&String> =
            scenarios.iter().take(1).flat_map(|first| &first.details.notices).filter(is_of_all).collect();
        let mut own = self.summary.notices();
        own.retain(|notice| !shared.iter().any(|known| notice.ends_with(*known)));
        shared.into_iter().chain(&own).chain(&self.store.header().notices).cloned().collect()
    }

    /// Visits a scenario's cases in order. They may be millions, so keep sums rather than cases.
    pub fn each(&self, scenario: usize, mut visit: impl FnMut(&CaseValues)) -> Result<()> {
        self.each_record(scenario, |_, case| visit(case))
    }

    /// The same, with their numbers and flashes.
    pub fn each_record(&self, scenario: usize, mut visit: impl FnMut(&Record, &CaseValues)) -> Result<()> {
        self.store.each_of(Some(scenario), 0..self.cases, |record| {
            visit(&record, &record.values(&self.scenarios()[scenario]));
            Ok(())
        })
    }
}
