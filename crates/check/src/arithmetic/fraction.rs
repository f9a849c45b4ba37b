//! Fractions that are never reduced, since a gcd of long numbers costs more than the rest of a check.

use std::ops::{Add, Mul, Neg, Sub};

use gapcert_model::Rational;
use num_bigint::{BigInt, BigUint};
use num_traits::{One, Signed, Zero};

use super::divisors::gcd;
use crate::meter::{Meter, prices};
use crate::rejection::Checked;

#[derive(Debug, Clone)]
pub(crate) struct Fraction {
    pub numerator: BigInt,
    /// Positive.
    pub denominator: BigUint,
}

/// Two bounds on one number.
#[derive(Debug, Clone)]
pub(crate) struct Interval {
    pub lower: Fraction,
    pub upper: Fraction,
}

impl Interval {
    pub fn exactly(number: Fraction) -> Self {
        Self { lower: number.clone(), upper: number }
    }
}

/// `signed · positive`
fn times(signed: &BigInt, positive: &BigUint) -> BigInt {
    BigInt::from_biguint(signed.sign(), signed.magnitude() * positive)
}

impl Fraction {
    pub fn new(numerator: impl Into<BigInt>, denominator: impl Into<BigUint>) -> Self {
        Self { numerator: numerator.into(), denominator: denominator.into() }
    }

    pub fn whole(number: impl Into<BigInt>) -> Self {
        Self::new(number, BigUint::one())
    }

    pub fn power_of_two(exponent: i64) -> Self {
        Self::new(BigInt::one() << exponent.max(0), BigUint::one() << (-exponent).max(0))
    }

    pub fn is_negative(&self) -> bool {
        self.numerator.is_negative()
    }

    pub fn is_at_most(&self, other: &Self) -> bool {
        times(&self.numerator, &other.denominator) <= times(&other.numerator, &self.denominator)
    }

    pub fn min(self, other: Self) -> Self {
        if self.is_at_most(&other) { self } else { other }
    }

    pub fn max(self, other: Self) -> Self {
        if self.is_at_most(&other) { other } else { self }
    }

    /// The sum of many terms. How they are grouped changes only the time that it takes: neighbours share a least
    /// common denominator while that stays short, as it does for decimals, and the rest is added in a balanced tree.
    pub fn sum(terms: impl IntoIterator<Item = Self>, meter: &Meter) -> Checked<Self> {
        let mut parts: Vec<Self> = Vec::new();
        for term in terms.into_iter().filter(|term| !term.numerator.is_zero()) {
            match parts.last_mut() {
                Some(last) if last.denominator == term.denominator => last.numerator += term.numerator,
                Some(last) if last.is_short_beside(&term) => last.add_over_least_denominator(&term, meter)?,
                _ => parts.push(term),
            }
        }
        while parts.len() > 1 {
            let mut sums = Vec::new();
            while let Some(part) = parts.pop() {
                let other = parts.pop().unwrap_or_else(|| Self::whole(0));
                meter.spend(prices::sum_of_fractions(&part, &other))?;
                sums.push(&part + &other);
            }
            parts = sums;
        }
        Ok(parts.pop().unwrap_or_else(|| Self::whole(0)))
    }

    fn is_short_beside(&self, term: &Self) -> bool {
        /// Room for the factors by which decimals of different lengths differ.
        const SPARE_BITS: u64 = 512;
        /// Past this length, a gcd for each term costs more than the longer sum would.
        const MOST_BITS: u64 = 16_384;
        self.denominator.bits() < (2 * term.denominator.bits() + SPARE_BITS).min(MOST_BITS)
    }

    fn add_over_least_denominator(&mut self, term: &Self, meter: &Meter) -> Checked {
        let common = gcd(&self.denominator, &term.denominator, meter)?;
        meter.spend(prices::sum_of_fractions(self, term))?;
        let (own_factor, term_factor) = (&term.denominator / &common, &self.denominator / &common);
        self.numerator = times(&self.numerator, &own_factor) + times(&term.numerator, &term_factor);
        self.denominator *= own_factor;
        Ok(())
    }
}

impl Add for &Fraction {
    type Output = Fraction;

    fn add(self, other: Self) -> Fraction {
        let numerator = times(&self.numerator, &other.denominator) + times(&other.numerator, &self.denominator);
        Fraction::new(numerator, &self.denominator * &other.denominator)
    }
}

impl Neg for &Fraction {
    type Output = Fraction;

    fn neg(self) -> Fraction {
        Fraction::new(-&self.numerator, self.denominator.clone())
    }
}

impl Sub for &Fraction {
    type Output = Fraction;

    fn sub(self, other: Self) -> Fraction {
        self + &-other
    }
}

impl Mul for &Fraction {
    type Output = Fraction;

    fn mul(self, other: Self) -> Fraction {
        Fraction::new(&self.numerator * &other.numerator, &self.denominator * &other.denominator)
    }
}

impl From<Fraction> for Rational {
    fn from(fraction: Fraction) -> Self {
        Self::new_raw(fraction.numerator, fraction.denominator.into())
    }
}
