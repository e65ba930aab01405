//! An arrester's external gap: a switch that closes when the voltage meets the gap's volt-time curve.

use crate::atp::deck::columns::switch;
use crate::equipment::card::{Card, Value};
use crate::equipment::cards::{Cards, Use};

/// Of (400 + 710/t^0.75) kV/m, which is flat from 16 µs on.
const LEAST_VOLTS_PER_METRE: f64 = 488_750.0;

#[derive(Debug, Clone, PartialEq)]
pub enum Gap {
    /// In metres, with the usual curve of air.
    Length(f64),
    /// At least two (seconds, volts), falling. It is straight between them and before the first, and then flat.
    Curve(Vec<(f64, f64)>),
}

impl Gap {
    /// Below this it never sparks over.
    pub fn least_sparkover(&self) -> f64 {
        match self {
            Self::Length(metres) => LEAST_VOLTS_PER_METRE * metres,
            Self::Curve(points) => points[points.len() - 1].1,
        }
    }

    /// The model's name, its data, and statements that set `limit` from `age`.
    fn curve(&self) -> (String, Vec<(String, f64)>, String) {
        let mut data = vec![("vleast".to_owned(), self.least_sparkover())];
        let Self::Curve(points) = self else {
            let limit = "      limit:=vleast*(4.E5+7.1E5/min(age*1.E6,16)**0.75)/488750\n";
            return ("SPARK".to_owned(), data, limit.to_owned());
        };
        // From its flat end backwards, each point adds a bend.
        let mut limit = "      limit:=vleast\n".to_owned();
        let mut later_slope = 0.0;
        for (bend, pair) in points.windows(2).enumerate().rev() {
            let slope = (pair[0].1 - pair[1].1) / (pair[1].0 - pair[0].0);
            data.extend([(format!("tbend{bend}"), pair[1].0), (format!("sbend{bend}"), slope - later_slope)]);
            limit += &format!("      limit:=limit+sbend{bend}*max(tbend{bend}-age,0)\n");
            later_slope = slope;
        }
        (format!("SPARK{}", points.len()), data, limit)
    }

    /// The switch lies `between` two nodes, and the gap sees the voltage `across` the whole arrester. Its time
    /// counts from when that has moved by 4 % of the least sparkover. The arc outlasts the run.
    pub(super) fn add(&self, cards: &mut Cards, between: [&str; 2], across: [&str; 2], number: usize) {
        let (model, data, limit) = self.curve();
        let declared: String = data.iter().map(|(name, _)| format!("  {name}\n")).collect();
        let text = format!(
            "MODEL {model}\nINPUT vgap\nDATA\n{declared}OUTPUT spark\nVAR spark, age, before, limit\n\
             INIT\n  spark:=-1\n  age:=0\n  before:=0\n  limit:=0\nENDINIT\n\
             EXEC\n  IF t<0.5*timestep THEN\n    before:=vgap\n  \
             ELSIF age>0 OR abs(vgap-before)>0.04*vleast THEN\n    age:=age+timestep\n    \
             IF abs(vgap)>vleast THEN\n{limit}      IF abs(vgap)>limit THEN spark:=1 ENDIF\n    ENDIF\n  \
             ENDIF\nENDEXEC\nENDMODEL\n"
        );
        let voltage = match across {
            [from, ""] => cards.voltage_of(from),
            [from, to] => format!("{}-{}", cards.voltage_of(from), cards.voltage_of(to)),
        };
        let data: Vec<(&str, Value)> =
            data.iter().map(|(name, value)| (&name[..], (*value).into())).collect();
        let signal = format!("FZ{number}");
        let usage = Use {
            model: &model,
            name: &format!("AIR{number}"),
            inputs: &[("vgap", &voltage)],
            data: &data,
            outputs: &[("spark", &signal)],
        };
        cards.use_model(&text, &usage);
        cards.switches.push(Card::between("13", between[0], between[1]).name(switch::SIGNAL, &signal));
    }
}
