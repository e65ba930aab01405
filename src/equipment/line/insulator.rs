//! An insulator string: a switch, and a model of the gap that closes it.
//!
//! Each model sets `active` to the last time at which the string was on its way to a flashover. Nearly every
//! step of every string ends at its first test, so nothing else stands before it.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::atp::channel::{Channel, Kind};
use crate::atp::deck::columns::{branch, switch};
use crate::equipment::card::{Card, Output, Value};
use crate::equipment::cards::{Cards, Use};

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Breakdown {
    /// A streamer time, then CIGRE's leader.
    #[default]
    Martinez,
    /// The leader alone.
    Cigre,
    ShindoSuzuki,
    VoltTime,
    DisruptiveEffect,
}

/// Martínez-Velasco and Castro-Aranda, equations 2 and 3. Streamers cross the gap g in 1/(1.25·E/E0 − 0.95) µs,
/// where E is the largest gradient so far. Their time runs while the gradient is above 0.76·E0, below which
/// they would never cross. Then the leader grows at dl/dt = k·V·(V/(g − l) − E0) while that is positive.
const LEADER: &str = "\
VAR flash, active, volts, gate, vmost, age, rest, pace, half
INIT
  flash:=-1
  active:=-1
  gate:=0.76*ezero*gap
  vmost:=0
  age:=0
  rest:=gap
ENDINIT
EXEC
  volts:=abs(varm-vwire)
  IF volts>gate THEN
    vmost:=max(vmost,volts)
    age:=age+timestep
    IF volts>ezero*rest THEN
      active:=t
      IF age*(vmost*(1.25/(ezero*gap))-0.95)>=1.E-6 THEN
        -- the midpoint rule, for the part of the gap that is not bridged
        pace:=(klead*timestep)*volts
        half:=max(rest-0.5*pace*(volts/rest-ezero),1.E-6)
        rest:=rest-pace*(volts/half-ezero)
        gate:=min(gate,ezero*rest)
        IF rest<=0 THEN
          flash:=1
          gate:=1.E30
        ENDIF
      ENDIF
    ENDIF
  ENDIF
ENDEXEC
";

const NEGATIVE_PACE: &str = "        IF varm>vwire THEN
          pace:=(kneg*timestep)*volts
        ENDIF
";

/// Bedoui, equations 4.8 to 4.10, solved for the speed: k1·U²/(D − L − k2·C·U²·L/D). The leader starts at
/// 500 kV/m, jumps where that denominator reaches zero, and dies below 400 kV/m across the rest of the gap.
const SHINDO_SUZUKI: &str = "\
VAR flash, active, volts, gate, rest, slack
INIT
  flash:=-1
  active:=-1
  gate:=5.E5*gap
  rest:=gap
ENDINIT
EXEC
  volts:=abs(varm-vwire)
  IF volts>gate THEN
    active:=t
    slack:=max(rest-3.E-3*5.E-10*volts*volts*(gap-rest)/gap,1.E-9)
    rest:=rest-2.E-7*timestep*volts*volts/slack
    gate:=4.E5*rest
    IF rest<=0 THEN
      flash:=1
      gate:=1.E30
    ENDIF
  ELSIF flash<0 THEN
    rest:=gap
    gate:=5.E5*gap
  ENDIF
ENDEXEC
";

/// (400 + 710/t^0.75) kV/m, with t in µs, and flat from 16 µs on. The time counts from when the voltage
/// has moved by 20 kV/m.
const VOLT_TIME: &str = "\
VAR flash, active, volts, age, before
INIT
  flash:=-1
  active:=-1
  age:=0
  before:=0
ENDINIT
EXEC
  volts:=abs(varm-vwire)
  IF t<0.5*timestep THEN
    before:=varm-vwire
  ELSIF age>0 OR abs(varm-vwire-before)>2.E4*gap THEN
    age:=age+timestep
    IF volts>488750*gap THEN
      active:=t
      IF volts>(4.E5+7.1E5/min(age*1.E6,16)**0.75)*gap THEN
        flash:=1
      ENDIF
    ENDIF
  ENDIF
ENDEXEC
";

/// ∫ (V/CFO − 0.77)^1.36 dt reaches 1.1506 µs, with CFO = E0·g.
const DISRUPTIVE_EFFECT: &str = "\
VAR flash, active, excess, effect
INIT
  flash:=-1
  active:=-1
  effect:=0
ENDINIT
EXEC
  excess:=abs(varm-vwire)/(ezero*gap)-0.77
  IF excess>0 THEN
    active:=t
    effect:=effect+timestep*excess**1.36
    IF effect>=1.1506E-6 THEN
      flash:=1
    ENDIF
  ENDIF
ENDEXEC
";

impl Breakdown {
    pub fn takes_gradient(self) -> bool {
        matches!(self, Self::Martinez | Self::Cigre | Self::DisruptiveEffect)
    }

    pub fn takes_coefficient(self) -> bool {
        matches!(self, Self::Martinez | Self::Cigre)
    }

    /// The gradient of a 1.2/50 µs impulse that just flashes a positive conductor over, with the usual constants.
    pub fn usual_cfo_per_metre(self) -> f64 {
        match self {
            Self::Martinez => 520e3,
            Self::Cigre => 538e3,
            Self::ShindoSuzuki => 502e3,
            Self::VoltTime => 588e3,
            Self::DisruptiveEffect => 560e3,
        }
    }

    /// The model's name and its text after the declarations of its interface.
    fn model(self) -> (&'static str, String) {
        match self {
            Self::Martinez => ("LEADER", LEADER.to_owned()),
            // Streamers that are a second old at the start take no further time.
            Self::Cigre => ("CIGRE", LEADER.replace("  age:=0\n", "  age:=1\n")),
            Self::ShindoSuzuki => ("SHINDO", SHINDO_SUZUKI.to_owned()),
            Self::VoltTime => ("VTCURVE", VOLT_TIME.to_owned()),
            Self::DisruptiveEffect => ("EFFECT", DISRUPTIVE_EFFECT.to_owned()),
        }
    }
}

const ACTIVITY: &str = "ACTIVE";

/// The constants of one polarity.
#[derive(Debug, Clone, Copy)]
pub struct Leader {
    /// E0, in volts per metre.
    pub gradient: f64,
    /// k, in m²/(V²·s).
    pub coefficient: f64,
}

/// What a string's model takes from each stroke.
///
/// A negative conductor's voltage is multiplied by r = E0(positive)/E0(negative). With k(negative)/r² in place of k,
/// the positive polarity's equations then hold for it too.
#[derive(Debug, Clone, Copy)]
pub struct Strength<T = f64> {
    /// E0 and k with the conductor positive against the tower.
    pub gradient: T,
    pub coefficient: T,
    /// r.
    pub negative_scale: T,
    /// k(negative)/r².
    pub negative_coefficient: T,
}

impl Strength {
    /// By the sign of the conductor against the tower.
    pub fn new(positive: Leader, negative: Leader) -> Self {
        let negative_scale = positive.gradient / negative.gradient;
        Self {
            gradient: positive.gradient,
            coefficient: positive.coefficient,
            negative_scale,
            negative_coefficient: negative.coefficient / negative_scale.powi(2),
        }
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Insulator {
    /// The striking distance g, in metres.
    pub length: f64,
    pub model: Breakdown,
    /// Whether its constants depend on the sign of its voltage.
    pub is_polar: bool,
    /// Whether each stroke gives it a gap of its own, which scatters its strength.
    pub is_scattered: bool,
}

impl Insulator {
    /// Hangs `wire` from `arm`, and returns the signal that [`record_activity`] takes.
    pub(in crate::equipment) fn add(
        &self,
        cards: &mut Cards,
        arm: &str,
        wire: &str,
        gap: Value,
        strength: Strength<Value>,
        is_plotted: bool,
    ) -> String {
        let flash = format!("F{wire}");
        let active = format!("A{wire}");
        let arm_voltage = cards.voltage_of(arm);
        let wire_voltage = cards.voltage_of(wire);
        let (model, mut body) = self.model.model();
        let mut data = vec![("gap", gap)];
        if self.model.takes_gradient() {
            data.push(("ezero", strength.gradient));
        }
        if self.model.takes_coefficient() {
            data.push(("klead", strength.coefficient));
        }
        if self.is_polar && self.model.takes_gradient() {
            data.push(("eneg", strength.negative_scale));
            body = body.replace("abs(varm-vwire)", "max(vwire-varm,(varm-vwire)*eneg)");
        }
        if self.is_polar && self.model.takes_coefficient() {
            data.push(("kneg", strength.negative_coefficient));
            body = body.replace("        half:=", &format!("{NEGATIVE_PACE}        half:="));
        }
        let names = data.iter().map(|(name, _)| *name).collect::<Vec<_>>().join(", ");
        let text =
            format!("MODEL {model}\nINPUT varm, vwire\nDATA {names}\nOUTPUT flash, active\n{body}ENDMODEL\n");
        let usage = Use {
            model,
            name: &format!("GAP{wire}"),
            inputs: &[("varm", &arm_voltage), ("vwire", &wire_voltage)],
            data: &data,
            outputs: &[("flash", &flash), ("active", &active)],
        };
        cards.use_model(&text, &usage);
        let gap = Card::between("13", arm, wire).name(switch::SIGNAL, &flash).code(switch::LOG, 1);
        cards.switches.push(if is_plotted {
            gap.output(Output::Voltage)
        } else {
            gap.code(branch::OUTPUT, 0)
        });
        active
    }
}

/// The channel that ends at the last time at which any string was on its way to a flashover, or at −1.
pub fn activity_channel() -> Channel {
    Channel { kind: Kind::Models, from: "MODELS".to_owned(), to: ACTIVITY.to_owned() }
}

pub fn record_activity(cards: &mut Cards, signals: &[String]) {
    let names: Vec<String> = (1..=signals.len()).map(|k| format!("seen{k}")).collect();
    let declared: String = names.iter().map(|name| format!("  {name}\n")).collect();
    let gathered: String = names.iter().map(|name| format!("    latest:=max(latest,{name})\n")).collect();
    let model = format!(
        "MODEL WATCH\nINPUT\n{declared}VAR latest\nINIT\n  latest:=-1\nENDINIT\n\
         EXEC\n  IF t>stoptime-2.5*timestep THEN\n{gathered}  ENDIF\nENDEXEC\nENDMODEL\n"
    );
    let inputs: Vec<(&str, &str)> =
        names.iter().zip(signals).map(|(name, signal)| (&**name, &**signal)).collect();
    cards.use_model(
        &model,
        &Use { model: "WATCH", name: "STRINGS", inputs: &inputs, data: &[], outputs: &[] },
    );
    cards.record("STRINGS.latest", ACTIVITY);
}
