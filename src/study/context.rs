//! What every kind of study is read with: the tables that kinds share, and the settings of the run.

use std::collections::BTreeMap;
use std::path::Path;

use super::deck::{DeckSetting, DeckTable, MonitorTable, UserDeck};
use super::input::{Idle, Key, Notices, Practice, Random, SimulationTable, SoilTable, check_idle};
use super::sampling::{LightningTable, StrokeSampler, StrokeTable, StrokesTable, UserVariables};
use crate::Result;
use crate::lightning::{Formula, Statistics, Waveform};
use crate::scenario::{Input, Inputs, ModelSet};

/// What all scenarios of a run share.
#[derive(Debug, Clone, Copy)]
pub struct Run<'a> {
    pub folder: &'a Path,
    pub seed: u64,
    pub flashes: u64,
    pub models: ModelSet,
    pub plans_remedies: bool,
}

pub struct Context<'a> {
    pub root: Key<'a>,
    /// The study file's folder, from which its relative paths start.
    pub folder: &'a Path,
    pub seed: u64,
    /// With a stopping rule, the most.
    pub flashes: u64,
    pub models: ModelSet,
    /// Otherwise a route's remedies are only checked.
    pub plans_remedies: bool,
    pub practice: Option<Practice>,
    pub notices: &'a Notices,
    pub lightning: &'a LightningTable,
    pub strokes: Option<&'a StrokesTable>,
    pub soil: &'a SoilTable,
    pub simulation: &'a SimulationTable,
    pub variables: &'a BTreeMap<String, Random>,
    pub deck: Option<&'a DeckTable>,
    pub monitors: &'a [MonitorTable],
}

impl<'a> Context<'a> {
    pub fn key(&self, dotted_path: &str) -> Key<'a> {
        self.root.at_path(dotted_path)
    }

    /// See [`Idle::Noted`].
    pub fn note_idle(&self, dotted_path: &str, reason: &str) -> Result<()> {
        check_idle(&self.key(dotted_path), reason, Idle::Noted, self.notices)
    }

    /// For a study whose main result no number of flashes would sharpen.
    pub fn refuse_precision(&self, reason: &str) -> Result<()> {
        let key = self.key("precision");
        if key.exists() { Err(key.error(reason)) } else { Ok(()) }
    }

    pub fn flashes_per_km2(&self) -> Result<f64> {
        let key = self.key("lightning.ground_flash_density");
        key.within(key.required(self.lightning.ground_flash_density)?, 1e-6..=1e3)
    }

    /// The practice, unless the study names its own statistics.
    pub fn practice_of_strokes(&self) -> Option<Practice> {
        self.practice.filter(|_| !self.key("lightning.statistics").exists())
    }

    pub fn statistics(&self) -> Statistics {
        let key = self.key("lightning.statistics");
        let given = Some(self.lightning.statistics).filter(|_| key.exists());
        key.or_practice(given, self.practice.map(Practice::statistics))
    }

    pub fn waveform(&self) -> Waveform {
        self.key("lightning.waveform")
            .or_practice(self.lightning.waveform, self.practice.map(Practice::waveform))
    }

    pub fn incidence(&self) -> Formula {
        self.key("lightning.incidence")
            .or_practice(self.lightning.incidence, self.practice.map(Practice::incidence))
    }

    /// The user's table may give `table_inputs`, beside a stroke's own quantities and the user's variables.
    pub fn stroke_sampler(&self, table_inputs: &[Input]) -> Result<StrokeSampler> {
        let key = self.key("lightning");
        let mut sampler =
            StrokeSampler::new(self.lightning, self.statistics(), &key, self.seed, self.notices)?;
        if let Some(strokes) = self.strokes {
            let variables: Vec<&str> = self.variables.keys().map(String::as_str).collect();
            sampler.table =
                StrokeTable::read(strokes, table_inputs, &variables, &self.root, self.folder, self.notices)?;
        }
        if self.statistics() == Statistics::Cigre && self.draws_published_peaks(&sampler) {
            self.notices.add(
                "lightning.statistics = \"cigre\" has one slope, and so a quarter of CIGRE's strokes above \
                 100 kA: it understates rare failures many times over. Use \"cigre-two-slope\"",
            );
        }
        Ok(sampler)
    }

    /// Whether neither a table nor a law of the user's gives the peaks of negative flashes.
    pub fn draws_published_peaks(&self, sampler: &StrokeSampler) -> bool {
        self.lightning.negative.peak.is_none() && !sampler.table.has(Input::Peak)
    }

    /// Adds them to `inputs`.
    pub fn user_variables(&self, inputs: &mut Inputs) -> Result<UserVariables> {
        UserVariables::declare(self.variables, &self.key("variables"), self.seed, inputs)
    }

    /// Its expressions may use `inputs`.
    pub fn user_deck(&self, table: &DeckTable, inputs: &Inputs) -> Result<UserDeck> {
        self.user_deck_in(table, inputs, DeckSetting::default())
    }

    pub fn user_deck_in(&self, table: &DeckTable, inputs: &Inputs, setting: DeckSetting) -> Result<UserDeck> {
        UserDeck::new(table, self.monitors, &self.root, self.folder, inputs, setting, self.notices)
    }
}
