//! Numbers in fixed columns, as Fortran reads them and as ATP writes them.

use nom::branch::alt;
use nom::character::complete::{char, digit1, one_of};
use nom::combinator::{all_consuming, opt, recognize};
use nom::sequence::preceded;
use nom::{IResult, Parser};

/// Reads a Fortran real: blanks are skipped, a blank field is 0, and the exponent may be written
/// `E-6`, `D-6` or just `-6`. A number without a point has `implied_decimals` of them.
pub fn parse(field: &[u8], implied_decimals: i32) -> Option<f64> {
    let packed: String = field.iter().filter(|b| !b.is_ascii_whitespace()).map(|&b| char::from(b)).collect();
    if packed.is_empty() {
        return Some(0.0);
    }
    let (_, (mantissa, exponent)) = real(&packed).ok()?;
    let mut exponent = exponent.map_or(Some(0), |text| text.parse::<i32>().ok())?;
    if !mantissa.contains('.') {
        exponent = exponent.checked_sub(implied_decimals)?;
    }
    format!("{mantissa}e{exponent}").parse().ok().filter(|value: &f64| value.is_finite())
}

fn real(text: &str) -> IResult<&str, (&str, Option<&str>)> {
    // Not `digit0`: at the end of the input, `recognize` loses what that has matched.
    let mantissa = recognize((opt(one_of("+-")), opt(digit1), opt((char('.'), opt(digit1)))));
    let lettered = preceded(one_of("EeDd"), recognize((opt(one_of("+-")), digit1)));
    let bare = recognize((one_of("+-"), digit1));
    all_consuming((mantissa, opt(alt((lettered, bare))))).parse(text)
}

/// `value` right-justified in `width` columns, with a point and as many digits as fit.
/// `None` if not even one digit fits, or the value is not finite.
pub fn format(value: f64, width: usize) -> Option<String> {
    if !value.is_finite() {
        return None;
    }
    let sign = if value < 0.0 { "-" } else { "" };
    let room = width.checked_sub(sign.len())?;
    // The shortest digits that read back exactly come first, so that 0.1 is not padded with noise.
    let exact = format!("{:e}", value.abs());
    let exact_digits = exact.bytes().take_while(|&b| b != b'e').filter(u8::is_ascii_digit).count();
    let text = (1..=exact_digits.min(room.saturating_sub(1))).rev().find_map(|digits| {
        if digits == exact_digits {
            lay_out(&exact, room)
        } else {
            lay_out(&format!("{:.*e}", digits - 1, value.abs()), room)
        }
    })?;
    // The largest numbers can round up to more than a float holds.
    if value.abs() > 1e308 && parse(text.as_bytes(), 0).is_none() {
        return None;
    }
    Some(format!("{:>width$}", format!("{sign}{text}")))
}

/// `value` to six decimals. Below 10⁷, sixteen columns hold that exactly.
pub fn millionths(value: f64) -> f64 {
    // Adding 1.5 · 2⁵² rounds to a whole number, with no call into the mathematics library.
    const ROUNDER: f64 = 6_755_399_441_055_744.0;
    (value * 1e6 + ROUNDER - ROUNDER) / 1e6
}

/// `value` as it reads back from `width` columns.
#[inline]
pub fn rounded(value: f64, width: usize) -> Option<f64> {
    // Long tables are made of millionths.
    if width >= 16 && value.abs() < 1e7 && value == millionths(value) {
        return Some(value);
    }
    // Seventeen digits read back exactly, and with sign, point and exponent they take 24 columns.
    if width >= 24 && value.is_finite() {
        return Some(value);
    }
    rounded_quickly(value, width).or_else(|| parse(format(value, width)?.as_bytes(), 0))
}

/// The same without any text, unless it is a close call.
fn rounded_quickly(value: f64, width: usize) -> Option<f64> {
    // Whole numbers of 15 digits, and powers of ten up to 10²², are exact. So their product or quotient is the
    // number nearest to the decimal.
    const MOST_DIGITS: i32 = 15;
    const POWERS: [f64; 23] = [
        1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17,
        1e18, 1e19, 1e20, 1e21, 1e22,
    ];
    let power = |exponent: i32| POWERS.get(exponent as usize).copied();
    let (size, room) = (value.abs(), width.checked_sub(usize::from(value < 0.0))?);
    let point = Some(size.log10().floor()).filter(|exponent| exponent.abs() < 40.0)? as i32 + 1;
    let count =
        (1..(MOST_DIGITS + 2).min(room as i32)).rfind(|&count| Layout::of(count, point, room).is_some())?;
    let scale = power((count - point).abs())?;
    let scaled = if count > point { size * scale } else { size / scale };
    let whole = scaled.round();
    let is_plain = count <= MOST_DIGITS
        && whole > power(count - 1)?
        && whole < power(count)?
        && 0.5 - (scaled - whole).abs() > scaled * f64::EPSILON;
    is_plain.then(|| if count > point { whole / scale } else { whole * scale }.copysign(value))
}

/// The Fortran forms of a number, the most readable first.
enum Layout {
    Plain,
    /// With an exponent, and this many digits before the point.
    Scaled(i32),
}

impl Layout {
    /// For `count` digits, whose value is 0.digits × 10^`point`.
    fn of(count: i32, point: i32, room: usize) -> Option<Self> {
        let fits = |columns: i32| columns as usize <= room;
        if fits(count.max(point) - point.min(0) + 1) && point > -3 && point <= count + 6 {
            return Some(Self::Plain);
        }
        // Moving the point can shorten the exponent by a column.
        let columns = |exponent: i32| i32::from(exponent < 0) + exponent.abs().max(1).ilog10() as i32 + 1;
        [1, 0, count].into_iter().find(|at| fits(count + 2 + columns(point - at))).map(Self::Scaled)
    }
}

/// Rewrites Rust's `d.ddde±x` to fit `room` columns.
fn lay_out(scientific: &str, room: usize) -> Option<String> {
    let (mantissa, exponent) = scientific.split_once('e')?;
    let digits = mantissa.replace('.', "");
    let digits = digits.trim_end_matches('0');
    if digits.is_empty() {
        return ["0.0", "0."].into_iter().find(|zero| zero.len() <= room).map(str::to_owned);
    }
    let (count, point) = (digits.len() as i32, exponent.parse::<i32>().ok()? + 1);
    let pointed = |at: i32| format!("{}.{}", &digits[..at as usize], &digits[at as usize..]);
    Some(match Layout::of(count, point, room)? {
        Layout::Plain if point <= 0 => format!(".{}{digits}", "0".repeat(-point as usize)),
        Layout::Plain if point >= count => format!("{digits}{}.", "0".repeat((point - count) as usize)),
        Layout::Plain => pointed(point),
        Layout::Scaled(at) => format!("{}E{}", pointed(at), point - at),
    })
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn reads_the_forms_found_in_decks() {
        for (text, value) in
            [("      ", 0.0), ("10.0-6", 1e-5), ("1.D-8", 1e-8), ("- 0.75", -0.75), ("1.00000000+304", 1e304)]
        {
            assert_eq!(parse(text.as_bytes(), 0), Some(value), "{text}");
        }
        assert_eq!(parse(b"   100", 2), Some(1.0));
        assert_eq!(parse(b"  100.", 2), Some(100.0));
        for text in ["1.2.3", "E5", ".", "-", "1E", "ABC", "1.E999", "inf"] {
            assert_eq!(parse(text.as_bytes(), 0), None, "{text}");
        }
    }

    #[test]
    fn writes_the_most_digits_that_fit() {
        for (value, width, text) in [
            (28.8, 10, "      28.8"),
            (2.6e-6, 10, "    2.6E-6"),
            (0.0, 6, "   0.0"),
            (15.0, 6, "   15."),
            (0.123456789, 6, ".12346"),
            (-65831.64, 6, "-6.6E4"),
            (99999.7, 6, "  1.E5"),
            (1.234e-10, 6, ".12E-9"),
            (1.234e10, 6, "123.E8"),
            (0.00123456, 6, ".00123"),
        ] {
            assert_eq!(format(value, width).as_deref(), Some(text));
        }
        assert_eq!(format(-1.5e-12, 6), None);
        assert_eq!(format(f64::NAN, 16), None);
        assert_eq!(format(f64::MAX, 10), None);
    }

    proptest! {
        #![proptest_config(crate::atp::seeded(2000))]
        /// The built-in solver must get the very numbers that ATP reads.
        #[test]
        fn rounds_as_the_text_reads_back(mantissa in -10.0..10.0f64, exponent in -25..25, kept in 0..17usize) {
            let near_a_tie = format!("{mantissa:.kept$}5");
            let nines = format!("9.{}7", "9".repeat(kept));
            for digits in [mantissa.to_string(), format!("{mantissa:.kept$}"), near_a_tie, nines] {
                let value: f64 = format!("{digits}e{exponent}").parse().unwrap();
                for width in 0..27 {
                    let read = format(value, width).and_then(|text| parse(text.as_bytes(), 0));
                    prop_assert_eq!(rounded(value, width), read, "{} in {}", value, width);
                }
            }
        }

        #[test]
        fn survives_a_write_and_a_read(mantissa in -10.0..10.0f64, exponent in -30..30, width in 8..26usize) {
            let value = mantissa * 10f64.powi(exponent);
            let text = format(value, width).unwrap();
            prop_assert!(text.len() == width && text.contains('.') && !text.ends_with(' '));
            // Sign, point and a four-column exponent leave width - 6 digits.
            let allowed = 5.0 * 10f64.powi(6 - width as i32) * value.abs();
            prop_assert!((parse(text.as_bytes(), 2).unwrap() - value).abs() <= allowed);
        }
    }
}
