//! The bound on work, and the operations on long integers that charge for themselves.
//!
//! Time is charged before it is spent, and memory at most one row of numbers after it is taken. So no
//! game, list or certificate can ask for much more of either than the bound stands for.

use std::cell::Cell;

use gapcert_model::number;
use num_bigint::{BigInt, BigUint};

use crate::failure::{Checked, Failure};

/// The work that a check may do by default. A unit is roughly one operation on a machine word.
pub const DEFAULT_WORK: u64 = 400_000_000_000;
/// The units that one operation on long integers costs, whatever their length.
pub(crate) const CALL: usize = 40;
/// The units that one word of memory costs.
const WORD: usize = 400;
/// The words that a long integer takes besides its digits.
pub(crate) const HEADER: usize = 6;

/// A number's length in machine words, and at least 1.
pub(crate) fn words(number: &BigUint) -> usize {
    number.bits() as usize / 64 + 1
}

pub(crate) fn longest<'n>(numbers: impl IntoIterator<Item = &'n BigUint>) -> usize {
    numbers.into_iter().map(words).max().unwrap_or(1)
}

/// The words of memory that some numbers take.
pub(crate) fn footprint<'n>(numbers: impl IntoIterator<Item = &'n BigUint>) -> usize {
    numbers.into_iter().map(|number| words(number) + HEADER).sum()
}

fn product(factors: &[usize]) -> u64 {
    factors.iter().fold(1, |product, &factor| product.saturating_mul(factor as u64))
}

/// The work that is left.
pub(crate) struct Work {
    limit: u64,
    left: Cell<u64>,
}

impl Work {
    pub fn new(limit: u64) -> Self {
        Self { limit, left: Cell::new(limit) }
    }

    fn less(&self, units: u64) -> Checked<u64> {
        self.left.get().checked_sub(units).ok_or(Failure::TooMuchWork(self.limit))
    }

    /// Charges the product of `factors`.
    pub fn spend(&self, factors: &[usize]) -> Checked {
        self.less(product(factors)).map(|left| self.left.set(left))
    }

    /// Charges for lasting memory: the product of `factors`, in words.
    pub fn keep(&self, factors: &[usize]) -> Checked {
        self.less(product(factors).saturating_mul(WORD as u64)).map(|left| self.left.set(left))
    }

    /// Confirms that so many words could be paid for. They are soon given back, and cost nothing.
    pub fn borrow(&self, factors: &[usize]) -> Checked {
        self.less(product(factors).saturating_mul(WORD as u64)).map(drop)
    }

    pub fn times(&self, left: &BigUint, right: &BigUint) -> Checked<BigUint> {
        let (short, long) = (words(left).min(words(right)), words(left).max(words(right)));
        self.spend(&[long + CALL, short.min(16 * short.isqrt())]).map(|()| left * right)
    }

    pub fn signed_times(&self, left: &BigInt, right: &BigUint) -> Checked<BigInt> {
        Ok(BigInt::from_biguint(left.sign(), self.times(left.magnitude(), right)?))
    }

    /// Charges for a division by `below` of a number of this length.
    fn division(&self, length: usize, below: &BigUint) -> Checked {
        self.spend(&[length.saturating_sub(words(below)) + 4, words(below) + CALL / 2])
    }

    pub fn over(&self, above: &BigUint, below: &BigUint) -> Checked<BigUint> {
        self.division(words(above), below).map(|()| above / below)
    }

    /// `floor_scaled`, for a quotient that may be long.
    pub fn scaled(&self, above: &BigUint, below: &BigUint, shift: i64) -> Checked<BigUint> {
        self.division(words(above) + shift.max(0) as usize / 64, below)?;
        Ok(crate::fraction::floor_scaled(above, below, shift))
    }

    /// Euclid's algorithm, charged by the step, since it is quick for numbers with much in common.
    pub fn gcd(&self, left: &BigUint, right: &BigUint) -> Checked<BigUint> {
        let (mut left, mut right) = (left.clone(), right.clone());
        while words(&right) > 2 {
            self.division(words(&left), &right)?;
            left %= &right;
            std::mem::swap(&mut left, &mut right);
        }
        self.spend(&[words(&left) + CALL, 8]).map(|()| number::gcd(&left, &right))
    }

    /// Replaces `multiple` by its least common multiple with `other`.
    pub fn include(&self, multiple: &mut BigUint, other: &BigUint) -> Checked {
        self.spend(&[words(other) + CALL])?;
        if multiple != other {
            *multiple = self.times(multiple, &self.over(other, &self.gcd(multiple, other)?)?)?;
        }
        Ok(())
    }
}
