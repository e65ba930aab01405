//! What a phase's name says of its place in the sequence and of its circuit.

/// Each in the order of its voltages. The digits are those of L1, L2 and L3.
const SEQUENCES: [[char; 3]; 6] =
    [['A', 'B', 'C'], ['R', 'Y', 'B'], ['U', 'V', 'W'], ['R', 'S', 'T'], ['R', 'W', 'B'], ['1', '2', '3']];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct PhaseName {
    /// One of a sequence's.
    mark: char,
    pub circuit: Option<u32>,
}

impl PhaseName {
    /// One letter or L1 to L3, with the circuit's number before or after it: `B`, `Y2`, `2W`, `2L1`, `L1-2`.
    pub fn parse(name: &str) -> Option<Self> {
        let name = name.to_uppercase();
        let (before, rest) = name.split_at(name.find(char::is_alphabetic)?);
        let mut after = rest.chars();
        let mark = match after.next()? {
            'L' => after.next().filter(|digit| {
                digit.is_ascii_digit() && !after.as_str().starts_with(|c: char| c.is_ascii_digit())
            })?,
            letter => letter,
        };
        if after.as_str().contains(char::is_alphabetic)
            || !SEQUENCES.iter().flatten().any(|&known| known == mark)
        {
            return None;
        }
        let number = |text: &str| text.trim_matches(|c: char| !c.is_ascii_digit()).parse().ok();
        Some(Self { mark, circuit: number(after.as_str()).or(number(before)) })
    }

    /// From 0. B and W belong to several sequences, among which the phases of its `circuit` choose.
    pub fn place(self, circuit: &[Self]) -> Option<usize> {
        let shared =
            |sequence: &&[char; 3]| circuit.iter().filter(|other| sequence.contains(&other.mark)).count();
        let sequence = SEQUENCES.iter().rev().max_by_key(shared)?;
        sequence.iter().position(|&mark| mark == self.mark)
    }

    /// Without its circuit.
    pub fn label(self) -> String {
        if self.mark.is_ascii_digit() { format!("L{}", self.mark) } else { self.mark.to_string() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_custom_gives_the_same_sequence() {
        for (names, circuit) in [
            (["A", "b", "C"], None),
            (["R2", "Y2", "B2"], Some(2)),
            (["R", "W", "B"], None),
            (["2U", "2V", "2W"], Some(2)),
            (["R_1", "S_1", "T_1"], Some(1)),
            (["L1", "l2", "L3"], None),
            (["2L1", "2L2", "2L3"], Some(2)),
            (["L1-3", "L2.3", "L3_3"], Some(3)),
        ] {
            let parsed = names.map(|name| PhaseName::parse(name).unwrap());
            assert_eq!(parsed.map(|name| name.place(&parsed)), [0, 1, 2].map(Some), "{names:?}");
            assert_eq!(parsed.map(|name| name.circuit), [circuit; 3], "{names:?}");
        }
        for name in ["top", "L", "L4", "L12", "La", "LA", "D", "1", "é"] {
            assert_eq!(PhaseName::parse(name), None, "{name}");
        }
    }
}
