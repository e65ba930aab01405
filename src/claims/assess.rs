//! One claim against the paper's table 8.

use std::str::FromStr;

use serde::Serialize;

use super::Mixture;
use crate::table::plain_name;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum Surroundings {
    Urban,
    Suburban,
    Rural,
    /// No other property within a few kilometres
    #[value(alias = "standalone")]
    StandAlone,
}

impl Surroundings {
    /// By people per km². The paper leaves 100 and 1,000 open, and here they are suburban.
    pub fn of_density(density: f64) -> Self {
        match density {
            ..100.0 => Self::Rural,
            ..=1000.0 => Self::Suburban,
            _ => Self::Urban,
        }
    }

    pub fn name(self) -> &'static str {
        ["urban", "suburban", "rural", "stand-alone"][self as usize]
    }

    /// Stand-alone buildings have no fit of their own.
    pub fn with_parameters(self) -> Self {
        if self == Self::StandAlone { Self::Rural } else { self }
    }

    pub fn published(self) -> Mixture {
        [Mixture::URBAN, Mixture::SUBURBAN, Mixture::RURAL, Mixture::RURAL][self as usize]
    }

    /// Table 8 in metres: the reach of induction, and of service lines.
    fn reaches(self) -> [f64; 2] {
        [[500.0, 200.0], [500.0, 500.0], [700.0, 1000.0], [700.0, 2000.0]][self as usize]
    }
}

impl FromStr for Surroundings {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let all = [Self::Urban, Self::Suburban, Self::Rural, Self::StandAlone];
        let found = all.into_iter().find(|known| plain_name(known.name()) == plain_name(text));
        found.ok_or_else(|| format!("{text:?} is none of urban, suburban, rural and stand-alone"))
    }
}

/// How many services the damaged apparatus is connected to: the paper's categories A and B.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Services {
    One,
    Several,
}

impl FromStr for Services {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let count = text.replace(',', ".").parse::<f64>().ok().filter(|count| count.fract() == 0.0);
        match (text.to_lowercase().as_str(), count) {
            ("one" | "single" | "a", _) | (_, Some(1.0)) => Ok(Self::One),
            ("several" | "multiple" | "two" | "b" | "2+", _) | (_, Some(2.0..)) => Ok(Self::Several),
            _ => Err(format!("{text:?} is neither `one`, `several` nor a number of services")),
        }
    }
}

#[derive(Debug, Clone, Copy, Serialize)]
pub struct Claim {
    /// To the nearest located stroke.
    pub distance_km: f64,
    pub surroundings: Surroundings,
    pub services: Services,
}

#[derive(Debug, Clone, Copy, Serialize)]
pub struct Assessment {
    #[serde(flatten)]
    pub claim: Claim,
    /// `plausible` or `improbable`.
    pub verdict: &'static str,
    /// Table 8's distance plus the location error.
    pub limit_km: f64,
    /// Of real lightning damage, which the located distances describe with their error in them.
    pub percent_beyond: f64,
    /// `induction` or `service-line`.
    pub likelier_path: &'static str,
    /// Of the real damage at this distance, whatever the apparatus.
    pub percent_by_induction: f64,
}

/// A path beyond its reach is ruled out. Between two that are both in reach, or both not, the mixture decides.
pub fn assess(claim: Claim, location_error_km: f64, mixture: &Mixture) -> Assessment {
    // A distance that equals its limit must not miss it by a rounding.
    const SLACK_KM: f64 = 1e-9;
    // Both densities vanish at zero, but their ratio has a limit.
    const NEAREST_KM: f64 = 1e-3;
    let has_loop = claim.services == Services::Several;
    let [induction, service] =
        claim.surroundings.reaches().map(|metres| (metres + 1e3 * location_error_km) / 1e3);
    let limit_km = if has_loop { induction.max(service) } else { service };
    let reaches = |limit: f64| claim.distance_km <= limit + SLACK_KM;
    let [near, far, ..] = mixture.log_densities(claim.distance_km.max(NEAREST_KM));
    let share = 1.0 / (1.0 + (far - near).exp());
    let is_induced =
        has_loop && if reaches(induction) == reaches(service) { share > 0.5 } else { reaches(induction) };
    Assessment {
        claim,
        verdict: if reaches(limit_km) { "plausible" } else { "improbable" },
        limit_km,
        percent_beyond: mixture.percent_beyond(claim.distance_km),
        likelier_path: if is_induced { "induction" } else { "service-line" },
        percent_by_induction: 100.0 * share,
    }
}
