//! A constructed game, and how its gaps relate to its source's.

use std::sync::Arc;

use gapcert_model::packed::Outline;
use gapcert_model::{Game, Profile, Rational, Rule, RuleBuilder, State, StateId};

use super::Normalisation;

/// How the gaps of a constructed game follow from those of its source.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Relation {
    /// F_H(M). Each gap there is at least `factor` times the gap in M, and equal to that for one
    /// profile played in every round.
    #[non_exhaustive]
    Repeated {
        /// Half of what the normalisation multiplies differences by.
        factor: Rational,
        /// The map that was applied first, unless M was in costs within [0, 1].
        normalisation: Option<Normalisation>,
    },
    /// An embedding. Every value and every gap is exactly `factor` times the source's.
    #[non_exhaustive]
    Embedded {
        /// γ^(H-1).
        factor: Rational,
    },
    /// A truncation. Whatever is played after it, each player's gap differs from the source's by
    /// at most that player's bound.
    #[non_exhaustive]
    Truncated {
        /// One bound per player.
        bounds: Vec<Rational>,
    },
}

/// A game built from another by [`repeat`](fn@super::repeat), [`embed`](fn@super::embed) or [`truncate`](fn@super::truncate).
#[derive(Debug, Clone)]
pub struct Reduction {
    pub(super) source: Arc<Game>,
    pub(super) game: Game,
    pub(super) relation: Relation,
}

impl Reduction {
    /// The game that it was built from.
    pub fn source(&self) -> &Game {
        &self.source
    }

    /// The constructed game.
    pub fn game(&self) -> &Game {
        &self.game
    }

    /// The constructed game, without the rest.
    pub fn into_game(self) -> Game {
        self.game
    }

    /// How gaps change.
    pub fn relation(&self) -> &Relation {
        &self.relation
    }
}

/// The rule for `states` that plays at each what another rule does at some state, or uniformly where `source` gives none.
pub(super) fn rule<'a>(states: &[State], source: impl Fn(StateId) -> Option<(&'a Rule, StateId)>) -> Rule {
    let mut builder = RuleBuilder::new(&Outline::of(states));
    for (index, state) in states.iter().enumerate() {
        match source(StateId(index)) {
            Some((rule, own)) => builder.push_play(rule, own),
            None => state.actions.iter().for_each(|_| builder.push_uniform()),
        }
    }
    builder.finish().expect("every state was pushed")
}

/// The profile of `original`'s weight with one rule for every step.
pub(super) fn layered(original: &Profile, layers: impl Iterator<Item = Rule>) -> Profile {
    Profile { weight: original.weight.clone(), layers: layers.collect(), tail: None }
}

/// `how`, after the source's name if it has one.
pub(super) fn derived_name(source: &Game, how: &str) -> String {
    if source.name().is_empty() { how.into() } else { format!("{}, {how}", source.name()) }
}
