//! What was understood of a scenario before any solving: each value in force, and what follows from the geometry.

use serde::{Deserialize, Serialize};
use serde_json::Value;

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Understood {
    /// All of the first scenario's. Of a later one, only those that differ from them.
    pub settings: Vec<Setting>,
    /// That of `[line]` or `[overhead]`, and then those of a station's lines that have their own.
    pub towers: Vec<CrossSection>,
}

/// Who gave a value.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Origin {
    StudyFile,
    CommandLine,
    Scenario,
    Practice,
    Default,
    /// Worked out from other values.
    Derived,
}

/// One key's value.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Setting {
    /// The steps of its dotted key.
    pub path: Vec<String>,
    /// In SI units. Null if only the first scenario has this key.
    pub value: Value,
    /// As people read it, with its unit.
    pub text: String,
    pub origin: Origin,
    /// What a derived value follows from.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub from: Option<String>,
    /// False for a key that was given, and that nothing reads.
    pub has_effect: bool,
}

impl Setting {
    pub fn key(&self) -> String {
        self.path.join(".")
    }
}

impl Understood {
    /// Drops the settings that the `first` scenario has too.
    pub fn relative_to(mut self, first: &Self) -> Self {
        let is_gone = |setting: &&Setting| self.settings.iter().all(|own| own.path != setting.path);
        let as_gone = |setting: &Setting| Setting {
            value: Value::Null,
            text: "no longer in force".to_owned(),
            origin: Origin::Scenario,
            from: None,
            ..setting.clone()
        };
        let gone: Vec<Setting> = first.settings.iter().filter(is_gone).map(as_gone).collect();
        self.settings.retain(|setting| !first.settings.contains(setting));
        self.settings.extend(gone);
        self
    }

    /// All of its settings, if it is [`Self::relative_to`] the `first`.
    pub fn all_settings<'a>(&'a self, first: &'a Self) -> impl Iterator<Item = &'a Setting> {
        let shared =
            first.settings.iter().filter(|known| self.settings.iter().all(|own| own.path != known.path));
        shared.chain(&self.settings).filter(|setting| !setting.value.is_null())
    }

    pub fn number(&self, key: &str) -> Option<f64> {
        self.settings.iter().find(|setting| setting.key() == key)?.value.as_f64()
    }
}

/// A line at a tower or a pole, in SI units and degrees.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct CrossSection {
    /// The name of the station's line, if the tower is that line's own.
    pub line: Option<String>,
    pub wires: Vec<WireFigures>,
    pub tower_height: f64,
    pub tower_surge_impedance: Option<f64>,
    pub strings: Option<StringFigures>,
    /// Whether the study gives its heights in feet.
    pub is_in_feet: bool,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct WireFigures {
    pub name: String,
    pub is_phase: bool,
    pub x: f64,
    pub height: f64,
    pub midspan_height: f64,
    /// Of a phase at the tower. It is negative between two shield wires.
    pub shielding_angle: Option<f64>,
    /// At its mean height over ideal ground, without corona.
    pub surge_impedance: Option<f64>,
    /// The share of the shield wires' voltage that a phase takes up, on the same terms.
    pub coupling_factor: Option<f64>,
}

/// The CFO is the crest of the least 1.2/50 µs wave that flashes a median string over, in the study's model.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct StringFigures {
    pub length: f64,
    /// With the conductor positive against the tower, under a flash of the commoner polarity.
    pub positive_cfo: f64,
    pub negative_cfo: f64,
}
