//! `audit`, in two halves: each run anywhere, to JSON, and then the merge of those results.

use std::path::PathBuf;

use gapcert::internal::RunAudit;
use gapcert::internal::report;
use gapcert::{AuditOptions, Error};
use pyo3::prelude::*;

use crate::Forms;
use crate::gaps::Limits;
use crate::jobs::{self, Interrupt};
use crate::model::{Game, Profiles};
use crate::numbers::{Pair, rational};

#[derive(FromPyObject)]
pub struct Settings {
    every: usize,
    at: Vec<usize>,
    eta0: Option<Pair>,
    resume: Option<PathBuf>,
    certificates: Option<PathBuf>,
    limits: Limits,
    redraw: bool,
    share: Vec<usize>,
}

impl Settings {
    fn options(self) -> AuditOptions {
        let mut options = AuditOptions::default();
        (options.every, options.at, options.eta0) = (self.every, self.at, self.eta0.map(rational));
        (options.resume, options.certificates) = (self.resume, self.certificates);
        (options.certify, options.redraw, options.share) = (self.limits.options(), self.redraw, self.share);
        options
    }
}

/// Refuses settings that would fail on every run.
#[pyfunction]
pub fn check_audit(py: Python<'_>, settings: Settings) -> PyResult<()> {
    jobs::finish(py, || settings.options().check())
}

/// The lengths of a run's checkpoints. The settings have been checked.
#[pyfunction]
pub fn checkpoint_lengths(profiles: &Profiles, settings: Settings) -> Vec<usize> {
    settings.options().lengths(&profiles.0)
}

/// One run's result as JSON. `place` is its number, from 1, and its name.
#[pyfunction]
pub fn audit_run(
    py: Python<'_>,
    game: &Game,
    profiles: &Profiles,
    place: (usize, String),
    settings: Settings,
    interrupt: &Interrupt,
) -> PyResult<String> {
    let (game, profiles, mut options) = (game.0.clone(), profiles.0.clone(), settings.options());
    options.certify.interrupt = interrupt.0.clone();
    jobs::stoppable(py, interrupt.0.clone(), move || {
        let audit = || Ok(gapcert::internal::audit_run(&game, &profiles, (place.0, &place.1), &options, &|_, _| ()));
        // Only the theorem's bound, which replays the learner, starts no threads of its own.
        let run = if options.eta0.is_some() { jobs::pooled(audit) } else { audit() }?;
        Ok(run.to_json().to_string())
    })
}

/// The result, as JSON, of a run that could not be audited.
#[pyfunction]
pub fn broken_run(name: String, error: String) -> String {
    RunAudit::broken(name, error).to_json().to_string()
}

#[pyclass(frozen, module = "gapcert._native")]
pub struct Audit(gapcert::internal::Audit);

#[pymethods]
impl Audit {
    #[new]
    fn merge(py: Python<'_>, game: &Game, settings: Settings, block_length: u64, runs: Vec<String>) -> PyResult<Self> {
        let game = game.0.clone();
        let read = |text: &String| -> Result<RunAudit, Error> {
            let record = text.parse().map_err(|error| Error::Usage(format!("a run's result is damaged: {error}")))?;
            Ok(RunAudit::from_json(&record)?)
        };
        jobs::compute(py, move || {
            let runs = runs.iter().map(read).collect::<Result<_, _>>()?;
            gapcert::internal::Audit::merge(&game, &settings.options(), block_length, runs).map(Self)
        })
    }

    fn forms(&self, py: Python<'_>) -> Forms {
        py.detach(|| (report::audit::json(&self.0).to_string(), report::audit::text(&self.0)))
    }

    /// The text report of each checkpoint of one run.
    fn texts(&self, py: Python<'_>, run: usize) -> Vec<String> {
        let checkpoints = self.0.runs.get(run).into_iter().flat_map(|run| &run.checkpoints);
        py.detach(|| checkpoints.map(|own| report::gap::text(&own.report, own.limit, false)).collect())
    }

    fn csv(&self, py: Python<'_>) -> String {
        py.detach(|| report::audit::csv(std::slice::from_ref(&self.0)))
    }

    fn svg(&self, py: Python<'_>, logarithmic: bool) -> String {
        py.detach(|| report::curves::svg(&self.0, logarithmic))
    }

    fn html(&self, py: Python<'_>, logarithmic: bool) -> String {
        py.detach(|| report::curves::html(&self.0, logarithmic))
    }
}
