//! Binary floats as the shortest decimals that round-trip at their own width, as NumPy prints them.

use gapcert_model::decimal::{Decimal, POWERS_OF_TEN};

/// Turns floats into short decimals, and remembers the recent ones, since most games repeat a few numbers.
pub struct Decimals(Box<[(u64, Option<Decimal>); SLOTS]>);

const SLOTS: usize = 1 << 6;

impl Default for Decimals {
    fn default() -> Self {
        Self(Box::new([(0, Some(Decimal::ZERO)); SLOTS]))
    }
}

impl Decimals {
    /// The decimal of the float64 with these bits, if it is finite and short.
    #[inline]
    pub fn of_double(&mut self, bits: u64) -> Option<Decimal> {
        let float = f64::from_bits(bits);
        if float.is_nan() { None } else { self.remembered(bits, float) }
    }

    /// Likewise for a float32.
    #[inline]
    pub fn of_single(&mut self, bits: u32) -> Option<Decimal> {
        // As a float64 this key is a NaN, so it is no key of `of_double`.
        self.remembered(u64::MAX << 32 | u64::from(bits), f32::from_bits(bits))
    }

    #[inline]
    fn remembered(&mut self, key: u64, float: impl zmij::Float) -> Option<Decimal> {
        let slot = &mut self.0[Self::slot(key)];
        if slot.0 != key {
            *slot = (key, with_decimal(float, short_decimal));
        }
        slot.1
    }

    /// Fibonacci hashing.
    #[inline]
    fn slot(key: u64) -> usize {
        (key.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - SLOTS.ilog2())) as usize
    }
}

/// Reads what `with_decimal` writes: up to 17 significant digits, perhaps with a sign, a point and an exponent.
#[inline]
fn short_decimal(text: &str) -> Option<Decimal> {
    let (sign, text) = text.as_bytes().strip_prefix(b"-").map_or((1, text.as_bytes()), |rest| (-1, rest));
    let (whole, rest) = digits(0, text);
    let fraction = rest.strip_prefix(b".").unwrap_or(rest);
    let (all, rest) = digits(whole, fraction);
    let exponent = match rest {
        [] => 0,
        [b'e', b'-', size @ ..] => -(digits(0, size).0 as i64),
        [b'e', b'+', size @ ..] | [b'e', size @ ..] => digits(0, size).0 as i64,
        _ => return None,
    };
    let (digits, places) = (sign * i128::from(all), (fraction.len() - rest.len()) as i64 - exponent);
    match usize::try_from(places) {
        Ok(places) => Decimal::new(digits, places),
        Err(_) => Decimal::new(digits.checked_mul(*POWERS_OF_TEN.get(-places as usize)? as i128)?, 0),
    }
}

/// Appends the leading digits to `value`, eight at a time where it can, and returns what follows them.
#[inline]
fn digits(mut value: u64, mut text: &[u8]) -> (u64, &[u8]) {
    const EACH_BYTE: u64 = u64::MAX / 0xff;
    while let Some((eight, rest)) = text.split_first_chunk()
        && let eight = u64::from_le_bytes(*eight)
        // Of the letters that a float is written with, only the digits have 3 as their high half.
        && eight & (0xf0 * EACH_BYTE) == 0x30 * EACH_BYTE
    {
        let ones = eight & (0x0f * EACH_BYTE);
        let twos = (ones * 10 + (ones >> 8)) & 0x00ff_00ff_00ff_00ff;
        let fours = (twos * 100 + (twos >> 16)) & 0x0000_ffff_0000_ffff;
        (value, text) = (value * 100_000_000 + (fours & 0xffff) * 10_000 + (fours >> 32), rest);
    }
    while let [digit @ b'0'..=b'9', rest @ ..] = text {
        (value, text) = (value * 10 + u64::from(digit - b'0'), rest);
    }
    (value, text)
}

/// The decimal of a float32 or a float64, or `NaN`, `inf` or `-inf`.
pub fn with_decimal<T>(value: impl zmij::Float, consume: impl FnOnce(&str) -> T) -> T {
    consume(zmij::Buffer::new().format(value))
}

/// The decimal of a float16, given by its bits, or `NaN`, `inf` or `-inf`.
pub fn half_decimal(bits: u16) -> String {
    let sign = if bits >> 15 == 1 { "-" } else { "" };
    let magnitude = bits & 0x7fff;
    match magnitude {
        0 => return "0".into(),
        0x7c00 => return format!("{sign}inf"),
        0x7c01.. => return "NaN".into(),
        _ => {}
    }
    // In units of 2^-25 · 10^-9, every float16, midpoint and candidate decimal is an integer.
    let units = |bits: u16| {
        let (exponent, fraction) = (bits >> 10, u128::from(bits & 0x3ff));
        (if exponent == 0 { fraction * 2 } else { (fraction + 0x400) << exponent }) * 1_000_000_000
    };
    let value = units(magnitude);
    let (low, high) = ((value + units(magnitude - 1)) / 2, (value + units(magnitude + 1)) / 2);
    // A midpoint rounds to the neighbour whose last bit is 0.
    let odd = u128::from(magnitude & 1);
    let shortest = (0..=13).rev().find_map(|power| {
        let step = 10_u128.pow(power) << 25;
        let near = [value / step, value / step + 1].into_iter();
        let inside = near.filter(|digits| (low + odd..=high - odd).contains(&(digits * step)));
        inside.min_by_key(|digits| ((digits * step).abs_diff(value), digits % 2)).map(|digits| (digits, power))
    });
    let (digits, power) = shortest.expect("float16 values lie more than 1e-9 apart");
    format!("{sign}{}e-9", digits * 10_u128.pow(power))
}

#[cfg(test)]
mod tests {
    use gapcert_model::number::Number;
    use rand::{Rng, SeedableRng};

    use super::*;

    #[test]
    fn the_quick_reading_of_a_float_is_the_general_one() {
        let (mut rng, mut known) = (rand_chacha::ChaCha8Rng::seed_from_u64(1), Decimals::default());
        let general = |text: &str| Decimal::of(&Number::parse(text).ok()?.to_rational());
        let special = [0.0, -0.0, 1e15, 1e16, 123456789012345680.0, 1e26, 2e26, 1e-38, 1e-39, f64::NAN, f64::INFINITY];
        let drawn: Vec<f64> =
            (0..20_000).map(|_| rng.random_range(-1.0..1.0) * 10_f64.powi(rng.random_range(-30..30))).collect();
        for float in special.into_iter().chain(drawn) {
            assert_eq!(known.of_double(float.to_bits()), with_decimal(float, general), "{float:e}");
            assert_eq!(known.of_single((float as f32).to_bits()), with_decimal(float as f32, general), "{float:e}");
        }
    }
}
