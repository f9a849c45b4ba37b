//! Where play starts.

use gapcert_model::Game;

use super::{Prompts, Reach};
use crate::arithmetic::{Integer, Quotient, limbs};

/// The initial distribution, in integers.
pub struct Start {
    /// The slot at the first step, and the numerator, of each place of an initial state.
    pub shares: Vec<(usize, Integer)>,
    pub denominator: Integer,
}

impl Start {
    pub fn new(game: &Game, prompts: Prompts, first: &Reach) -> Self {
        let mut outcomes: Vec<(usize, Quotient)> = Vec::new();
        for (state, chance) in game.initial().outcomes() {
            outcomes.extend(prompts.places(game, 0, *state).map(|place| (first.slot(place), chance.into())));
        }
        let denominator =
            outcomes.iter().fold(Integer::from(1_u64), |common, (_, chance)| common.lcm(&chance.denominator));
        let shares = outcomes
            .iter()
            .map(|(slot, chance)| (*slot, &chance.numerator * &(&denominator / &chance.denominator)))
            .collect();
        Self { shares, denominator }
    }

    /// The slots, each with its chance as a float.
    pub fn chances(&self) -> Vec<(usize, f64)> {
        let denominator = self.denominator.to_limbs();
        self.shares.iter().map(|(slot, share)| (*slot, limbs::ratio(&share.to_limbs(), &denominator, 0))).collect()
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
