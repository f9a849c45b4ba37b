//! The decision problem against two classes, at one state of a tail that starts at step 0, in rounded chances.

use gapcert_model::packed::Outcome;
use gapcert_model::{Profile, StateId};

use super::drawing::Drawing;
use super::seat::Seat;
use crate::arithmetic::word;
use crate::index::{Action, By, Signal, Step, first};

pub(crate) struct PairSite {
    /// q̃(b | c), for each of the two classes.
    pub chances: By<Signal, [u64; 2]>,
    /// Each b and s′ that can follow, with ⌊P(s′ | a, b)⌋₆₂.
    pub moves: By<Action, Vec<(Signal, StateId, u64)>>,
}

impl PairSite {
    /// `profiles` has a profile of each class. The seat is that of the kind `history`.
    pub fn new(seat: Seat<'_>, profiles: [&Profile; 2], state: StateId) -> Self {
        let tables = seat.game.tables(0);
        let depth = tables.depth(state);
        let senders = seat.senders(&profiles, Step(0), state, depth);

        let drawings =
            profiles.map(|profile| Drawing { seat, profile, step: Step(0), state, senders: &senders, prompt: None });
        let [of_first, of_second] = drawings.map(|drawing| drawing.rounded());
        let chances = of_first.ids().map(|signal| [of_first[signal], of_second[signal]]).collect();

        let table = tables.moves(state);
        let rows: Vec<&[Outcome]> = table.rows().collect();
        let mut moves = By::new();
        for action in first(seat.actions(Step(0), state, depth)) {
            let mut own = Vec::new();
            for signal in first(senders.signals()) {
                for &outcome in rows[drawings[0].position(table.depth(), action, signal)] {
                    if let Some(next) = outcome.next() {
                        own.push((signal, next, word::chance(table.chance(outcome))));
                    }
                }
            }
            moves.push(own);
        }
        Self { chances, moves }
    }
}
