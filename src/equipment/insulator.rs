//! An insulator string by leader progression, as in Martínez-Velasco and Castro-Aranda, equations 2 and 3.
//!
//! Streamers cross the gap g in 1/(1.25·E/E0 − 0.95) µs, where E is the largest gradient so far. Their
//! time runs while the gradient is above 0.76·E0, below which they would never cross. Then the leader
//! grows at dl/dt = k·V·(V/(g − l) − E0) while that is positive, and closes a switch when l reaches g.

use super::cards::{Card, Cards, Use, Value};
use crate::atp::channel::{Channel, Kind};

/// Nearly every step of every string ends at the first test, so nothing else stands before it.
const MODEL: &str = "\
MODEL LEADER
INPUT varm, vwire
DATA gap, ezero, klead
OUTPUT flash, active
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
ENDMODEL
";

const ACTIVITY: &str = "ACTIVE";

/// The constants that go with a stroke's polarity.
#[derive(Debug, Clone, Copy)]
pub struct Leader {
    /// E0, in volts per metre.
    pub gradient: f64,
    /// k, in m²/(V²·s).
    pub coefficient: f64,
}

#[derive(Debug, Clone, Copy)]
pub struct Insulator {
    /// The striking distance g, in metres.
    pub length: f64,
}

impl Insulator {
    /// Hangs `wire` from `arm`, and returns the signal that [`record_activity`] takes.
    pub(super) fn add(
        &self,
        cards: &mut Cards,
        arm: &str,
        wire: &str,
        leader: [Value; 2],
        plotted: bool,
    ) -> String {
        let (flash, active) = (format!("F{wire}"), format!("A{wire}"));
        let (arm_voltage, wire_voltage) = (cards.voltage_of(arm), cards.voltage_of(wire));
        let usage = Use {
            model: "LEADER",
            name: &format!("GAP{wire}"),
            inputs: &[("varm", &arm_voltage), ("vwire", &wire_voltage)],
            data: &[("gap", self.length.into()), ("ezero", leader[0]), ("klead", leader[1])],
            outputs: &[("flash", &flash), ("active", &active)],
        };
        cards.use_model(MODEL, &usage);
        // Column 79 lists the closing, and column 80 plots the voltage.
        cards.switches.push(
            Card::between("13", arm, wire).text(71, &flash).text(79, if plotted { "12" } else { "10" }),
        );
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
