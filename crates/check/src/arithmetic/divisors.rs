//! Common divisors and multiples. Their cost cannot be told beforehand, so they pay as they go.

use gapcert_model::{Rational, number};
use num_bigint::BigUint;
use num_traits::One;

use crate::meter::{Memory, Meter, prices};
use crate::rejection::Checked;

/// The greatest common divisor, by Euclid's algorithm, which is quick for numbers with much in common.
pub(crate) fn gcd(left: &BigUint, right: &BigUint, meter: &Meter) -> Checked<BigUint> {
    let (mut left, mut right) = (left.clone(), right.clone());
    // The model's gcd is quicker once a number fits in 128 bits.
    while right.bits() > 128 {
        meter.spend(prices::quotient(&left, &right))?;
        left %= &right;
        std::mem::swap(&mut left, &mut right);
    }
    meter.spend(prices::short_gcd(&left))?;
    Ok(number::gcd(&left, &right))
}

/// Replaces `multiple` by its least common multiple with `factor`. Both are positive.
pub(crate) fn include_factor(multiple: &mut BigUint, factor: &BigUint, meter: &Meter) -> Checked {
    meter.spend(prices::pass(factor))?;
    if multiple != factor {
        let common = gcd(multiple, factor, meter)?;
        meter.spend(prices::quotient(factor, &common))?;
        let missing = factor / common;
        meter.spend(prices::product(multiple, &missing))?;
        *multiple *= missing;
    }
    Ok(())
}

/// Fractions that are not negative, as numerators over their least common denominator.
pub(crate) fn over_one_denominator(
    fractions: &[&Rational],
    meter: &Meter,
    memory: &Memory<'_>,
) -> Checked<(Vec<BigUint>, BigUint)> {
    let mut common = BigUint::one();
    for fraction in fractions {
        include_factor(&mut common, fraction.denom().magnitude(), meter)?;
    }
    memory.keep(prices::copies(fractions.len(), &common))?;
    meter.spend(fractions.iter().map(|fraction| prices::scaling(fraction, &common)).sum())?;
    let numerator = |fraction: &&Rational| fraction.numer().magnitude() * (&common / fraction.denom().magnitude());
    Ok((fractions.iter().map(numerator).collect(), common))
}
