//! Fractions that are never reduced, since a gcd of long numbers costs more than the rest of a check.

use gapcert_model::Rational;
use gapcert_model::number::{gcd, parse_digits};
use num_bigint::{BigInt, BigUint, Sign};
use num_traits::{One, Zero};

use crate::certificate::Exact;
use crate::failure::{Checked, Work};

/// The denominator is positive.
#[derive(Debug, Clone)]
pub(crate) struct Fraction {
    pub above: BigInt,
    pub below: BigUint,
}

/// A number's length in machine words, and at least 1.
pub(crate) fn words(number: &BigUint) -> usize {
    number.bits() as usize / 64 + 1
}

/// `above / below`, times 2 to the power of `shift`, rounded down.
pub(crate) fn floor_scaled(above: &BigUint, below: &BigUint, shift: i64) -> BigUint {
    let size = shift.unsigned_abs();
    if shift < 0 { (above >> size) / below } else { (above << size) / below }
}

impl Fraction {
    pub fn new(above: impl Into<BigInt>, below: BigUint) -> Self {
        Self { above: above.into(), below }
    }

    pub fn power_of_two(exponent: i64) -> Self {
        Self::new(BigInt::one() << exponent.max(0), BigUint::one() << (-exponent).max(0))
    }

    pub fn read(text: &Exact, work: &Work) -> Checked<Self> {
        work.spend(&[text.0.len(), text.0.len().isqrt()])?;
        let (sign, unsigned) = text.0.strip_prefix('-').map_or((Sign::Plus, &*text.0), |rest| (Sign::Minus, rest));
        let (above, below) = unsigned.split_once('/').unwrap_or((unsigned, "1"));
        let digits = |part| parse_digits(part).expect("an `Exact` holds digits");
        Ok(Self::new(BigInt::from_biguint(sign, digits(above)), digits(below)))
    }

    pub fn times(&self, other: &Self) -> Self {
        Self::new(&self.above * &other.above, &self.below * &other.below)
    }

    pub fn plus(&self, other: &Self) -> Self {
        let scaled = |above: &BigInt, by: &BigUint| above * BigInt::from(by.clone());
        Self::new(scaled(&self.above, &other.below) + scaled(&other.above, &self.below), &self.below * &other.below)
    }

    pub fn minus(&self, other: &Self) -> Self {
        self.plus(&Self::new(-&other.above, other.below.clone()))
    }

    /// The sum. Neighbours share a least common denominator while that stays short, as it does for
    /// decimals. The rest is added in a balanced tree.
    pub fn sum(terms: impl IntoIterator<Item = Self>, work: &Work) -> Checked<Self> {
        let mut parts: Vec<Self> = Vec::new();
        for term in terms.into_iter().filter(|term| !term.above.is_zero()) {
            work.spend(&[words(&term.below) + 8, words(&term.below).min(1_024) + 8])?;
            let shared = |last: &&mut Self| {
                last.below == term.below || last.below.bits() < (2 * term.below.bits() + 512).min(16_384)
            };
            let Some(last) = parts.last_mut().filter(shared) else {
                parts.push(term);
                continue;
            };
            let common = gcd(&last.below, &term.below);
            let grow = &term.below / &common;
            last.above = &last.above * BigInt::from(grow.clone()) + term.above * BigInt::from(&last.below / common);
            last.below *= grow;
        }
        while parts.len() > 1 {
            parts.iter().try_for_each(|part| work.spend(&[64, words(&part.below), words(&part.below).isqrt()]))?;
            parts = parts
                .chunks(2)
                .map(|pair| pair.get(1).map_or_else(|| pair[0].clone(), |right| pair[0].plus(right)))
                .collect();
        }
        Ok(parts.pop().unwrap_or_else(|| Self::new(0, BigUint::one())))
    }
}

impl From<&Rational> for Fraction {
    fn from(value: &Rational) -> Self {
        Self::new(value.numer().clone(), value.denom().magnitude().clone())
    }
}

impl From<Fraction> for Rational {
    fn from(value: Fraction) -> Self {
        Self::new_raw(value.above, value.below.into())
    }
}
