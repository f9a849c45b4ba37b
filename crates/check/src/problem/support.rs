//! What can happen at all at one state against one profile, if the player may take any action. No chance is rounded.

use gapcert_model::{Profile, StateId, advance};

use super::drawing::Drawing;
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
        let Self { seat, profile, step, state } = *self;
        let (senders, counts) =
            (seat.drawn_within(step, state, depth), &seat.game.outline(step.0).counts(state)[..depth]);
        let by_signal = Drawing { seat, profile, step, state, senders: &senders, prompt: None }.possible();
        let (mut joint, mut possible) = (vec![0; depth], Vec::new());
        for _ in 0..counts.iter().product() {
            possible.push(by_signal[senders.signal(&joint)]);
            advance(&mut joint, counts);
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
