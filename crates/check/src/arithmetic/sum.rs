//! Sums of products of long integers, added up in place.
//!
//! Nearly all exact work is such sums, and `num-bigint` would allocate for each product.

use num_bigint::{BigInt, BigUint};
use num_traits::Signed;

/// A natural number, as its digits in base 2^64, lowest first.
pub(crate) trait Digits {
    fn digits(&self) -> impl ExactSizeIterator<Item = u64>;
}

impl Digits for u64 {
    fn digits(&self) -> impl ExactSizeIterator<Item = u64> {
        std::iter::once(*self)
    }
}

impl Digits for u128 {
    fn digits(&self) -> impl ExactSizeIterator<Item = u64> {
        <[u64; 2]>::from(split(*self)).into_iter()
    }
}

impl Digits for BigUint {
    fn digits(&self) -> impl ExactSizeIterator<Item = u64> {
        self.iter_u64_digits()
    }
}

impl Digits for Sum {
    #[inline]
    fn digits(&self) -> impl ExactSizeIterator<Item = u64> {
        let length = self.0.iter().rposition(|&digit| digit != 0).map_or(0, |highest| highest + 1);
        self.0[..length].iter().copied()
    }
}

/// If both factors have more digits than this, `num-bigint` multiplies faster than the school method.
const MANY_DIGITS: usize = 64;

/// A natural number that starts at 0. Its highest digits may be 0.
#[derive(Default)]
pub(crate) struct Sum(Vec<u64>);

impl Sum {
    #[inline]
    pub fn clear(&mut self) {
        self.0.fill(0);
    }

    /// Adds `short · long`. The factors may be swapped, at some cost in time.
    #[inline]
    pub fn add_product(&mut self, short: &impl Digits, long: &impl Digits) {
        let digits = short.digits();
        if digits.len() > MANY_DIGITS && long.digits().len() > MANY_DIGITS {
            return self.add_long_product(&to_big(short), &to_big(long));
        }
        for (place, digit) in digits.enumerate() {
            self.add_shifted(digit, long.digits(), place);
        }
    }

    #[cold]
    fn add_long_product(&mut self, left: &BigUint, right: &BigUint) {
        self.add_shifted(1, (left * right).digits(), 0);
    }

    /// Adds `factor · 2^(64 · place)` times the number with these digits.
    #[inline(always)]
    fn add_shifted(&mut self, factor: u64, digits: impl ExactSizeIterator<Item = u64>, place: usize) {
        let end = place + digits.len();
        if self.0.len() <= end {
            self.0.resize(end + 1, 0);
        }
        let mut carry = 0;
        for (own, digit) in self.0[place..end].iter_mut().zip(digits) {
            // With m = 2^64 − 1, this is at most m² + 2m = 2^128 − 1.
            (*own, carry) = split(u128::from(factor) * u128::from(digit) + u128::from(*own) + u128::from(carry));
        }
        for own in &mut self.0[end..] {
            (*own, carry) = split(u128::from(*own) + u128::from(carry));
            if carry == 0 {
                return;
            }
        }
        self.0.push(carry);
    }

    /// The sum so far. The next one starts at 0.
    pub fn take(&mut self) -> BigUint {
        let total = to_big(self);
        // One long sum must not slow down the short ones after it.
        self.0.clear();
        total
    }
}

/// The low digit and the high digit. Each cast keeps the 64 bits that are meant.
#[inline]
fn split(number: u128) -> (u64, u64) {
    (number as u64, (number >> 64) as u64)
}

fn to_big(number: &impl Digits) -> BigUint {
    // `num-bigint` takes digits in base 2^32. Each cast keeps the 32 bits that are meant.
    let mut halves = Vec::with_capacity(2 * number.digits().len());
    for digit in number.digits() {
        halves.extend([digit as u32, (digit >> 32) as u32]);
    }
    BigUint::from_slice(&halves)
}

/// An integer of either sign that starts at 0.
#[derive(Default)]
pub(crate) struct SignedSum {
    positive: Sum,
    negative: Sum,
}

impl SignedSum {
    /// Adds `weight · number`.
    #[inline]
    pub fn add_product(&mut self, weight: &impl Digits, number: &BigInt) {
        let part = if number.is_negative() { &mut self.negative } else { &mut self.positive };
        part.add_product(weight, number.magnitude());
    }

    /// The sum so far. The next one starts at 0.
    pub fn take(&mut self) -> BigInt {
        BigInt::from(self.positive.take()) - BigInt::from(self.negative.take())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Numbers that make every carry run far: 0, 2^k − 1, 2^k, and powers of 3 of about that length.
    fn awkward() -> Vec<BigUint> {
        let mut numbers = vec![BigUint::ZERO];
        for bits in [1_u32, 63, 64, 65, 128, 640, 64 * 64, 64 * 66] {
            let power = BigUint::from(1_u8) << bits;
            numbers.extend([&power - 1_u8, power, BigUint::from(3_u8).pow(bits * 5 / 8)]);
        }
        numbers
    }

    #[test]
    fn a_sum_of_products_equals_the_librarys() {
        let numbers = awkward();
        for start in &numbers {
            for left in &numbers {
                for right in &numbers {
                    let mut sum = Sum::default();
                    sum.add_product(&1_u64, start);
                    sum.add_product(left, right);
                    assert_eq!(sum.take(), start + left * right);
                }
            }
        }
    }

    #[test]
    fn a_carry_runs_past_the_highest_digit() {
        let mut sum = Sum::default();
        (0..3).for_each(|_| sum.add_product(&u64::MAX, &u64::MAX));
        assert_eq!(sum.take(), BigUint::from(u64::MAX).pow(2) * 3_u8);
    }

    #[test]
    fn terms_of_both_signs_cancel() {
        let mut sum = SignedSum::default();
        sum.add_product(&3_u64, &BigInt::from(-5));
        sum.add_product(&2_u64, &BigInt::from(4));
        assert_eq!((sum.take(), sum.take()), (BigInt::from(-7), BigInt::ZERO));
    }
}
