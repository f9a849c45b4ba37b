//! The rule `claim`: the certificate claims no more than the other rules have shown.

use gapcert_model::number::parse_digits;
use gapcert_model::{Objective, Rational};
use num_bigint::{BigInt, Sign};

use crate::arithmetic::{Fraction, Interval};
use crate::certificate::{Exact, PlayerProof};
use crate::meter::{Meter, prices};
use crate::rejection::{Checked, Fault, Place, require};

/// What a certificate proves about one player. The fractions are as it wrote them, perhaps not in
/// lowest terms.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Proved {
    /// The player's expected cost or reward under the list.
    pub value: Rational,
    /// The true value is within this of `value`.
    pub value_error: Rational,
    /// The player's gap is at least this.
    pub lower: Rational,
    /// The player's gap is at most this.
    pub upper: Rational,
    /// If the gap is from every step and state: a step and a state, from 0, from which the player gains at least `lower`.
    pub worst: Option<(usize, usize)>,
}

/// What the other rules have shown of one player.
pub(crate) struct Shown {
    /// F↓ and F↑
    pub cost: Interval,
    pub gap: Interval,
}

pub(crate) fn check(proof: &PlayerProof, objective: Objective, shown: &Shown, meter: &Meter) -> Checked<Proved> {
    let value = read(&proof.value, meter)?;
    let error = proof.value_error.as_ref().map_or(Ok(Fraction::whole(0)), |error| read(error, meter))?;
    let (lower, upper) = (read(&proof.gap.lower, meter)?, read(&proof.gap.upper, meter)?);
    meter.spend([&value, &error, &lower, &upper].map(prices::lowest_terms).into_iter().sum())?;
    meter.spend(prices::fractions([&value, &error, &shown.cost.lower, &shown.cost.upper]))?;
    meter.spend(prices::fractions([&lower, &upper, &shown.gap.lower, &shown.gap.upper]))?;

    let cost = if objective == Objective::Costs { value.clone() } else { -&value };
    require((&cost - &error).is_at_most(&shown.cost.lower), Place::Value, Fault::WrongValue)?;
    require(shown.cost.upper.is_at_most(&(&cost + &error)), Place::Value, Fault::WrongValue)?;
    require(lower.is_at_most(&shown.gap.lower), Place::LowerBound, Fault::LowerTooHigh)?;
    require(shown.gap.upper.is_at_most(&upper), Place::UpperBound, Fault::UpperTooLow)?;
    let worst = proof.worst.map(|worst| (worst.step, worst.state));
    Ok(Proved { value: value.into(), value_error: error.into(), lower: lower.into(), upper: upper.into(), worst })
}

/// The number that an exact stands for.
pub(super) fn read(exact: &Exact, meter: &Meter) -> Checked<Fraction> {
    let (is_negative, numerator, denominator) = exact.parts();
    meter.spend(prices::parsing(numerator.len() + denominator.len()))?;
    let [numerator, denominator] = [numerator, denominator].map(|part| parse_digits(part).expect("it holds digits"));
    let sign = if is_negative { Sign::Minus } else { Sign::Plus };
    Ok(Fraction::new(BigInt::from_biguint(sign, numerator), denominator))
}
