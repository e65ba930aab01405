//! The units that a study file may write.

use crate::numbers::{FOOT_M, INCH_M};
use crate::scenario::Unit;

/// A unit's size in SI units is `factor` times ten to the `exponent`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Size {
    pub factor: f64,
    pub exponent: i32,
}

const fn decimal(exponent: i32) -> Size {
    Size { factor: 1.0, exponent }
}

const fn times(factor: f64) -> Size {
    Size { factor, exponent: 0 }
}

/// A thousand circles of a thousandth of an inch across.
const KCMIL_M2: f64 = 1e-3 * std::f64::consts::FRAC_PI_4 * INCH_M * INCH_M;

/// Those that take no prefix, in lower case.
const WORDS: [(&[&str], &str, Size); 13] = [
    (&["%"], "%", decimal(-2)),
    (&["deg", "degree", "degrees", "°"], "deg", decimal(0)),
    (&["m2", "m²", "m^2"], "m2", decimal(0)),
    (&["mm2", "mm²", "mm^2"], "m2", decimal(-6)),
    (&["kcmil", "kcm", "mcm"], "m2", times(KCMIL_M2)),
    (&["ft2", "ft²", "ft^2", "sq ft"], "m2", times(FOOT_M * FOOT_M)),
    (&["ωm", "ohmm"], "ohm m", decimal(0)),
    (&["metre", "metres", "meter", "meters"], "m", decimal(0)),
    (&["ft", "foot", "feet", "'", "′"], "m", times(FOOT_M)),
    (&["in", "inch", "inches", "\"", "″"], "m", times(INCH_M)),
    (&["kft", "1000 ft", "1000ft", "1000 feet"], "m", times(1e3 * FOOT_M)),
    (&["mi", "mile", "miles"], "m", times(5280.0 * FOOT_M)),
    (&["volt", "volts"], "V", decimal(0)),
];

const PREFIXES: [(&str, i32); 11] = [
    ("", 0),
    ("p", -12),
    ("n", -9),
    ("u", -6),
    ("µ", -6),
    ("μ", -6),
    ("m", -3),
    ("c", -2),
    ("k", 3),
    ("M", 6),
    ("G", 9),
];

/// A unit, or a product or quotient of two.
pub fn parse_unit(text: &str) -> Result<(Unit, Size), String> {
    let text = Vec::from_iter(text.split_whitespace()).join(" ").replace(" per ", "/");
    let of_two = |(left, right): (&str, &str), sign: &str, power: i32| {
        let ((left, a), (right, b)) = (single(left)?, single(right)?);
        let size =
            Size { factor: a.factor * b.factor.powi(power), exponent: a.exponent + power * b.exponent };
        Some((Unit::with_symbol(&format!("{left}{sign}{right}")), size))
    };
    let found = match (single(&text), text.split_once('/')) {
        _ if text.is_empty() => Some((Unit::Any, decimal(0))),
        (Some((symbol, size)), _) => Some((Unit::with_symbol(symbol), size)),
        (None, Some(quotient)) => of_two(quotient, "/", -1),
        (None, None) => text.split_once([' ', '*', '·', '⋅', '.', '-']).and_then(|pair| of_two(pair, " ", 1)),
    };
    found.ok_or_else(|| match text.strip_prefix(['m', 'M']).and_then(single) {
        Some((symbol, size)) if size == decimal(0) => {
            format!("the unit {text:?} could be m{symbol} or M{symbol}: write one of those")
        }
        _ => format!(
            "unknown unit {text:?}: use A, V, s, m, ohm, Hz, F, H, S, C, J or W with a prefix from p to G, or ft, in, \
             mi, kcmil, deg or %"
        ),
    })
}

fn single(text: &str) -> Option<(&'static str, Size)> {
    let (text, folded) = (text.trim(), text.trim().to_lowercase());
    let word = || WORDS.iter().find(|(spellings, ..)| spellings.contains(&folded.as_str()));
    let prefixed = prefixed(text).or_else(|| in_any_case(&folded));
    prefixed
        .map(|(symbol, exponent)| (symbol, decimal(exponent)))
        .or_else(|| word().map(|&(_, symbol, size)| (symbol, size)))
}

fn prefixed(text: &str) -> Option<(&'static str, i32)> {
    PREFIXES.into_iter().find_map(|(prefix, exponent)| {
        let base = match text.strip_prefix(prefix)? {
            "ohm" | "ohms" | "Ohm" | "Ohms" | "Ω" | "\u{2126}" => "ohm",
            // No key is in siemens, so `2 uS` can pass for a time. A deck gets the same number either way.
            "S" if exponent <= 0 => "s",
            base => ["A", "V", "s", "m", "Hz", "F", "H", "S", "C", "J", "W"]
                .into_iter()
                .find(|known| *known == base)?,
        };
        Some((base, exponent))
    })
}

/// Such as `KV` or `hz`, in lower case. Only `m` and `M` need their case, unless one of them is never used.
fn in_any_case(text: &str) -> Option<(&'static str, i32)> {
    const BASES: [(&str, &str); 9] = [
        ("a", "A"),
        ("v", "V"),
        ("s", "s"),
        ("m", "m"),
        ("hz", "Hz"),
        ("f", "F"),
        ("j", "J"),
        ("ohm", "ohm"),
        ("ohms", "ohm"),
    ];
    PREFIXES.into_iter().find_map(|(prefix, exponent)| {
        let (_, base) = BASES.into_iter().find(|(folded, _)| text.strip_prefix(prefix) == Some(folded))?;
        match (prefix, base) {
            ("m", "Hz") => Some((base, 6)),
            ("m", _) if base != "m" => None,
            _ => Some((base, exponent)),
        }
    })
}
