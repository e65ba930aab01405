//! The shapes of a stroke's current, each of unit peak and fitted to a front and a tail.

use std::f64::consts::LN_2;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::math::bisect;

/// CIGRE's largest steepness over peak/front, from its medians: 24.3 kA/µs, 31.1 kA and 3.83 µs.
const CIGRE_STEEPNESS: f64 = 3.0;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Waveform {
    #[default]
    Heidler,
    /// Equations 5.3 and 5.4 of Bedoui's thesis.
    Bedoui,
    /// The concave front of CIGRE's brochure 63, three times as steep at the crest as on average.
    Cigre,
    /// The same, with each stroke's largest steepness drawn for its peak.
    CigreSteepness,
    DoubleExponential,
    /// A straight front and a straight tail.
    Ramp,
}

/// One stroke's wave.
#[derive(Debug, Clone, PartialEq)]
pub struct Wave {
    pub peak_time: f64,
    /// The `w1`, `w2` and so on of [`Waveform::formula`].
    pub constants: Vec<f64>,
}

impl Waveform {
    /// How many [`Wave::constants`] it has.
    pub fn constant_count(self) -> usize {
        match self {
            Self::Heidler | Self::Ramp => 2,
            Self::Bedoui | Self::DoubleExponential => 3,
            Self::Cigre => 6,
            Self::CigreSteepness => 7,
        }
    }

    /// MODELS statements that set `wave` from the time `age`. `x` is free to use.
    pub fn formula(self, heidler_exponent: f64) -> String {
        match self {
            Self::Heidler => {
                let n = format!("{heidler_exponent:.6}");
                format!(
                    "  x:=({n}*w2/w1-1)*(age/w1)**{n}\n  \
                     wave:=x/(1+x)*exp((w1-age)/w2)/(1-w1/({n}*w2))\n"
                )
            }
            Self::Bedoui => "  x:=min(age/w1,4)\n  wave:=exp(-max(age-w2,0)/w3)-exp(-x*x*sqrt(x))\n".into(),
            Self::Cigre | Self::CigreSteepness => {
                let n = if self == Self::Cigre {
                    format!("{:.9}", cigre_exponent(CIGRE_STEEPNESS))
                } else {
                    "w7".into()
                };
                format!(
                    "  IF age<w1 THEN\n    wave:=w2*age+w3*(age/w1)**{n}\n  ELSE\n    \
                     wave:=w4*exp((w1-age)/w5)-(w4-0.9)*exp((w1-age)/w6)\n  ENDIF\n"
                )
            }
            Self::DoubleExponential => "  wave:=w1*(exp(-age/w2)-exp(-age/w3))\n".into(),
            Self::Ramp => "  wave:=max(min(age/w1,1-0.5*(age-w1)/(w2-w1)),0)\n".into(),
        }
    }

    /// What [`Self::formula`] gives at the time `age`, for drawing.
    pub fn value(self, wave: &Wave, heidler_exponent: f64, age: f64) -> f64 {
        let w = |number: usize| wave.constants[number - 1];
        match self {
            Self::Heidler => {
                let n = heidler_exponent;
                let x = (n * w(2) / w(1) - 1.0) * (age / w(1)).powf(n);
                x / (1.0 + x) * ((w(1) - age) / w(2)).exp() / (1.0 - w(1) / (n * w(2)))
            }
            Self::Bedoui => (-(age - w(2)).max(0.0) / w(3)).exp() - (-(age / w(1)).powf(2.5)).exp(),
            Self::Cigre | Self::CigreSteepness if age < w(1) => {
                let n = if self == Self::Cigre { cigre_exponent(CIGRE_STEEPNESS) } else { w(7) };
                w(2) * age + w(3) * (age / w(1)).powf(n)
            }
            Self::Cigre | Self::CigreSteepness => {
                w(4) * ((w(1) - age) / w(5)).exp() - (w(4) - 0.9) * ((w(1) - age) / w(6)).exp()
            }
            Self::DoubleExponential => w(1) * ((-age / w(2)).exp() - (-age / w(3)).exp()),
            Self::Ramp => (age / w(1)).min(1.0 - 0.5 * (age - w(1)) / (w(2) - w(1))).max(0.0),
        }
    }

    /// `tail` is at least 2.5 fronts. `heidler` holds the peak time and τ of the Heidler wave that has both.
    /// `steepness_ratio` is the largest steepness over peak/front, and above 1.
    pub fn fit(self, front: f64, tail: f64, heidler: [f64; 2], steepness_ratio: f64) -> Wave {
        let (peak_time, constants) = match self {
            Self::Heidler => (heidler[0], heidler.to_vec()),
            Self::Bedoui => {
                let crest = front * 1000f64.ln().powf(0.4);
                (crest, vec![front, crest, 1.44 * (tail - front * 6.7f64.powf(0.4))])
            }
            Self::Cigre => concave(front, tail, CIGRE_STEEPNESS),
            Self::CigreSteepness => {
                let (crest, mut constants) = concave(front, tail, steepness_ratio);
                constants.push(cigre_exponent(steepness_ratio));
                (crest, constants)
            }
            Self::DoubleExponential => double_exponential(front, tail),
            Self::Ramp => (front, vec![front, tail]),
        };
        Wave { peak_time, constants }
    }
}

fn cigre_exponent(steepness_ratio: f64) -> f64 {
    1.0 + 2.0 * (steepness_ratio - 1.0) * (2.0 + 1.0 / steepness_ratio)
}

/// A power of time up to 90 % of the peak, where it is steepest, and two exponentials from there on.
fn concave(front: f64, tail: f64, steepness_ratio: f64) -> (f64, Vec<f64>) {
    let exponent = cigre_exponent(steepness_ratio);
    let steepness = steepness_ratio / front;
    let knee = 1.8 * front / (1.0 + steepness_ratio.powi(-2));
    let slow = (tail - knee) / LN_2;
    let fast = 0.1 / steepness;
    let linear = (0.9 * exponent / knee - steepness) / (exponent - 1.0);
    let decaying = slow * fast / (slow - fast) * (steepness + 0.9 / fast);
    let crest = knee + fast * (slow / fast).ln();
    (crest, vec![knee, linear, 0.9 - linear * knee, decaying, slow, fast])
}

/// No such wave falls to half in under 3.3 fronts: a shorter tail is lengthened.
fn double_exponential(front: f64, tail: f64) -> (f64, Vec<f64>) {
    // The peak's time and height, the front and the tail, in units of the faster time constant.
    let measure = |slow: f64| {
        let wave = |t: f64| (-t / slow).exp() - (-t).exp();
        let crest = slow.ln() * slow / (slow - 1.0);
        let peak = wave(crest);
        let rise = |share: f64| bisect(0.0, crest, |t| wave(t) < share * peak);
        [crest, peak, 1.67 * (rise(0.9) - rise(0.3)), bisect(crest, 5.0 * slow, |t| wave(t) > 0.5 * peak)]
    };
    let is_short = |log: f64| {
        let [.., own_front, own_tail] = measure(log.exp());
        own_tail / own_front < tail / front
    };
    let slow = bisect(0.05, 16.0, is_short).exp();
    let [crest, peak, own_front, _] = measure(slow);
    let fast = front / own_front;
    (crest * fast, vec![1.0 / peak, slow * fast, fast])
}
