//! The decision problem against two classes, at one state of a tail that starts at step 0, in rounded chances.

use gapcert_model::packed::Outcome;
use gapcert_model::{Profile, StateId};

use super::seat::Seat;
use crate::arithmetic::word::{self, SURE};
use crate::index::{Action, By, Signal, Step, first};

pub(crate) struct PairSite {
    /// q̃(b | c), for each of the two classes.
    pub chances: By<Signal, [u64; 2]>,
    /// Each b and s′ that can follow, with ⌊P(s′ | a, b)⌋₆₂.
    pub moves: By<Action, Vec<(Signal, StateId, u64)>>,
}

impl PairSite {
    /// `profiles` has a profile of each class.
    pub fn new(seat: Seat<'_>, profiles: [&Profile; 2], state: StateId) -> Self {
        let tables = seat.game.tables(0);
        let depth = tables.depth(state);
        let senders = seat.senders(&profiles, Step(0), state, depth);

        let mut chances = vec![[SURE; 2]];
        for sender in senders.players() {
            let rows = profiles.map(|profile| profile.row(seat.game, 0, state, sender));
            let mut own = Vec::new();
            for action in 0..rows[0].actions() {
                own.push(rows.each_ref().map(|row| word::row_chance(row.numerator(action), row.denominator())));
            }
            // This sender's action varies faster than those of the senders before it.
            let mut longer = Vec::with_capacity(chances.len() * own.len());
            for so_far in &chances {
                longer.extend(own.iter().map(|own| [word::times(so_far[0], own[0]), word::times(so_far[1], own[1])]));
            }
            chances = longer;
        }

        let (counts, table) = (tables.outline().counts(state), tables.moves(state));
        let rows: Vec<&[Outcome]> = table.rows().collect();
        let mut moves = By::new();
        for action in first(seat.actions(Step(0), state, depth)) {
            let mut own = Vec::new();
            for signal in first(senders.signals()) {
                // The table has a row for each joint action of the players down to its depth.
                let (joint, mut row) = (seat.joint_action(&senders, action, signal), 0);
                for player in 0..table.depth() {
                    row = row * counts[player] + joint[player];
                }
                for &outcome in rows[row] {
                    if let Some(next) = outcome.next() {
                        own.push((signal, next, word::chance(table.chance(outcome))));
                    }
                }
            }
            moves.push(own);
        }
        Self { chances: chances.into(), moves }
    }
}
