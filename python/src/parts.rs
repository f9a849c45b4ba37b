//! `certify`, in two halves: each player anywhere, to text, and then the merge of those parts.

use gapcert::internal::response;
use pyo3::prelude::*;

use crate::gaps::{Limits, Proved, proved};
use crate::jobs::{self, Interrupt};
use crate::model::{Game, Profiles};

/// Refuses what every part would, and with `responds` what has no best response for this player.
#[pyfunction]
pub fn check_job(
    py: Python<'_>,
    game: &Game,
    profiles: &Profiles,
    limits: Limits,
    responds: bool,
    player: Option<String>,
) -> PyResult<()> {
    let options = limits.options();
    jobs::finish(py, || {
        if responds {
            response::check_request(&game.0, &profiles.0, options.deviations, player.as_deref())?;
        }
        gapcert::internal::check_job(&game.0, &profiles.0, &options)
    })
}

#[pyfunction]
pub fn certify_part(
    py: Python<'_>,
    game: &Game,
    profiles: &Profiles,
    player: usize,
    limits: Limits,
    interrupt: &Interrupt,
) -> PyResult<String> {
    let (game, profiles, mut options) = (game.0.clone(), profiles.0.clone(), limits.options());
    options.interrupt = interrupt.0.clone();
    jobs::stoppable(py, interrupt.0.clone(), move || {
        gapcert::internal::certify_part(&game, &profiles, player, &options)
    })
}

#[pyfunction]
pub fn merge_parts(
    py: Python<'_>,
    game: &Game,
    profiles: &Profiles,
    parts: Vec<String>,
    limits: Limits,
) -> PyResult<Proved> {
    let (game, profiles, options) = (game.0.clone(), profiles.0.clone(), limits.options());
    jobs::compute(py, move || gapcert::internal::merge_parts(&game, &profiles, &parts, &options).map(proved))
}
