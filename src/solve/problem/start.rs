//! Where play starts.

use gapcert_model::Game;

use super::Reach;
use crate::arithmetic::{Integer, Quotient};

/// The initial distribution, in integers.
pub struct Start {
    /// The slot at the first step, and the numerator, of each initial state.
    pub shares: Vec<(usize, Integer)>,
    pub denominator: Integer,
}

impl Start {
    pub fn new(game: &Game, first: &Reach) -> Self {
        let outcomes: Vec<(usize, Quotient)> =
            game.initial().outcomes().iter().map(|(state, chance)| (first.slot(*state), chance.into())).collect();
        let denominator =
            outcomes.iter().fold(Integer::from(1_u64), |common, (_, chance)| common.lcm(&chance.denominator));
        let shares = outcomes
            .iter()
            .map(|(slot, chance)| (*slot, &chance.numerator * &(&denominator / &chance.denominator)))
            .collect();
        Self { shares, denominator }
    }

    /// The mean of `numerator(position among the initial states)`, over `denominator`.
    pub fn mean(&self, denominator: &[u64], mut numerator: impl FnMut(usize) -> Integer) -> Quotient {
        let common = Integer::from_limbs(denominator);
        if self.shares.len() == 1 {
            return Quotient::new(numerator(0), common);
        }
        let terms: Vec<Integer> =
            self.shares.iter().enumerate().map(|(position, (_, share))| share * &numerator(position)).collect();
        Quotient::new(terms.iter().sum(), common).over(&self.denominator)
    }
}
