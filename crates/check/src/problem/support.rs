//! What can happen at all at one state against one profile, if the player may take any action. No chance is rounded.

use gapcert_model::{PlayerId, Profile, StateId};

use super::seat::Seat;
use crate::index::Step;

pub(crate) struct Support<'a> {
    pub seat: Seat<'a>,
    pub profile: &'a Profile,
    pub step: Step,
    pub state: StateId,
}

impl Support<'_> {
    /// By joint action of the first `depth` players: whether it can be played.
    fn possible(&self, depth: usize) -> Vec<bool> {
        let mut possible = vec![true];
        for player in (0..depth).map(PlayerId) {
            let row = self.profile.row(self.seat.game, self.step.0, self.state, player);
            let mut longer = Vec::with_capacity(possible.len() * row.actions());
            for &so_far in &possible {
                for action in 0..row.actions() {
                    let is_never_drawn = self.seat.is_drawn(player) && row.numerator(action).limbs().is_empty();
                    longer.push(so_far && !is_never_drawn);
                }
            }
            possible = longer;
        }
        possible
    }

    /// The states that can follow, some of them several times.
    pub fn next_states(&self) -> Vec<StateId> {
        let table = self.seat.game.tables(self.step.0).moves(self.state);
        let mut states = Vec::new();
        for (outcomes, is_possible) in table.rows().zip(self.possible(table.depth())) {
            if is_possible {
                states.extend(outcomes.iter().filter_map(|outcome| outcome.next()));
            }
        }
        states
    }

    /// Whether the player is sure to pay nothing.
    pub fn is_free(&self) -> bool {
        let table = self.seat.game.tables(self.step.0).costs(self.state, self.seat.player);
        table.costs().zip(self.possible(table.depth())).all(|(cost, is_possible)| cost.is_zero() || !is_possible)
    }
}
