//! The sizes of a player's costs, and of the values that they can add up to.

use gapcert_model::packed::{BLOCK, Stored};
use gapcert_model::{Game, PlayerId, Rational, StateId};
use num_traits::One;
use rayon::prelude::*;

use super::ending::Ending;
use super::sweep::Range;
use crate::arithmetic::floats::Converter;
use crate::arithmetic::{Integer, Quotient};

pub struct Scale {
    /// Floats count in units of 2 to this power, in which no cost is larger than 1.
    pub exponent: i64,
    pub converter: Converter,
    /// In those units: from the least cost to the greatest, with 0 if play can end. It is positive.
    pub spread: f64,
    /// A bound on the sum of γ^h over the steps of play.
    pub steps: Quotient,
}

impl Scale {
    pub fn new(game: &Game, player: PlayerId, listed: usize, ending: Option<&Ending>) -> Self {
        // A first pass finds the unit. It is the only one unless some cost is beyond the range of floats.
        let (mut exponent, mut costs) = (0, range(game, player, &Converter::new(0)));
        if !(1e-100..1e100).contains(&costs.size()) {
            exponent = largest_exponent(game, player);
            costs = range(game, player, &Converter::new(exponent));
        }
        // The margin covers the floats' own error, so that the exact costs are within 1 too.
        let more = if costs.size() > 0.0 { (1.001 * costs.size()).log2().ceil() } else { 0.0 };
        let can_end = (0..game.outlines().len()).any(|layer| game.tables(layer).can_end());
        let spread = if can_end { costs.join(Range::ZERO) } else { costs }.width() / more.exp2();
        let exponent = exponent + more as i64;
        let steps = steps(game, listed, ending);
        Self { exponent, converter: Converter::new(exponent), spread: if spread > 0.0 { spread } else { 1.0 }, steps }
    }

    /// How far apart two of the player's values can be.
    pub fn range_of_values(&self) -> Quotient {
        Quotient::from_float(self.spread, self.exponent).times(&self.steps)
    }
}

fn steps(game: &Game, listed: usize, ending: Option<&Ending>) -> Quotient {
    let whole = |count: u64| Quotient::new(count.into(), Integer::from(1_u64));
    if let Some(ending) = ending {
        return whole((ending.most() + listed as u64).max(1));
    }
    let by_discount = (!game.discount().is_one()).then(|| Quotient::from(&(Rational::one() - game.discount()).recip()));
    let bounds = by_discount.into_iter().chain(game.horizon().map(|steps| whole(steps as u64)));
    bounds.reduce(|least, next| if least.exceeds(&next) { next } else { least }).expect("play has an end or a discount")
}

/// Joins `of` each block of a player's costs.
fn over_costs<T: Send + Copy + Sync>(
    game: &Game,
    player: PlayerId,
    start: T,
    of: impl Fn(Stored<'_>) -> T + Sync,
    join: impl Fn(T, T) -> T + Sync + Send + Copy,
) -> T {
    let layer = |layer: usize| {
        let tables = game.tables(layer);
        let states = if tables.shares_costs() { 1 } else { tables.outline().states() };
        let state = |state: usize| tables.costs(StateId(state), player).costs().map(&of).fold(start, join);
        (0..states).into_par_iter().with_min_len(BLOCK).map(state).reduce(|| start, join)
    };
    (0..game.outlines().len()).map(layer).fold(start, join)
}

fn range(game: &Game, player: PlayerId, converter: &Converter) -> Range {
    over_costs(game, player, Range::EMPTY, |cost| Range::of([converter.float(cost)]), Range::join)
}

/// About the base-2 logarithm of the largest cost, or 0 if all are 0.
fn largest_exponent(game: &Game, player: PlayerId) -> i64 {
    let exponent = |cost: Stored<'_>| {
        (!cost.is_zero())
            .then(|| cost.to_rational())
            .map(|cost| cost.numer().bits() as i64 - cost.denom().bits() as i64)
    };
    over_costs(game, player, None, exponent, Option::max).unwrap_or(0)
}
