//! A stroke as an ideal current source.
//!
//! Strokes to different nodes share one deck, and so one batch of the solver: each node has a source, and a
//! parameter says which of them carries the current.

use super::cards::{Card, Cards, Use, Value};
use crate::lightning::{Wave, Waveform};

const PEAK: &str = "IPEAK_____";
const PLACE: &str = "PLACE_____";
/// The two times of a Heidler source come first.
const CONSTANTS: [&str; 6] =
    ["TCREST____", "TDECAY____", "WAVE3_____", "WAVE4_____", "WAVE5_____", "WAVE6_____"];

#[derive(Debug, Clone, Copy)]
pub struct Injection {
    pub waveform: Waveform,
    pub heidler_exponent: f64,
}

impl Injection {
    fn constant_name(&self, index: usize) -> &'static str {
        match (self.waveform, index) {
            (Waveform::Heidler, _) | (_, 2..) => CONSTANTS[index],
            _ => ["WAVE1_____", "WAVE2_____"][index],
        }
    }

    /// The peak, the wave's constants and, if there is a choice of nodes, the number of one.
    pub(super) fn parameters(&self, wave: &Wave, has_choice: bool) -> Vec<&'static str> {
        let constants = (0..wave.constants.len()).map(|index| self.constant_name(index));
        std::iter::once(PEAK).chain(constants).chain(has_choice.then_some(PLACE)).collect()
    }

    /// `nodes` are numbered from 1.
    pub(super) fn add(&self, cards: &mut Cards, wave: &Wave, nodes: &[String]) {
        let values: Vec<_> =
            self.parameters(wave, nodes.len() > 1).into_iter().map(Value::Parameter).collect();
        if let (Waveform::Heidler, [node]) = (self.waveform, nodes) {
            let source = Card::between("15", node, "-1")
                .value(11, 10, values[0])
                .value(21, 10, values[1])
                .value(31, 10, values[2])
                .value(41, 10, self.heidler_exponent);
            return cards.sources.push(source.value(71, 10, 1e3));
        }
        let mut names = vec!["crest".to_owned()];
        names.extend((1..=wave.constants.len()).map(|k| format!("w{k}")));
        names.extend((nodes.len() > 1).then(|| "place".to_owned()));
        let outputs: Vec<String> = (1..=nodes.len()).map(|k| format!("amps{k}")).collect();
        let declared: String = outputs.iter().map(|name| format!("  {name}\n")).collect();
        let share = |k: usize| match nodes.len() {
            1 => "  amps1:=wave*crest\n".to_owned(),
            _ => format!("  amps{k}:=wave*(crest*max(1-abs(place-{k}),0))\n"),
        };
        let shares: String = (1..=nodes.len()).map(share).collect();
        // MODELS acts one step late, so it works out the next step's current.
        let model = format!(
            "MODEL STROKE\nDATA {}\nOUTPUT\n{declared}VAR age, x, wave\n{declared}EXEC\n  age:=t+timestep\n{}{shares}\
             ENDEXEC\nENDMODEL\n",
            names.join(", "),
            self.waveform.formula(self.heidler_exponent)
        );
        let data: Vec<_> = names.iter().map(String::as_str).zip(values).collect();
        let outputs: Vec<_> = outputs.iter().zip(nodes).map(|(name, node)| (&**name, &**node)).collect();
        cards.use_model(
            &model,
            &Use { model: "STROKE", name: "CHANNEL", inputs: &[], data: &data, outputs: &outputs },
        );
        cards.sources.extend(nodes.iter().map(|node| Card::between("60", node, "-1").value(71, 10, 1e3)));
    }
}
