//! The strength of a generated line's strings, by polarity and from string to string.

use super::file::{InsulatorTable, LeaderTable, PolarityRule};
use crate::Result;
use crate::equipment::line::{Breakdown, Insulator, Leader};
use crate::lightning::{Distribution, Shape, normal_score};
use crate::scenario::{Input, ModelSet, Unit};
use crate::study::context::Context;
use crate::study::input::{Key, Practice};
use crate::study::sampling::{Stream, StrokeTable, Variable};

/// The mean gradients and the coefficients of table 3 in Martínez-Velasco and Castro-Aranda.
const MARTINEZ: Signs<Leader> = Signs {
    positive: Leader { gradient: 490e3, coefficient: 1.2e-6 },
    negative: Leader { gradient: 570e3, coefficient: 1.3e-6 },
};
/// Those of CIGRE's brochure 63 for cap-and-pin strings, as recalled.
const CIGRE: Signs<Leader> = Signs {
    positive: Leader { gradient: 520e3, coefficient: 1.2e-6 },
    negative: Leader { gradient: 600e3, coefficient: 1.3e-6 },
};
/// A string's CFO per metre, as recalled. The disruptive effect has no coefficient.
const CFO: Signs<Leader> = Signs {
    positive: Leader { gradient: 560e3, ..CIGRE.positive },
    negative: Leader { gradient: 605e3, ..CIGRE.negative },
};
/// The standard deviation of a gap's lightning impulse strength, as IEC 60071-2 is recalled to give it.
const USUAL_SCATTER: f64 = 0.03;
/// The papers draw one gradient for each flash, with this standard deviation.
const PAPERS_SPREAD: f64 = 0.05;

#[derive(Debug, Clone, Copy)]
pub struct Signs<T> {
    pub positive: T,
    pub negative: T,
}

impl<T> Signs<T> {
    pub fn of(&self, is_positive: bool) -> &T {
        if is_positive { &self.positive } else { &self.negative }
    }
}

#[derive(Debug)]
struct LeaderLaw {
    gradient: Variable,
    coefficient: f64,
}

#[derive(Debug)]
pub struct StringLaws {
    model: Breakdown,
    /// By the flash's polarity. Such a law holds whatever the sign of a string's voltage.
    by_flash: Signs<Option<LeaderLaw>>,
    /// For other flashes, by the sign of the conductor against the tower.
    by_conductor: Signs<LeaderLaw>,
    /// The standard deviation of a string's strength, as a share.
    scatter: f64,
    scatter_stream: Stream,
    table: StrokeTable,
}

pub fn breakdown(table: &InsulatorTable, context: &Context) -> Breakdown {
    context.key("line.insulator.model").or_practice(table.model, context.practice.map(Practice::breakdown))
}

impl StringLaws {
    pub fn read(insulator: &InsulatorTable, table: &StrokeTable, context: &Context) -> Result<Self> {
        let key = context.key("line.insulator");
        let model = breakdown(insulator, context);
        let stream = Stream::of(context.seed, Input::LeaderGradient);
        let is_first_release = context.models == ModelSet::First;
        let follows_flash = insulator.polarity == Some(PolarityRule::Flash)
            || is_first_release
            || table.has(Input::LeaderGradient);
        if model.takes_gradient() {
            key.at("polarity")
                .or_usual(None, if follows_flash { PolarityRule::Flash } else { PolarityRule::Conductor });
        }
        if follows_flash {
            for name in ["conductor_positive", "conductor_negative"] {
                context.note_idle(
                    &format!("line.insulator.{name}"),
                    "the constants follow the flash's polarity",
                )?;
            }
        }
        let by_flash = |name: &str, given: &LeaderTable, usual| {
            let is_given =
                model.takes_gradient() && (given.gradient.is_some() || given.coefficient.is_some());
            let law = LeaderLaw::read(given, &key.at(name), stream, usual, PAPERS_SPREAD)?;
            if !follows_flash && !is_given {
                key.at(name).mark_idle();
            }
            Ok::<_, crate::Error>((follows_flash || is_given).then_some(law))
        };
        let by_flash = Signs {
            negative: by_flash("negative", &insulator.negative, MARTINEZ.negative)?,
            positive: by_flash("positive", &insulator.positive, MARTINEZ.positive)?,
        };
        let usual = match model {
            Breakdown::Cigre => CIGRE,
            Breakdown::DisruptiveEffect => CFO,
            _ => MARTINEZ,
        };
        let spread = if context.practice.is_some() { 0.0 } else { PAPERS_SPREAD };
        let by_conductor =
            |name: &str, given, usual| LeaderLaw::read(given, &key.at(name), stream, usual, spread);
        let by_conductor = Signs {
            positive: by_conductor("conductor_positive", &insulator.conductor_positive, usual.positive)?,
            negative: by_conductor("conductor_negative", &insulator.conductor_negative, usual.negative)?,
        };
        if by_flash.negative.is_some() && by_flash.positive.is_some() {
            ["conductor_positive", "conductor_negative"].iter().for_each(|name| key.at(name).mark_idle());
            if !follows_flash && insulator.polarity.is_none() {
                key.at("polarity").mark_idle();
            }
        }
        // A study that states its strings' strength gets that strength.
        let is_stated = by_flash.negative.is_some() || by_flash.positive.is_some();
        let usual_scatter = if is_stated && context.practice.is_none() { 0.0 } else { USUAL_SCATTER };
        let scatter =
            key.at("scatter").measure_or(insulator.scatter, Unit::Share, 0.0..=0.2, usual_scatter)?;
        Ok(Self {
            model,
            by_flash,
            by_conductor,
            scatter,
            scatter_stream: Stream::new(context.seed, "line.insulator.scatter"),
            table: table.clone(),
        })
    }

    pub fn insulator(&self, length: f64) -> Insulator {
        let is_polar = self.by_flash.negative.is_none() || self.by_flash.positive.is_none();
        Insulator { length, model: self.model, is_polar, is_scattered: self.scatter > 0.0 }
    }

    fn laws(&self, is_positive_flash: bool) -> Signs<&LeaderLaw> {
        match self.by_flash.of(is_positive_flash) {
            Some(law) => Signs { positive: law, negative: law },
            None => Signs { positive: &self.by_conductor.positive, negative: &self.by_conductor.negative },
        }
    }

    /// The one draw that sets a flash's gradients.
    pub fn uniform_draw(&self, flash: u64) -> f64 {
        self.by_conductor.positive.gradient.stream.uniform_draw(flash)
    }

    /// By the conductor's sign.
    pub fn median_leaders(&self, is_positive_flash: bool) -> Signs<Leader> {
        self.leaders_with(is_positive_flash, |gradient| gradient.distribution.quantile(0.5))
    }

    /// By the conductor's sign. A gradient from the user's table replaces the draw.
    pub fn leaders(&self, flash: u64, is_positive_flash: bool) -> Signs<Leader> {
        let given = self.table.value(Input::LeaderGradient, flash);
        self.leaders_with(is_positive_flash, |gradient| given.unwrap_or_else(|| gradient.draw(flash)))
    }

    fn leaders_with(&self, is_positive_flash: bool, value: impl Fn(&Variable) -> f64) -> Signs<Leader> {
        let leader =
            |law: &LeaderLaw| Leader { gradient: value(&law.gradient), coefficient: law.coefficient };
        let laws = self.laws(is_positive_flash);
        Signs { positive: leader(laws.positive), negative: leader(laws.negative) }
    }

    /// For so many strings. Every model's strength goes with the gap, so these scatter it.
    pub fn gap_factors(&self, flash: u64, count: usize) -> Vec<f64> {
        let level = |string: u64| self.scatter_stream.further_draw(flash, string);
        (0..count as u64)
            .map(|string| 1.0 + self.scatter * normal_score(level(string)).clamp(-4.0, 4.0))
            .collect()
    }
}

impl LeaderLaw {
    /// Without a gradient of its own it has the usual one, with this relative `spread`.
    fn read(table: &LeaderTable, key: &Key, stream: Stream, usual: Leader, spread: f64) -> Result<Self> {
        let distribution = match &table.gradient {
            Some(gradient) => gradient.positive(&key.at("gradient"), Unit::VoltPerMetre, 5e4..=1e7)?,
            None if spread == 0.0 => Distribution::new(Shape::Discrete(vec![usual.gradient])),
            None => Distribution::new(Shape::weibull(usual.gradient, spread * usual.gradient)),
        };
        if spread == 0.0 {
            key.at("gradient").implied(usual.gradient, Unit::VoltPerMetre, "the model");
        } else {
            let [mean, sd] = [Unit::VoltPerMetre.show(usual.gradient), Unit::Share.show(spread)];
            key.at("gradient").implied(format!("Weibull, mean {mean}, sd {sd}"), Unit::Any, "the model");
        }
        key.at("coefficient").implied(usual.coefficient, Unit::Any, "the model");
        let coefficient =
            key.at("coefficient").within(table.coefficient.unwrap_or(usual.coefficient), 1e-9..=1e-3)?;
        Ok(Self { gradient: Variable { stream, distribution }, coefficient })
    }
}
