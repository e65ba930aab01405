//! Standard conductors and shield wires, by the names that engineers know.

use crate::numbers::without_noise;

/// Its comments name the sources.
const TABLE: &str = include_str!("conductors.txt");

/// In SI units.
#[derive(Debug, Clone, PartialEq)]
pub struct ListedConductor {
    /// At least two.
    pub names: Vec<&'static str>,
    pub diameter: f64,
    /// Of a steel core within aluminium strands.
    pub core_diameter: f64,
    /// To direct current at 20 °C, per metre.
    pub resistance: f64,
}

/// Per metre, for so many square metres of hard-drawn aluminium. Its lay makes a strand 2.2 % longer than the wire.
pub fn aluminium_resistance(area: f64) -> f64 {
    1.022 * 28.264e-9 / area
}

/// Its words and numbers, in lower case, without those that tell no conductor from another.
fn words(name: &str) -> Vec<String> {
    let mut spaced = String::new();
    for c in name.to_lowercase().chars() {
        if spaced.ends_with(char::is_alphabetic) != c.is_alphabetic() {
            spaced.push(' ');
        }
        spaced.push(if c.is_alphanumeric() || "./#".contains(c) { c } else { ' ' });
    }
    let words = spaced.split_whitespace().filter(|word| !["acsr", "in", "inch", "mm"].contains(word));
    words.map(|word| if ["mcm", "kcm"].contains(&word) { "kcmil" } else { word }.to_owned()).collect()
}

impl ListedConductor {
    pub fn all() -> impl Iterator<Item = Self> {
        TABLE.lines().filter(|line| !line.starts_with('#')).filter_map(|line| {
            let mut cells = line.split('|').map(str::trim);
            let names = cells.next()?.split(", ").collect();
            let mut thousandths = || Some(without_noise(cells.next()?.parse::<f64>().ok()? / 1e3));
            Some(Self {
                names,
                diameter: thousandths()?,
                core_diameter: thousandths()?,
                resistance: thousandths()?,
            })
        })
    }

    /// Those of which `name` holds one whole name, and nothing but words of their names: `795 kcmil Drake ACSR`.
    pub fn named(name: &str) -> Vec<Self> {
        let wanted = words(name);
        let fits = |conductor: &Self| {
            let names = Vec::from_iter(conductor.names.iter().map(|name| words(name)));
            names.iter().any(|name| name.iter().all(|word| wanted.contains(word)))
                && wanted.iter().all(|word| names.iter().flatten().any(|known| known == word))
        };
        Self::all().filter(fits).collect()
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::FRAC_PI_4;

    use super::*;

    #[test]
    fn every_row_is_read_is_found_by_its_first_name_and_is_sound() {
        let rows = TABLE.lines().filter(|line| !line.is_empty() && !line.starts_with('#')).count();
        assert_eq!(ListedConductor::all().count(), rows);
        for conductor in ListedConductor::all() {
            assert_eq!(ListedConductor::named(conductor.names[0]), std::slice::from_ref(&conductor));
            assert!(conductor.names.len() > 1);
            // Round strands fill about three quarters of a ring.
            let ring = FRAC_PI_4 * (conductor.diameter.powi(2) - conductor.core_diameter.powi(2));
            let filled = aluminium_resistance(ring) / conductor.resistance;
            assert!(
                conductor.core_diameter == 0.0 || (0.71..0.80).contains(&filled),
                "{conductor:?}: {filled}"
            );
        }
    }

    /// The code words' resistances and cores are worked out, and EN 50182 lists these four of them.
    #[test]
    fn the_two_tables_agree_on_the_conductors_that_both_have() {
        for (code_word, spanish) in
            [("Hawk", "LA 280"), ("Condor", "LA-455"), ("Cardinal", "la545"), ("Finch", "LA 635")]
        {
            let [a, b] = [code_word, spanish].map(|name| ListedConductor::named(name).remove(0));
            for ratio in
                [a.diameter / b.diameter, a.core_diameter / b.core_diameter, a.resistance / b.resistance]
            {
                assert!((ratio - 1.0).abs() < 0.01, "{a:?} against {b:?}");
            }
        }
    }

    #[test]
    fn names_are_read_as_people_write_them() {
        let found = |name| Vec::from_iter(ListedConductor::named(name).iter().map(|found| found.names[0]));
        for name in ["drake", "ACSR DRAKE", "795 kcmil 26/7", "795MCM 26/7 ACSR (Drake)"] {
            assert_eq!(found(name), ["Drake"], "{name}");
        }
        assert_eq!(found("795 kcmil"), ["Drake", "Mallard", "Tern", "Condor"]);
        assert_eq!(found("3/8\" EHS"), ["3/8 EHS"]);
        assert_eq!(found("429-AL1/56-ST1A"), ["Zebra"]);
        for name in ["", "steel", "795", "Drake 954 kcmil", "Drake AAC"] {
            assert!(found(name).is_empty(), "{name}");
        }
    }
}
