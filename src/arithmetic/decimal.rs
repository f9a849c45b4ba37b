//! Rationals to and from text and floats.

use gapcert_model::Rational;
use gapcert_model::number::Number;
use num_bigint::BigUint;
use num_traits::{Signed, ToPrimitive, Zero};

use super::Integer;
use crate::Error;

/// Reads an integer, a decimal or a fraction, exactly.
///
/// ```
/// assert_eq!(gapcert::parse_number("2.5e-3")?, gapcert::parse_number("1/400")?);
/// # Ok::<(), gapcert::Error>(())
/// ```
pub fn parse_number(text: &str) -> Result<Rational, Error> {
    Ok(Number::parse(text)?.to_rational())
}

/// `p/q`, or `p` for an integer.
pub fn fraction(value: &Rational) -> String {
    let above = Integer::from_big(value.numer());
    if value.is_integer() { above.to_string() } else { format!("{above}/{}", Integer::from_big(value.denom())) }
}

/// The nearest float, for pictures and heuristics. Too large a number gives an infinity.
pub fn to_float(value: &Rational) -> f64 {
    value.to_f64().unwrap_or(f64::NAN)
}

/// Which way a decimal may differ from the number.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Rounding {
    Down,
    Nearest,
    Up,
}

/// A decimal of at most `digits` significant digits, with an exponent if it is very large or small.
pub fn decimal(value: &Rational, digits: usize, rounding: Rounding) -> String {
    if value.is_zero() {
        return "0".into();
    }
    let (above, below) = (value.numer().magnitude(), value.denom().magnitude());
    let scaled = |places: i64| {
        let shift = BigUint::from(10_u8).pow(places.unsigned_abs() as u32);
        if places < 0 { (above.clone(), below * shift) } else { (above * shift, below.clone()) }
    };
    // Start with too many digits, then drop the surplus.
    let estimate = ((above.bits() as f64 - below.bits() as f64) * std::f64::consts::LOG10_2) as i64;
    let (rough_above, rough_below) = scaled(digits as i64 + 2 - estimate);
    let places = 2 * digits as i64 + 2 - estimate - (rough_above / rough_below).to_string().len() as i64;
    let (above, below) = scaled(places);
    let (whole, rest) = (&above / &below, &above % &below);
    let away = match rounding {
        Rounding::Nearest => rest * 2_u8 >= below,
        _ => !rest.is_zero() && (rounding == Rounding::Up) == value.is_positive(),
    };
    let all = (whole + u8::from(away)).to_string();
    let exponent = all.len() as i64 - 1 - places;
    let figures = all.trim_end_matches('0');
    let sign = if value.is_negative() { "-" } else { "" };
    let with_point = |text: &str, at: usize| {
        if at < text.len() { format!("{}.{}", &text[..at], &text[at..]) } else { format!("{text:0<at$}") }
    };
    match exponent {
        -6..0 => format!("{sign}0.{}{figures}", "0".repeat((-exponent - 1) as usize)),
        0..16 => format!("{sign}{}", with_point(figures, exponent as usize + 1)),
        _ => format!("{sign}{}e{exponent}", with_point(figures, 1)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn decimals_round_in_the_direction_asked() {
        for (value, down, nearest, up) in [
            ("2/3", "0.6666", "0.6667", "0.6667"),
            ("-2/3", "-0.6667", "-0.6667", "-0.6666"),
            ("0.99999", "0.9999", "1", "1"),
            ("1200", "1200", "1200", "1200"),
            ("123456", "123400", "123500", "123500"),
            ("0.00125", "0.00125", "0.00125", "0.00125"),
            ("1.00001e400", "1e400", "1e400", "1.001e400"),
            ("-1e-40", "-1e-40", "-1e-40", "-1e-40"),
        ] {
            let value = parse_number(value).unwrap();
            let found = [Rounding::Down, Rounding::Nearest, Rounding::Up].map(|way| decimal(&value, 4, way));
            assert_eq!(found, [down, nearest, up]);
        }
    }
}
