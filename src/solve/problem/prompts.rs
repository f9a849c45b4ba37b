//! Under `swap` the deviator is told the action that was drawn for it, its *prompt*, before it chooses.
//!
//! Its problem then has one *place* for each state and prompt. A move leads to each place of its next state with the
//! whole chance, and the prompt's own chance is a factor of the signals' chances there. For every other kind of
//! deviation the places are just the states.

use gapcert_model::{Game, PlayerId, StateId};

#[derive(Debug, Clone, Copy)]
pub struct Prompts {
    /// The player who is prompted, if there is one.
    pub player: Option<PlayerId>,
    /// The most prompts of any state. The place of a state s and a prompt r has the number s · stride + r.
    pub stride: usize,
}

impl Prompts {
    pub fn new(game: &Game, player: Option<PlayerId>) -> Self {
        let shapes = game.outlines().iter().flat_map(|outline| outline.shapes());
        Self { player, stride: player.and_then(|player| shapes.map(|counts| counts[player.0]).max()).unwrap_or(1) }
    }

    #[inline]
    pub fn count(self, game: &Game, step: usize, state: StateId) -> usize {
        self.player.map_or(1, |player| game.outline(step).counts(state)[player.0])
    }

    /// The places of a state, in order.
    pub fn places(self, game: &Game, step: usize, state: StateId) -> impl Iterator<Item = StateId> + use<> {
        (state.0 * self.stride..).take(self.count(game, step, state)).map(StateId)
    }

    /// A place's state, and its prompt if it has one.
    pub fn gather(self, place: StateId) -> (StateId, Option<usize>) {
        (StateId(place.0 / self.stride), self.player.map(|_| place.0 % self.stride))
    }
}
