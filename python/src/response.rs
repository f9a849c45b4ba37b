//! Best responses.

use gapcert::internal::response;
use gapcert::{BestResponse, Deviations};
use gapcert_model::StateId;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::gaps::{Certificate, Limits, Proved, proved};
use crate::jobs;
use crate::model::{Game, Profiles};

/// The player's position, the list, and the actions as 32-bit integers of the shape [step, state, drawn action]. The last
/// axis has length 1 unless the deviation is told that action. Padding is -1.
type Response<'py> = (usize, Profiles, Vec<usize>, Bound<'py, PyBytes>);

fn response<'py>(py: Python<'py>, game: &gapcert::Game, found: BestResponse, kind: Deviations) -> Response<'py> {
    let player = game.player_names().iter().position(|&name| name == found.player).expect("it is one of the game's");
    let (outlines, is_told) = (game.outlines().iter(), kind == Deviations::Swap);
    let states = outlines.clone().map(|outline| outline.states()).max().unwrap_or(0);
    let most = outlines.flat_map(|outline| outline.shapes()).map(|counts| counts[player]).max();
    let (prompts, mut bytes) = (most.filter(|_| is_told).unwrap_or(1), Vec::new());
    for step in 0..found.steps() {
        for (state, drawn) in (0..states).flat_map(|state| (0..prompts).map(move |drawn| (state, drawn))) {
            let action =
                found.action(step, state, drawn).filter(|_| drawn < game.outline(step).counts(StateId(state))[player]);
            bytes.extend(action.map_or(-1, |action| action as i32).to_le_bytes());
        }
    }
    let shape = vec![found.steps(), states, prompts];
    (player, Profiles(found.profiles.into()), shape, PyBytes::new(py, &bytes))
}

/// Checks a certificate, and gives the deviation in it, and whether that is told the action that was drawn for it.
#[pyfunction]
pub fn best_response<'py>(
    py: Python<'py>,
    game: &Game,
    profiles: &Profiles,
    certificate: &Certificate,
    player: Option<String>,
) -> PyResult<(Response<'py>, bool)> {
    let (own, profiles, proof, kind) =
        (game.0.clone(), profiles.0.clone(), certificate.0.clone(), certificate.0.deviations());
    let found = jobs::compute(py, move || gapcert::best_response(&own, &profiles, &proof, player.as_deref()))?;
    Ok((response(py, &game.0, found, kind), kind == Deviations::Swap))
}

/// `certify`, and the deviation in its certificate.
#[pyfunction]
pub fn certify_and_respond<'py>(
    py: Python<'py>,
    game: &Game,
    profiles: &Profiles,
    limits: Limits,
    player: Option<String>,
) -> PyResult<(Proved, Response<'py>)> {
    let (own, profiles, options) = (game.0.clone(), profiles.0.clone(), limits.options());
    let kind = options.deviations;
    let (result, found) = jobs::stoppable(py, options.interrupt.clone(), move || {
        response::check_request(&own, &profiles, kind, player.as_deref())?;
        let result = gapcert::certify(&own, &profiles, &options)?;
        let found = response::from_valid(&own, &profiles, (&result.certificate, &result.report), player.as_deref())?;
        Ok((proved(result), found))
    })?;
    Ok((result, response(py, &game.0, found, kind)))
}
