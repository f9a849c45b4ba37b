//! One player's proof: its rules in order, and the gap that they give together.

mod bound;
mod deviation;
mod estimated;
mod exact;

use crate::certificate::PlayerProof;
use crate::meter::Meter;
use crate::problem::Seat;
use crate::rejection::Checked;
use crate::rules::claim::{self, Proved};
use crate::rules::{question, tail};

/// The player chooses.
pub(crate) fn check(seat: Seat<'_>, proof: &PlayerProof, meter: &Meter) -> Checked<Proved> {
    question::check(seat, proof)?;
    tail::check_step(seat, proof)?;
    let shown = match &proof.estimate {
        None => exact::show(seat, proof, meter)?,
        Some(estimate) => estimated::show(seat, proof, estimate, meter)?,
    };
    claim::check(proof, seat.game.objective(), &shown, meter)
}
