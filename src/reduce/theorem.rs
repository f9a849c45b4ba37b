//! The constants of the hardness theorem, and the inequalities of its size lemma on one instance.
//!
//! The logarithm of an integer above 1 is irrational, so the ends of the range of H and the exponent
//! K are never integers, and refining their enclosures settles every rounding.

use std::cmp::Ordering;

use gapcert_model::Rational;
use gapcert_model::number::brief;
use num_bigint::BigInt;
use num_traits::{One, Signed, ToPrimitive};

use super::Size;
use crate::Error;
use crate::arithmetic::interval::{self, Interval, MOST_PRECISION, refine};

/// The constants that the hardness theorem leaves open.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Hardness {
    /// C: lists have at most size^C profiles.
    pub support_exponent: Rational,
    /// c_F, the constant of the extraction lemma. The paper gives it no value.
    pub extraction_constant: Rational,
    /// ε, the accuracy at which Nash equilibria are hard to find.
    pub epsilon: Rational,
}

impl Hardness {
    /// The constants C, c_F and ε, which must be positive.
    pub fn new(support_exponent: Rational, extraction_constant: Rational, epsilon: Rational) -> Self {
        Self { support_exponent, extraction_constant, epsilon }
    }
}

/// What the hardness theorem asks of one bimatrix game.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Theorem {
    /// A_H = 2(C·d0 + 1)/(c_F·ε²).
    pub a_h: Rational,
    /// B_H = A_H + 2.
    pub b_h: Rational,
    /// The least even H of at least A_H·log(n+2).
    pub least_horizon: BigInt,
    /// The greatest even H of at most B_H·log(n+2).
    pub most_horizon: BigInt,
    /// Bounds below and above on K = B_H·log(1/γ) + 1, if a discount is given.
    pub accuracy_exponent: Option<(Rational, Rational)>,
    /// ⌈K⌉, if a discount is given.
    pub accuracy_ceiling: Option<BigInt>,
}

/// One inequality of the size lemma or the theorem, on one instance.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Inequality {
    /// The inequality in symbols, such as `S <= (n+2)^4`.
    pub statement: &'static str,
    /// `hypothesis`, `step` of the proof, or `conclusion`.
    pub role: &'static str,
    /// The same inequality with the instance's numbers.
    pub instance: String,
    /// Whether it is true here. This is proved either way.
    pub holds: bool,
}

/// The parameters of one instance of the lemma.
pub(super) struct Lemma {
    /// n.
    pub actions: u64,
    /// q.
    pub exponent: Rational,
}

impl Lemma {
    /// If no exponent is given, it is the least integer for which the lemma's hypothesis on M holds.
    pub fn new(source: &Size, exponent: Option<&Rational>) -> Result<Self, Error> {
        let least = || whole(u64::from((source.size() - 1).ilog(source.max_actions + 2)) + 1);
        let exponent = exponent.cloned().unwrap_or_else(least);
        if exponent < Rational::one() {
            return Err(Error::Usage(format!(
                "expected a source exponent q of at least 1, found {}",
                brief(&exponent)
            )));
        }
        Ok(Self { actions: source.max_actions, exponent })
    }

    /// d0.
    pub fn size_exponent(&self) -> Rational {
        (&self.exponent + whole(2)).max(whole(4))
    }

    pub fn theorem(&self, hardness: &Hardness, discount: Option<&Rational>) -> Result<Theorem, Error> {
        let Hardness { support_exponent, extraction_constant, epsilon } = hardness;
        for (name, value) in [("C", support_exponent), ("c_F", extraction_constant), ("epsilon", epsilon)] {
            if !value.is_positive() {
                return Err(Error::Usage(format!("expected a positive {name}, found {}", brief(value))));
            }
        }
        let a_h =
            whole(2) * (support_exponent * self.size_exponent() + whole(1)) / (extraction_constant * epsilon.pow(2));
        let b_h = &a_h + whole(2);
        let (least, most) = (&a_h / whole(2), &b_h / whole(2));
        let times_log = |factor: &Rational, bits| &Interval::of(factor, bits) * &log(self.actions + 2, bits);
        let least_horizon =
            interval::ceiling(|bits| times_log(&least, bits)).map_err(|_| undecided("the least H"))? * 2;
        let most_horizon = interval::floor(|bits| times_log(&most, bits)).map_err(|_| undecided("the greatest H"))? * 2;
        let (mut accuracy_exponent, mut accuracy_ceiling) = (None, None);
        if let Some(discount) = discount {
            // K - 1 is refined, since K itself may be within any rounding of 1.
            let excess = |bits| excess(&b_h, discount, bits);
            accuracy_ceiling = Some(interval::ceiling(excess).map_err(|_| undecided("K"))? + 1);
            let tight = |(lower, upper): &(Rational, Rational)| (upper - lower) * whole(1 << 60) <= *lower;
            let (lower, upper) = refine(|bits| excess(bits).bounds().filter(tight)).ok_or_else(|| undecided("K"))?;
            accuracy_exponent = Some((lower + whole(1), upper + whole(1)));
        }
        Ok(Theorem { a_h, b_h, least_horizon, most_horizon, accuracy_exponent, accuracy_ceiling })
    }

    /// |M| ≤ (n+2)^q.
    pub fn source_hypothesis(&self, source: &Size) -> Result<Inequality, Error> {
        self.below_power("|M| <= (n+2)^q", "hypothesis", source.size(), &self.exponent)
    }

    /// The steps of the lemma's proof, and its two conclusions.
    pub fn consequences(&self, horizon: u64, embedded: &Size) -> Result<[Inequality; 5], Error> {
        let (actions, size) = (self.actions, embedded.size());
        Ok([
            at_most("H <= n+2", "step", horizon.into(), (actions + 2).into()),
            self.below_power("S <= (n+2)^4", "step", embedded.states, &whole(4))?,
            self.below_power("beta <= (n+2)^(q+2)", "step", embedded.beta, &(&self.exponent + whole(2)))?,
            at_most("n <= size", "conclusion", actions.into(), size.into()),
            self.below_power("size <= (n+2)^d0", "conclusion", size, &self.size_exponent())?,
        ])
    }

    /// The theorem's demand that n is large: an accuracy of n^-K in the embedding is then ε/4 in F_H(M).
    pub fn accuracy(&self, theorem: &Theorem, epsilon: &Rational, discount: &Rational) -> Result<Inequality, Error> {
        let (actions, statement) = (self.actions, "n^-K (n+2)^(K-1) <= epsilon/4");
        let (ratio, target) = (whole(actions + 2) / whole(actions), epsilon * whole(actions) / whole(4));
        let order = refine(|bits| {
            let left = &excess(&theorem.b_h, discount, bits) * &Interval::of(&ratio, bits).ln();
            left.compare(&Interval::of(&target, bits).ln())
        });
        let instance = format!("{actions}^-K {}^(K-1) <= {}", actions + 2, brief(&(epsilon / whole(4))));
        Ok(Inequality {
            statement,
            role: "hypothesis",
            instance,
            holds: order.ok_or_else(|| undecided(statement))?.is_le(),
        })
    }

    fn below_power(
        &self,
        statement: &'static str,
        role: &'static str,
        value: u64,
        exponent: &Rational,
    ) -> Result<Inequality, Error> {
        let base = self.actions + 2;
        // value = base^(a/b) needs value = r^a and base = r^b, so only small a and b can tie.
        let order: Option<Ordering> = match (exponent.numer().to_u8(), exponent.denom().to_u8()) {
            (Some(numerator), Some(denominator)) => {
                Some(BigInt::from(value).pow(denominator.into()).cmp(&BigInt::from(base).pow(numerator.into())))
            }
            _ => refine(|bits| log(value, bits).compare(&(&Interval::of(exponent, bits) * &log(base, bits)))),
        };
        let holds = order.ok_or_else(|| undecided(statement))?.is_le();
        Ok(Inequality { statement, role, instance: format!("{value} <= {base}^{}", brief(exponent)), holds })
    }
}

impl Theorem {
    /// An even H is in the real range exactly when it is in the range of even integers.
    pub(super) fn range(&self, horizon: u64) -> [Inequality; 2] {
        [
            at_most("A_H log(n+2) <= H", "hypothesis", self.least_horizon.clone(), horizon.into()),
            at_most("H <= B_H log(n+2)", "hypothesis", horizon.into(), self.most_horizon.clone()),
        ]
    }
}

fn at_most(statement: &'static str, role: &'static str, left: BigInt, right: BigInt) -> Inequality {
    Inequality { statement, role, instance: format!("{left} <= {right}"), holds: left <= right }
}

/// K - 1 = B_H·log(1/γ).
fn excess(b_h: &Rational, discount: &Rational, bits: usize) -> Interval {
    &Interval::of(b_h, bits) * &Interval::of(&discount.recip(), bits).ln()
}

fn log(value: u64, bits: usize) -> Interval {
    Interval::whole(value, bits).ln()
}

fn whole(value: u64) -> Rational {
    Rational::from_integer(value.into())
}

fn undecided(what: &str) -> Error {
    Error::Usage(format!(
        "{what} is not settled by the limit of {MOST_PRECISION} bits of precision; use shorter constants"
    ))
}
