//! The prices of reading a profile's play, which a correlated draw can make long.

use gapcert_model::{Draw, Profile, Row, Rows, StateId};

use super::{CALL, count, multiplying};
use crate::index::{By, Class, Step};
use crate::meter::Amount;
use crate::problem::{Drawing, Seat, Senders};

fn words(row: &Row<'_>) -> Amount {
    count(row.actions()) * (row.denominator().limbs().len() + 8)
}

/// The work of hashing a draw, or of comparing it with another.
pub(crate) fn hashing(draw: &Draw) -> Amount {
    (draw.parts().iter().flat_map(Rows::all).map(|row| words(&row)).sum::<Amount>() + words(&draw.chances())) * 4
}

/// The work of multiplying the players' denominators.
pub(crate) fn denominators(drawing: &Drawing<'_>) -> Amount {
    let Drawing { seat, profile, step, state, .. } = *drawing;
    let length = |row: Row<'_>| count(row.denominator().limbs().len());
    let price = |total: Amount| multiplying(total, total) * drawing.players().count();
    let Some(draw) = drawing.draw() else {
        return price(drawing.players().map(|player| length(profile.row(seat.game, step.0, state, player))).sum());
    };
    let part = |part: &Rows| price(length(draw.chances()) + part.all().map(length).sum::<Amount>()) + CALL;
    draw.parts().iter().map(part).sum::<Amount>() + length(draw.chances())
}

/// How many products give one draw's chances of so many signals.
pub(super) fn products_of(draw: &Draw, players: usize, signals: Amount) -> Amount {
    match draw.parts() {
        [] => count(draw.chances().actions()) * players + signals,
        parts => (signals * 2 + parts[0].all().map(|row| row.actions()).sum::<usize>()) * parts.len(),
    }
}

/// How many products q takes at a state for all classes, beyond those of independent rows that are seen.
pub(crate) fn products(
    seat: Seat<'_>,
    step: Step,
    state: StateId,
    profiles: &By<Class, &Profile>,
    senders: &Senders,
    hidden_moves: usize,
) -> Amount {
    let (players, signals) = (seat.game.players().len(), count(senders.signals()));
    let hidden = if seat.is_blind() { (signals + hidden_moves) * profiles.len() * 2 } else { Amount(0) };
    if !seat.is_correlated {
        return hidden;
    }
    let draws = profiles.iter().filter_map(|profile| profile.draw(step.0, state));
    hidden + draws.map(|draw| products_of(draw, players, signals)).sum::<Amount>()
}
