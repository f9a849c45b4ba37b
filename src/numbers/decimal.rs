//! Rationals to and from text.

use gapcert_model::number::{Number, parse_digits};
use gapcert_model::{Rational, limits};
use num_bigint::{BigInt, BigUint, Sign};
use num_traits::{Signed, Zero};

use crate::Error;

/// Reads back what [`fraction`] wrote, without reducing it again. Results may be longer than any input can be.
pub fn parse_fraction(text: &str) -> Option<Rational> {
    let (sign, unsigned) = text.strip_prefix('-').map_or((Sign::Plus, text), |rest| (Sign::Minus, rest));
    let (numerator, denominator) = unsigned.split_once('/').unwrap_or((unsigned, "1"));
    let denominator = parse_digits(denominator).filter(|denominator| !denominator.is_zero())?;
    Some(Rational::new_raw(BigInt::from_biguint(sign, parse_digits(numerator)?), denominator.into()))
}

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
    if value.is_integer() { value.numer().to_string() } else { format!("{}/{}", value.numer(), value.denom()) }
}

/// All the digits of a number whose decimal ends, with no exponent. There is none if it is too long to be read back.
pub fn exact_decimal(value: &Rational) -> Option<String> {
    let denominator = value.denom().magnitude();
    let twos = denominator.trailing_zeros().unwrap_or(0);
    let odd = denominator >> twos;
    // 5^n has between n·log2(5) and one more bits, which leaves one n.
    let fives = (odd.bits() as f64 / 5_f64.log2()).floor() as u64;
    let places = u32::try_from(twos.max(fives)).ok().filter(|&places| (places as usize) < limits::DIGITS)?;
    let five = BigUint::from(5_u8);
    if odd != five.pow(fives as u32) {
        return None;
    }
    let scaled = (value.numer().magnitude() * five.pow(places - fives as u32)) << (u64::from(places) - twos);
    let digits = scaled.to_string();
    let digits = "0".repeat((places as usize + 1).saturating_sub(digits.len())) + &digits;
    let (whole, rest) = digits.split_at(digits.len() - places as usize);
    let (sign, point) = (if value.is_negative() { "-" } else { "" }, if rest.is_empty() { "" } else { "." });
    (digits.len() <= limits::DIGITS).then(|| format!("{sign}{whole}{point}{rest}"))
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
    let (numerator, denominator) = (value.numer().magnitude(), value.denom().magnitude());
    let scaled = |places: i64| {
        let shift = BigUint::from(10_u8).pow(places.unsigned_abs() as u32);
        if places < 0 { (numerator.clone(), denominator * shift) } else { (numerator * shift, denominator.clone()) }
    };
    // Start with too many digits, then drop the surplus.
    let estimate = ((numerator.bits() as f64 - denominator.bits() as f64) * std::f64::consts::LOG10_2) as i64;
    let (rough_numerator, rough_denominator) = scaled(digits as i64 + 2 - estimate);
    let places = 2 * digits as i64 + 2 - estimate - (rough_numerator / rough_denominator).to_string().len() as i64;
    let (numerator, denominator) = scaled(places);
    let (whole, rest) = (&numerator / &denominator, &numerator % &denominator);
    let away = match rounding {
        Rounding::Nearest => rest * 2_u8 >= denominator,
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
    fn a_decimal_that_ends_is_written_whole() {
        for fives in 0..400 {
            let value = -Rational::new(7.into(), num_bigint::BigInt::from(5).pow(fives) * 8);
            assert_eq!(parse_number(&exact_decimal(&value).unwrap()).unwrap(), value);
            assert_eq!(exact_decimal(&(value / Rational::from_integer(3.into()))), None);
        }
        let written = ["0", "120", "-1/8", "3e-5"].map(|text| exact_decimal(&parse_number(text).unwrap()).unwrap());
        assert_eq!(written, ["0", "120", "-0.125", "0.00003"]);
    }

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
