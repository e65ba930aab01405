//! The study file's keys, as written. What is serialised is what affects a case.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::induced::{CableTable, DistributionTable, InductionTable, OverheadTable};
use super::line::{ArresterTable, LineTable, breakdown, ionises};
use crate::engine::external::Settings;
use crate::study::context::{Context, Run};
use crate::study::deck::{DeckTable, MonitorTable};
use crate::study::input::{
    Key, Notices, Practice, Quantity, Random, ScenarioTable, SimulationTable, SoilTable, SweepTable,
};
use crate::study::sampling::adaptive::SamplingTable;
use crate::study::sampling::{CasesTable, LightningTable, StrokesTable};

/// The study file's JSON Schema, in the draft that editors know best.
pub fn schema() -> schemars::Schema {
    schemars::generate::SchemaSettings::draft07().into_generator().into_root_schema_for::<StudyFile>()
}

/// A keraunos study.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub struct StudyFile {
    /// How many flashes to sample. With a stopping rule, the most.
    #[serde(skip_serializing)]
    pub flashes: Option<u64>,
    /// Chooses the flashes.
    #[serde(skip_serializing)]
    pub seed: Option<u64>,
    /// Stop when half the flashover rate's interval is this share of the rate.
    #[serde(skip_serializing)]
    pub precision: Option<Quantity>,
    /// Stop when every sampled distribution is within this share of theory.
    #[serde(skip_serializing)]
    pub match_distributions: Option<Quantity>,
    #[serde(default, skip_serializing)]
    pub atp: Settings,
    #[serde(default, skip_serializing)]
    pub scenario: Vec<ScenarioTable>,
    #[serde(skip_serializing)]
    pub sweep: Option<SweepTable>,
    /// A consistent set of models. Any key that is given beside it wins.
    pub practice: Option<Practice>,
    #[serde(default)]
    pub sampling: SamplingTable,
    #[serde(default)]
    pub lightning: LightningTable,
    pub strokes: Option<StrokesTable>,
    #[serde(default)]
    pub soil: SoilTable,
    #[serde(default)]
    pub line: LineTable,
    #[serde(default)]
    pub simulation: SimulationTable,
    /// A real line, tower by tower.
    pub route: Option<super::route::RouteTable>,
    #[serde(default, skip_serializing)]
    pub remedy: Vec<super::route::RemedyTable>,
    /// The station at which the line ends.
    pub station: Option<super::station::StationTable>,
    /// Your own types of arrester, by name.
    #[serde(default)]
    pub arresters: BTreeMap<String, ArresterTable>,
    pub overhead: Option<OverheadTable>,
    pub induction: Option<InductionTable>,
    pub distribution: Option<DistributionTable>,
    pub cable: Option<CableTable>,
    pub installation: Option<super::installation::InstallationTable>,
    pub structure: Option<super::structure::StructureTable>,
    /// Further random variables, for the deck's expressions.
    #[serde(default)]
    pub variables: BTreeMap<String, Random>,
    pub cases: Option<CasesTable>,
    pub deck: Option<DeckTable>,
    #[serde(default)]
    pub monitor: Vec<MonitorTable>,
}

impl StudyFile {
    /// For [`crate::scenario::ScenarioRecord::choices`]. A kind that does not read one of them ignores it.
    pub fn choices(&self, context: &Context) -> BTreeMap<String, Value> {
        let arrester_model = self.station.as_ref().and_then(|station| station.arrester_model);
        let return_stroke = self.induction.as_ref().and_then(|induction| induction.return_stroke);
        let choices = [
            ("lightning.statistics", json!(context.statistics())),
            ("lightning.waveform", json!(context.waveform())),
            ("lightning.incidence", json!(context.incidence())),
            ("line.insulator.model", json!(breakdown(&self.line.insulator, context))),
            ("line.footing.ionisation", json!(ionises(&self.line.footing, context))),
            ("line.tower.model", json!(self.line.tower.model.unwrap_or_default())),
            ("simulation.corona", json!(self.simulation.corona.unwrap_or_default())),
            ("station.arrester_model", json!(arrester_model.unwrap_or_default())),
            ("induction.return_stroke", json!(return_stroke.unwrap_or_default())),
        ];
        choices.into_iter().map(|(key, value)| (key.to_owned(), value)).collect()
    }

    /// For a command that makes its own strokes. It needs no rate of flashes, and a table of them must not
    /// stand in for the study's other keys.
    pub fn leave_out_flashes(&mut self, notices: &Notices) {
        if self.strokes.take().is_some() {
            notices.add("the strokes are the command's own, so no value is taken from [strokes]");
        }
        if self.line.phases.is_empty() {
            self.lightning.strokes_to_line.get_or_insert(100.0);
        } else {
            self.lightning.strokes_to_line = None;
        }
        self.lightning.ground_flash_density.get_or_insert(1.0);
        // Duty is judged over flashes.
        self.simulation.arrester_charge = Some(false);
    }

    pub fn context<'a>(&'a self, root: Key<'a>, run: Run<'a>, notices: &'a Notices) -> Context<'a> {
        let Run { folder, seed, flashes, models, plans_remedies } = run;
        Context {
            root,
            folder,
            seed,
            flashes,
            models,
            plans_remedies,
            practice: self.practice,
            notices,
            lightning: &self.lightning,
            strokes: self.strokes.as_ref(),
            soil: &self.soil,
            simulation: &self.simulation,
            variables: &self.variables,
            deck: self.deck.as_ref(),
            monitors: &self.monitor,
        }
    }
}
