//! The one affine map that takes every player's costs into [0, 1], where the learners' step sizes
//! and the theorems apply. It divides every gap by its span and changes nothing else.
//!
//! Play that has ended costs 0 a step. If play can end early, that 0 is mapped like any other cost,
//! or else a shift would reward ending.

use std::ops::Range;

use gapcert_model::{Game, Objective, PlayerId, Rational, Table};
use num_traits::{One, Signed, Zero};

use crate::arithmetic::to_float;
use crate::numbers::extremes;

/// The map from a cost c to (c - `best`) / `span`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct CostScale {
    pub best: Rational,
    pub span: Rational,
    ends_early: bool,
}

impl CostScale {
    /// Costs within [0, 1] stay, and a reward r within [0, 1] becomes 1 - r. Otherwise the best
    /// entry goes to 0 and the worst to 1.
    pub fn of(game: &Game) -> Self {
        let stretched = Self::stretching(game, 0..game.players().len());
        let natural = if game.objective() == Objective::Costs { Rational::zero() } else { -Rational::one() };
        let offset = &stretched.best - &natural;
        if offset.is_negative() || (offset + &stretched.span - Rational::one()).is_positive() {
            return stretched.with_positive_span();
        }
        Self { best: natural, span: Rational::one(), ..stretched }
    }

    /// The map that takes one player's best entry to 0, and its worst to 1.
    pub fn of_player(game: &Game, player: PlayerId) -> Self {
        Self::stretching(game, player.0..player.0 + 1).with_positive_span()
    }

    fn stretching(game: &Game, players: Range<usize>) -> Self {
        let steps = game.layers().len().min(game.horizon().map_or(usize::MAX, |horizon| horizon - 1));
        let mut moves = game.layers()[..steps].iter().flatten().flat_map(|state| state.next.leaves());
        let ends_early = moves.any(|next| next.outcomes().is_empty());
        let tables = game.layers().iter().flatten().flat_map(|state| &state.costs[players.clone()]);
        let zero = Rational::zero();
        let costs = tables.flat_map(Table::leaves).chain(ends_early.then_some(&zero));
        let (best, worst) = extremes(costs).expect("a game has a cost");
        Self { best: best.clone(), span: worst - best, ends_early }
    }

    fn with_positive_span(self) -> Self {
        if self.span.is_zero() { Self { span: Rational::one(), ..self } } else { self }
    }

    pub fn is_identity(&self) -> bool {
        self.best.is_zero() && self.span.is_one()
    }

    /// Subtracting in floats would lose costs that are large and close together.
    pub fn apply(&self, cost: &Rational) -> f64 {
        let numerator = (cost.numer() * self.best.denom() - self.best.numer() * cost.denom()) * self.span.denom();
        to_float(&Rational::new_raw(numerator, cost.denom() * self.best.denom() * self.span.numer()))
    }

    pub fn of_ended_play(&self) -> f64 {
        if self.ends_early { self.apply(&Rational::zero()) } else { 0.0 }
    }
}
