//! Integers of a fixed width, side by side in one allocation.
//!
//! The solver's inner loops only multiply and add, and know a bound on every result. So they work in
//! place, modulo 2^(64·width), which is exact for signed numbers in two's complement as well.

use super::Integer;

/// Positive floats are kept at or above this, so that a product of two never underflows and a float
/// is 0 only if the number is. It is 2^-500.
pub const TINY: f64 = f64::from_bits((1023 - 500) << 52);

/// Numbers of `width` limbs each.
#[derive(Debug, Clone, Default)]
pub struct Packed {
    pub width: usize,
    pub limbs: Vec<u64>,
}

impl Packed {
    pub fn zeros(count: usize, width: usize) -> Self {
        Self { width, limbs: vec![0; count * width] }
    }

    #[inline]
    pub fn get(&self, index: usize) -> &[u64] {
        &self.limbs[index * self.width..][..self.width]
    }

    #[inline]
    pub fn get_mut(&mut self, index: usize) -> &mut [u64] {
        &mut self.limbs[index * self.width..][..self.width]
    }

    /// Stores a number that fits.
    pub fn set(&mut self, index: usize, value: &Integer) {
        let (slot, limbs) = (self.get_mut(index), value.to_limbs());
        slot.fill(0);
        slot[..limbs.len()].copy_from_slice(&limbs);
        if value.is_negative() {
            negate(slot);
        }
    }
}

/// The limbs that hold this many bits.
pub fn width(bits: u64) -> usize {
    bits.div_ceil(64).max(1) as usize
}

#[inline]
pub fn trimmed(number: &[u64]) -> &[u64] {
    &number[..number.iter().rposition(|&limb| limb != 0).map_or(0, |top| top + 1)]
}

/// The length of an unsigned number.
pub fn bits(number: &[u64]) -> u64 {
    let number = trimmed(number);
    number.last().map_or(0, |top| 64 * number.len() as u64 - u64::from(top.leading_zeros()))
}

#[inline]
pub fn is_zero(number: &[u64]) -> bool {
    number.iter().all(|&limb| limb == 0)
}

#[inline]
pub fn is_negative(number: &[u64]) -> bool {
    number.last().is_some_and(|top| top >> 63 == 1)
}

/// `sum += long · short`. Both factors are unsigned, except that `long` may be signed if it is as wide as `sum`.
#[inline]
pub fn add_product(sum: &mut [u64], long: &[u64], short: &[u64]) {
    for (shift, &factor) in short.iter().enumerate().take(sum.len()) {
        if factor == 0 {
            continue;
        }
        let sum = &mut sum[shift..];
        let (low, high) = sum.split_at_mut(long.len().min(sum.len()));
        let mut carry = 0;
        for (slot, &limb) in low.iter_mut().zip(long) {
            let wide = u128::from(limb) * u128::from(factor) + u128::from(*slot) + u128::from(carry);
            (*slot, carry) = (wide as u64, (wide >> 64) as u64);
        }
        for slot in high {
            let overflow;
            (*slot, overflow) = slot.overflowing_add(carry);
            if !overflow {
                break;
            }
            carry = 1;
        }
    }
}

#[inline]
pub fn negate(number: &mut [u64]) {
    let mut carry = true;
    for limb in number {
        (*limb, carry) = (!*limb).overflowing_add(carry.into());
    }
}

/// `left -= right`, of equal widths.
#[inline]
pub fn subtract(left: &mut [u64], right: &[u64]) {
    let mut borrow = false;
    for (slot, &limb) in left.iter_mut().zip(right) {
        let (first, under) = slot.overflowing_sub(limb);
        let (second, again) = first.overflowing_sub(borrow.into());
        (*slot, borrow) = (second, under || again);
    }
}

/// Compares signed numbers of equal widths.
#[inline]
pub fn less(left: &[u64], right: &[u64]) -> bool {
    if is_negative(left) == is_negative(right) { left.iter().rev().lt(right.iter().rev()) } else { is_negative(left) }
}

/// Copies a signed number into a slot that can hold it.
#[inline]
pub fn resize_into(slot: &mut [u64], number: &[u64]) {
    let sign = if is_negative(number) { u64::MAX } else { 0 };
    slot.iter_mut().enumerate().for_each(|(index, limb)| *limb = number.get(index).copied().unwrap_or(sign));
}

pub fn to_signed(number: &[u64]) -> Integer {
    if !is_negative(number) {
        return Integer::from_limbs(number);
    }
    let mut size = number.to_vec();
    negate(&mut size);
    Integer::from_limbs(&size).negated_if(true)
}

/// `numerator / denominator / 2^scale` for unsigned numbers, within a relative 2^-51, or [`TINY`] if it is
/// positive and smaller. The result must be below 2^1000.
pub fn ratio(numerator: &[u64], denominator: &[u64], scale: i64) -> f64 {
    /// The top 64 bits, and the power of two that they stand for.
    fn leading(number: &[u64]) -> (f64, i64) {
        let (top, next) = (number[number.len() - 1], number.len().checked_sub(2).map_or(0, |index| number[index]));
        let top_bits = ((u128::from(top) << 64 | u128::from(next)) << top.leading_zeros() >> 64) as u64;
        (top_bits as f64, 64 * number.len() as i64 - i64::from(top.leading_zeros()))
    }
    let numerator = trimmed(numerator);
    if numerator.is_empty() {
        return 0.0;
    }
    let ((numerator, high), (denominator, low)) = (leading(numerator), leading(trimmed(denominator)));
    let exponent = (high - low - scale).clamp(-600, 1000);
    (numerator / denominator * f64::from_bits(((1023 + exponent) as u64) << 52)).max(TINY)
}

#[cfg(test)]
mod tests {
    use num_bigint::BigInt;
    use rand::{Rng, SeedableRng};

    use super::*;

    #[test]
    fn fixed_width_arithmetic_agrees_with_long_integers() {
        let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(1);
        let mut draw = |limbs: usize| {
            let limb = |_| [0, 1, u64::MAX, rng.random()][rng.random_range(0..4)];
            Integer::from_limbs(&(0..limbs).map(limb).collect::<Vec<_>>())
        };
        for case in 0..2_000 {
            let (sum, long, short) = (draw(4).negated_if(case % 2 == 0), draw(3).negated_if(case % 3 == 0), draw(2));
            let mut packed = Packed::zeros(2, 6);
            packed.set(0, &sum);
            packed.set(1, &long);
            let (left, right) = packed.limbs.split_at_mut(6);
            add_product(left, right, &short.to_limbs());
            let expected: BigInt = sum.to_big() + long.to_big() * short.to_big();
            assert_eq!(to_signed(left).to_big(), expected);
            assert_eq!(less(left, right), expected < long.to_big());
            subtract(left, right);
            assert_eq!(to_signed(left).to_big(), expected - long.to_big());
        }
    }

    #[test]
    fn a_ratio_is_zero_only_if_the_number_is() {
        let huge = Integer::from(3_u64).shifted(4_000).to_limbs();
        assert_eq!((ratio(&[0, 0], &[7], 0), ratio(&[1], &huge, 0), ratio(&huge, &[4], 4_000)), (0.0, TINY, 0.75));
    }
}
