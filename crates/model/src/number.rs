//! Exact numbers from text. A decimal is the decimal that was written, never a binary fraction.

use num_bigint::{BigInt, BigUint, Sign};
use num_traits::{Signed, ToPrimitive, Zero};

use crate::{Problem, lehmer, limits, quoted};

/// An exact rational number.
pub type Rational = num_rational::BigRational;

/// A number as read. Short ones stay off the heap, and are not in lowest terms.
#[derive(Debug, Clone)]
pub enum Number {
    /// A numerator and a positive denominator.
    Short(i128, i128),
    Long(Box<Rational>),
}

impl Number {
    /// Reads an integer, a decimal with an optional exponent, or a fraction of two integers.
    pub fn parse(text: &str) -> Result<Self, Problem> {
        short(text.as_bytes()).map_or_else(|| long(text.trim()).map(Self::from), Ok)
    }

    pub fn is_zero(&self) -> bool {
        match self {
            Self::Short(numerator, _) => *numerator == 0,
            Self::Long(value) => value.is_zero(),
        }
    }

    pub fn to_rational(&self) -> Rational {
        match self {
            Self::Short(numerator, denominator) => {
                let common = gcd_short(numerator.unsigned_abs(), denominator.unsigned_abs()) as i128;
                Rational::new_raw((numerator / common).into(), (denominator / common).into())
            }
            Self::Long(value) => (**value).clone(),
        }
    }
}

impl From<Rational> for Number {
    fn from(value: Rational) -> Self {
        match (value.numer().to_i128(), value.denom().to_i128()) {
            (Some(numerator), Some(denominator)) => Self::Short(numerator, denominator),
            _ => Self::Long(Box::new(value)),
        }
    }
}

/// The common forms, with up to 19 significant digits. Everything else is left to `long`.
fn short(text: &[u8]) -> Option<Number> {
    fn digits(text: &[u8], mut value: u64) -> Option<(u64, usize)> {
        let mut count = 0;
        while let Some(digit @ b'0'..=b'9') = text.get(count) {
            value = value.checked_mul(10)?.checked_add(u64::from(digit - b'0'))?;
            count += 1;
        }
        (count > 0 && count < 64).then_some((value, count))
    }
    let whole = |text: &[u8]| digits(text, 0).filter(|read| read.1 == text.len()).map(|read| read.0);
    let (sign, text) = text.strip_prefix(b"-").map_or((1, text), |rest| (-1, rest));
    let (mut value, count) = digits(text, 0)?;
    let (mut rest, mut places) = (&text[count..], 0);
    if let [b'/', denominator @ ..] = rest {
        let denominator = whole(denominator).filter(|&denominator| denominator > 0)?;
        return Some(Number::Short(sign * i128::from(value), denominator.into()));
    }
    if let [b'.', fraction @ ..] = rest {
        (value, places) = digits(fraction, value)?;
        rest = &fraction[places..];
    }
    let exponent = match rest {
        [] => 0,
        [b'e', b'-', exponent @ ..] => u8::try_from(whole(exponent)?).ok()?,
        _ => return None,
    };
    let denominator = 10_i128.checked_pow(places as u32 + u32::from(exponent))?;
    Some(Number::Short(sign * i128::from(value), denominator))
}

fn long(text: &str) -> Result<Rational, Problem> {
    let malformed = || {
        let expected = "expected a finite number such as 3, 0.25, 1e-3 or \"1/3\"";
        Problem::new(format!("{expected}, found {}", quoted(text)))
    };
    let integer = |digits: &str| {
        if digits.len() > limits::DIGITS {
            let (found, most) = (digits.len(), limits::DIGITS);
            return Err(Problem::new(format!("a number has {found} digits; the limit is {most}")));
        }
        parse_digits(digits).ok_or_else(malformed)
    };
    let (sign, unsigned) = split_sign(text);
    if let Some((numerator, denominator)) = unsigned.split_once('/') {
        let (numerator, denominator) = (integer(numerator.trim())?, integer(denominator.trim())?);
        if denominator.is_zero() {
            return Err(Problem::new(format!("{} divides by zero", quoted(text))));
        }
        return Ok(lowest_terms(BigInt::from_biguint(sign, numerator), denominator));
    }
    let (mantissa, exponent) = unsigned.split_once(['e', 'E']).unwrap_or((unsigned, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let digits = integer(&format!("{whole}{fraction}"))?;
    let (direction, size) = split_sign(exponent);
    let size = integer(size)?.to_u32().filter(|&size| size <= limits::EXPONENT).ok_or_else(|| {
        let most = limits::EXPONENT;
        Problem::new(format!("the exponent of {} is beyond the limit of ±{most}", quoted(text)))
    })?;
    let (up, down) = if direction == Sign::Minus { (0, size) } else { (size, 0) };
    let power_of_ten = |exponent: u32| BigUint::from(5_u8).pow(exponent) << exponent;
    let numerator = BigInt::from_biguint(sign, digits * power_of_ten(up));
    Ok(lowest_terms(numerator, power_of_ten(down + fraction.len() as u32)))
}

fn split_sign(text: &str) -> (Sign, &str) {
    match text.strip_prefix('-') {
        Some(rest) => (Sign::Minus, rest),
        None => (Sign::Plus, text.strip_prefix('+').unwrap_or(text)),
    }
}

/// Reads one or more decimal digits and nothing else. Halving keeps long numbers subquadratic.
pub fn parse_digits(text: &str) -> Option<BigUint> {
    if !text.bytes().all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    if text.len() <= 8_000 {
        return BigUint::parse_bytes(text.as_bytes(), 10);
    }
    let (high, low) = text.split_at(text.len() / 2);
    let shift = BigUint::from(10_u8).pow(u32::try_from(low.len()).ok()?);
    Some(parse_digits(high)? * shift + parse_digits(low)?)
}

/// The machine words of a fraction's two parts.
pub fn words(value: &Rational) -> usize {
    value.numer().iter_u64_digits().len() + value.denom().iter_u64_digits().len()
}

/// The fraction in lowest terms. The denominator is positive.
pub fn lowest_terms(numerator: BigInt, denominator: BigUint) -> Rational {
    let common = gcd(numerator.magnitude(), &denominator);
    Rational::new_raw(numerator / BigInt::from(common.clone()), (denominator / common).into())
}

/// The greatest common divisor, by Euclid. One division settles operands of unequal length.
pub fn gcd(left: &BigUint, right: &BigUint) -> BigUint {
    let (mut larger, mut smaller) = (left.max(right).clone(), left.min(right).clone());
    while !smaller.is_zero() {
        if let (Some(larger), Some(smaller)) = (larger.to_u128(), smaller.to_u128()) {
            return gcd_short(larger, smaller).into();
        }
        larger %= &smaller;
        (larger, smaller) = lehmer::shorten(smaller, larger);
    }
    larger
}

/// The least common multiple of two positive numbers.
pub fn lcm(left: &BigUint, right: &BigUint) -> BigUint {
    if left == right { left.clone() } else { right / gcd(left, right) * left }
}

/// The greatest common divisor of two machine integers.
pub fn gcd_short(mut left: u128, mut right: u128) -> u128 {
    while right != 0 {
        if let (Ok(mut a), Ok(mut b @ 1..)) = (u64::try_from(right), u64::try_from(left % right)) {
            let twos = (a | b).trailing_zeros();
            a >>= a.trailing_zeros();
            while b != 0 {
                b >>= b.trailing_zeros();
                (a, b) = (a.min(b), a.abs_diff(b));
            }
            return u128::from(a << twos);
        }
        (left, right) = (right, left % right);
    }
    left
}

/// A number for a message: its first nine digits or so, with `…` if there are more.
pub fn brief(value: &Rational) -> String {
    let (numerator, denominator) = (value.numer().magnitude(), value.denom().magnitude());
    let sign = if value.is_negative() { "-" } else { "" };
    let magnitude = (numerator.bits() as i64 - denominator.bits() as i64) * 30_103 / 100_000;
    let places = 9 - magnitude;
    let shift = BigUint::from(10_u8).pow(places.unsigned_abs() as u32);
    let (numerator, denominator) =
        if places < 0 { (numerator.clone(), denominator * shift) } else { (numerator * shift, denominator.clone()) };
    let digits = (&numerator / &denominator).to_string();
    let more = if (numerator % denominator).is_zero() { "" } else { "…" };
    let (digits, point, exponent) = if (0..=15).contains(&places) {
        let padded = format!("{digits:0>width$}", width = places as usize + 1);
        let point = padded.len() - places as usize;
        (padded, point, String::new())
    } else {
        let exponent = format!("e{}", digits.len() as i64 - 1 - places);
        (digits, 1, exponent)
    };
    let fraction = if more.is_empty() { digits[point..].trim_end_matches('0') } else { &digits[point..] };
    let dot = if fraction.is_empty() { "" } else { "." };
    format!("{sign}{}{dot}{fraction}{more}{exponent}", &digits[..point])
}
