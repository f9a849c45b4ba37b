//! Fractions that are never reduced, since a gcd of long numbers costs more than the rest of a check.

use gapcert_model::Rational;
use gapcert_model::number::parse_digits;
use num_bigint::{BigInt, BigUint, Sign};
use num_traits::{One, Zero};

use crate::certificate::Exact;
use crate::failure::Checked;
use crate::work::{CALL, Work, footprint};

/// The denominator is positive.
#[derive(Debug, Clone)]
pub(crate) struct Fraction {
    pub above: BigInt,
    pub below: BigUint,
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
        work.spend(&[text.0.len(), text.0.len().isqrt() + CALL])?;
        let (sign, unsigned) = text.0.strip_prefix('-').map_or((Sign::Plus, &*text.0), |rest| (Sign::Minus, rest));
        let (above, below) = unsigned.split_once('/').unwrap_or((unsigned, "1"));
        let digits = |part| parse_digits(part).expect("an `Exact` holds digits");
        Ok(Self::new(BigInt::from_biguint(sign, digits(above)), digits(below)))
    }

    pub fn is_negative(&self) -> bool {
        self.above.sign() == Sign::Minus
    }

    pub fn exceeds(&self, other: &Self, work: &Work) -> Checked<bool> {
        Ok(other.minus(self, work)?.is_negative())
    }

    /// The product with a fraction that is not negative.
    pub fn times(&self, other: &Self, work: &Work) -> Checked<Self> {
        let above = work.signed_times(&self.above, other.above.magnitude())?;
        Ok(Self::new(above, work.times(&self.below, &other.below)?))
    }

    pub fn plus(&self, other: &Self, work: &Work) -> Checked<Self> {
        let above = work.signed_times(&self.above, &other.below)? + work.signed_times(&other.above, &self.below)?;
        Ok(Self::new(above, work.times(&self.below, &other.below)?))
    }

    pub fn minus(&self, other: &Self, work: &Work) -> Checked<Self> {
        self.plus(&Self::new(-&other.above, other.below.clone()), work)
    }

    /// The sum. Neighbours share a least common denominator while that stays short, as it does for
    /// decimals. The rest is added in a balanced tree.
    pub fn sum(terms: impl IntoIterator<Item = Checked<Self>>, work: &Work) -> Checked<Self> {
        let (mut parts, mut held) = (Vec::<Self>::new(), 0);
        for term in terms {
            let term = term?;
            held += footprint([term.above.magnitude(), &term.below]);
            work.borrow(&[held])?;
            match parts.last_mut() {
                _ if term.above.is_zero() => {}
                Some(last) if last.below == term.below => last.above += term.above,
                Some(last) if last.below.bits() < (2 * term.below.bits() + 512).min(16_384) => {
                    let common = work.gcd(&last.below, &term.below)?;
                    let (grow, rest) = (work.over(&term.below, &common)?, work.over(&last.below, &common)?);
                    last.above = work.signed_times(&last.above, &grow)? + work.signed_times(&term.above, &rest)?;
                    last.below = work.times(&last.below, &grow)?;
                }
                _ => parts.push(term),
            }
        }
        while parts.len() > 1 {
            let add = |pair: &[Self]| pair[1..].iter().try_fold(pair[0].clone(), |sum, part| sum.plus(part, work));
            parts = parts.chunks(2).map(add).collect::<Checked<_>>()?;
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
