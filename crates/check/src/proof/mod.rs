//! One player's proof: its rules in order, and the gap that they give together.

mod deviation;
mod estimated;
mod exact;

use gapcert_model::PlayerId;

use crate::certificate::PlayerProof;
use crate::index::Step;
use crate::meter::Meter;
use crate::problem::{Seat, Subject};
use crate::rejection::Checked;
use crate::rules::claim::{self, Proved};
use crate::rules::tail;

pub(crate) fn check(subject: Subject<'_>, player: PlayerId, proof: &PlayerProof, meter: &Meter) -> Checked<Proved> {
    let seat = Seat::new(subject, player, proof.tail_step().map(Step));
    tail::check_step(seat, proof)?;
    let shown = match &proof.estimate {
        None => exact::show(seat, proof, meter)?,
        Some(estimate) => estimated::show(seat, proof, estimate, meter)?,
    };
    claim::check(proof, seat.game.objective(), &shown, meter)
}
