//! Products of rationals of very different lengths, and games whose steps are scaled by them.

use gapcert_model::number::gcd;
use gapcert_model::{Rational, State};
use num_bigint::BigInt;
use num_traits::Zero;

use crate::outcome::exceeds;

/// The product in lowest terms. With one short factor it takes linear time, which `*` does not.
pub fn product(left: &Rational, right: &Rational) -> Rational {
    if left.is_zero() || right.is_zero() {
        return Rational::zero();
    }
    let common = |one: &Rational, other: &Rational| gcd(one.numer().magnitude(), other.denom().magnitude());
    let (first, second) = (BigInt::from(common(left, right)), BigInt::from(common(right, left)));
    Rational::new_raw(
        left.numer() / &first * (right.numer() / &second),
        left.denom() / &second * (right.denom() / &first),
    )
}

/// A power of a fraction in lowest terms is in lowest terms.
pub fn power(base: &Rational, exponent: usize) -> Rational {
    Rational::new_raw(num_traits::pow(base.numer().clone(), exponent), num_traits::pow(base.denom().clone(), exponent))
}

/// The state with every cost multiplied by `factor`.
pub fn scaled(state: &State, factor: &Rational) -> State {
    State {
        name: state.name.clone(),
        actions: state.actions.clone(),
        costs: state.costs.iter().map(|table| table.map(&mut |cost| product(cost, factor))).collect(),
        next: state.next.clone(),
    }
}

/// The least and the greatest of some numbers.
pub fn extremes<'a>(values: impl IntoIterator<Item = &'a Rational>) -> Option<(&'a Rational, &'a Rational)> {
    values.into_iter().fold(None, |found, value| {
        let (least, most) = found.unwrap_or((value, value));
        Some((if exceeds(least, value) { value } else { least }, if exceeds(value, most) { value } else { most }))
    })
}
