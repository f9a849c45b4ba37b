//! `learn` and `plan`.

use gapcert::LearnOptions;
use gapcert::internal::PlanOptions;
use gapcert::internal::report;
use pyo3::prelude::*;

use crate::model::{Game, Profiles};
use crate::numbers::{Pair, rational};
use crate::{Forms, jobs};

/// `sampling` is the block length, the floor and the seed of partial feedback.
#[pyfunction]
pub fn learn(
    py: Python<'_>,
    game: &Game,
    updates: usize,
    eta0: Pair,
    sampling: Option<(u64, Pair, u64)>,
    steps: Option<usize>,
    threads: Option<usize>,
) -> PyResult<Profiles> {
    let mut options = match sampling {
        None => LearnOptions::full(updates, rational(eta0)),
        Some((length, floor, seed)) => LearnOptions::partial(updates, length, rational(floor), rational(eta0), seed),
    };
    (options.steps, options.threads) = (steps, threads);
    let game = game.0.clone();
    jobs::stoppable(py, options.interrupt.clone(), move || jobs::pooled(|| gapcert::learn(&game, &options)))
        .map(|profiles| Profiles(profiles.into()))
}

#[pyfunction]
pub fn plan(
    py: Python<'_>,
    game: &Game,
    epsilon: Pair,
    eta0: Pair,
    delta: Option<Pair>,
    skip_unreachable: bool,
) -> PyResult<Forms> {
    let (game, epsilon, eta0, delta) = (game.0.clone(), rational(epsilon), rational(eta0), delta.map(rational));
    jobs::compute(py, move || {
        let options = PlanOptions { epsilon, eta0, delta, skip_unreachable };
        let plan = jobs::pooled(|| gapcert::internal::plan(&game, &options))?;
        Ok((
            report::remarks::with_warnings(report::plan::json(&plan), &game, None).to_string(),
            report::plan::text(&plan),
        ))
    })
}
