//! Binary floats as the shortest decimals that round-trip at their own width, as NumPy prints them.

use gapcert_model::decimal::{Decimal, POWERS_OF_FIVE, POWERS_OF_TEN};
use gapcert_model::number::Number;

/// The shortest decimal of a float64, if it is finite and short.
#[inline]
pub fn of_double(float: f64) -> Option<Decimal> {
    let (bits, negative) = (float.to_bits(), float.is_sign_negative());
    let exponent = (bits >> 52 & 0x7ff) as i32 - 1_075;
    match float {
        0.0 => Some(Decimal::ZERO),
        _ => usual(negative, bits & ((1 << 52) - 1), 52, exponent).or_else(|| with_decimal(float, short_decimal)),
    }
}

/// Likewise for a float32.
#[inline]
pub fn of_single(float: f32) -> Option<Decimal> {
    let (bits, negative) = (u64::from(float.to_bits()), float.is_sign_negative());
    let exponent = (bits >> 23 & 0xff) as i32 - 150;
    match float {
        0.0 => Some(Decimal::ZERO),
        _ => usual(negative, bits & ((1 << 23) - 1), 23, exponent).or_else(|| with_decimal(float, short_decimal)),
    }
}

/// The shortest decimal of (2^`width` + `fraction`)·2^`exponent`, for floats of the usual sizes, by Giulietti's
/// Schubfach. A large game has tens of millions of them, and this is five times faster than going through text.
///
/// In units of the first power of ten that is no larger than the floats' spacing, the numbers that round to this
/// float include an integer, and at most one multiple of ten. That multiple is the shortest if there is one, and
/// otherwise the nearest integer is. With at most 27 places all of it is exact in 128 bits.
#[inline]
fn usual(negative: bool, fraction: u64, width: u32, exponent: i32) -> Option<Decimal> {
    if !(-89..=-2).contains(&exponent) {
        return None;
    }
    let (significand, sign) = (1 << width | fraction, if negative { -1 } else { 1 });
    if fraction == 0 {
        // Below a power of two the spacing halves. The common ones are short decimals themselves.
        let halvings = usize::try_from(-exponent - width as i32).ok().filter(|&halvings| halvings <= 8)?;
        return Decimal::new(sign * POWERS_OF_FIVE[halvings] as i128, halvings);
    }
    // 315,653 / 2^20 is near enough to the base-10 logarithm of 2.
    let mut places = -((exponent * 315_653) >> 20) as usize;
    let (five, shift) = (POWERS_OF_FIVE[places] as u64, (1 - exponent) as u32 - places as u32);
    // In units of 2^-shift the float is `scaled`, and its neighbours are 2·`five` away. That is odd and `scaled` even,
    // so no end of the interval is an integer. The shift is from 2 to 63.
    let scaled = u128::from(2 * significand) * u128::from(five);
    let whole = |number: u128| (number >> (shift & 63)) as u64;
    let (lowest, highest) = (whole(scaled - u128::from(five)), whole(scaled + u128::from(five)));
    let half = 1_u64 << (shift - 1);
    let is_tie = scaled as u64 & (2 * half - 1) == half;
    let nearest = whole(scaled + u128::from(half)) & !u64::from(is_tie);
    let has_ten = highest / 10 * 10 > lowest;
    let mut digits = if has_ten { highest / 10 } else { nearest };
    places -= usize::from(has_ten);
    if digits.is_multiple_of(100) {
        for zeros in [8, 4, 2] {
            let power = POWERS_OF_TEN[zeros] as u64;
            if places >= zeros && digits.is_multiple_of(power) {
                (digits, places) = (digits / power, places - zeros);
            }
        }
    }
    Decimal::new(sign * i128::from(digits), places)
}

/// Reads what `with_decimal` writes, if it is finite and short.
#[cold]
fn short_decimal(text: &str) -> Option<Decimal> {
    Decimal::of(&Number::parse(text).ok()?.to_rational())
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
    use rand::{Rng, SeedableRng};

    use super::*;

    #[test]
    fn the_quick_reading_of_a_float_is_its_shortest_decimal() {
        let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(1);
        let special = [0.0, -0.0, 1e15, 1e16, 1e26, 2e26, 1e-38, 1e-39, f64::NAN, f64::INFINITY];
        let powers = (-60..60).map(|power| 2_f64.powi(power)).flat_map(|own| [own.next_down(), own, -own.next_up()]);
        let mut draw = |case: usize| match case % 3 {
            0 => rng.random_range(-1.0..1.0) * 10_f64.powi(rng.random_range(-14..18)),
            1 => f64::from(rng.random_range(-9_999..9_999)) / 10_f64.powi(rng.random_range(0..14)),
            // Few bits put a float halfway between two decimals.
            _ => (rng.random::<u64>() >> rng.random_range(11..60)) as f64 / 2_f64.powi(rng.random_range(0..40)),
        };
        for float in special.into_iter().chain(powers).chain((0..150_000).map(&mut draw)) {
            assert_eq!(of_double(float), with_decimal(float, short_decimal), "{float:e}");
            assert_eq!(of_single(float as f32), with_decimal(float as f32, short_decimal), "{float:e}");
        }
    }
}
