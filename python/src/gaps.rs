//! `certify`, `check` and `explain`, and certificates.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use gapcert::internal::ExplainOptions;
use gapcert::internal::report::{self, gap};
use gapcert::{CertifyOptions, CheckOptions, Error, Limit, Report};
use pyo3::prelude::*;

use crate::model::{Game, Profiles, written};
use crate::numbers::{Pair, rational};
use crate::{Forms, jobs};

/// The goals and limits of a search for a gap.
#[derive(FromPyObject)]
pub struct Limits {
    epsilon: Option<Pair>,
    tolerance: Option<Pair>,
    time_limit: Option<f64>,
    memory_limit: Option<u64>,
    threads: Option<usize>,
    fast: bool,
}

impl Limits {
    pub fn options(self) -> CertifyOptions {
        let mut options = CertifyOptions::default();
        (options.epsilon, options.tolerance) = (self.epsilon.map(rational), self.tolerance.map(rational));
        options.time_limit = self.time_limit.map(|time| Duration::try_from_secs_f64(time).unwrap_or(Duration::MAX));
        (options.memory_limit, options.threads, options.fast) = (self.memory_limit, self.threads, self.fast);
        options
    }
}

fn check_options(epsilon: Option<Pair>, max_work: Option<u64>) -> CheckOptions {
    let mut options = CheckOptions::default();
    (options.epsilon, options.max_work) = (epsilon.map(rational), max_work);
    options
}

fn forms(report: &Report, limit: Option<Limit>) -> Forms {
    (gap::json(report, limit).to_string(), gap::text(report, limit, false))
}

#[pyclass(frozen, module = "gapcert._native")]
pub struct Certificate(Arc<gapcert::Certificate>);

#[pymethods]
impl Certificate {
    #[staticmethod]
    fn load(py: Python<'_>, path: PathBuf) -> PyResult<Self> {
        jobs::compute(py, move || gapcert::load_certificate(path)).map(|own| Self(own.into()))
    }

    #[staticmethod]
    fn parse(py: Python<'_>, text: String) -> PyResult<Self> {
        let parse = move || gapcert::Certificate::from_json(&text).map_err(|p| Error::input("the certificate", p));
        jobs::compute(py, parse).map(|own| Self(own.into()))
    }

    fn to_json(&self, py: Python<'_>) -> PyResult<String> {
        written(py, |out| self.0.write_json(out))
    }

    fn save(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        jobs::finish(py, || gapcert::save_certificate(&self.0, path))
    }
}

/// A report and its certificate.
pub type Proved = (Forms, Certificate);

pub fn proved(result: gapcert::Certified) -> Proved {
    (forms(&result.report, result.limit), Certificate(result.certificate.into()))
}

#[pyfunction]
pub fn certify(py: Python<'_>, game: &Game, profiles: &Profiles, limits: Limits) -> PyResult<Proved> {
    let (game, profiles, options) = (game.0.clone(), profiles.0.clone(), limits.options());
    jobs::stoppable(py, options.interrupt.clone(), move || gapcert::certify(&game, &profiles, &options).map(proved))
}

#[pyfunction]
pub fn check(
    py: Python<'_>,
    game: &Game,
    profiles: &Profiles,
    certificate: &Certificate,
    epsilon: Option<Pair>,
    max_work: Option<u64>,
) -> PyResult<Forms> {
    let (game, profiles, certificate) = (game.0.clone(), profiles.0.clone(), certificate.0.clone());
    jobs::compute(py, move || {
        Ok(forms(&gapcert::check(&game, &profiles, &certificate, &check_options(epsilon, max_work))?, None))
    })
}

/// The report, and the Graphviz tree.
#[pyfunction]
pub fn explain(
    py: Python<'_>,
    game: &Game,
    profiles: &Profiles,
    certificate: &Certificate,
    player: Option<String>,
    histories: usize,
    max_work: Option<u64>,
) -> PyResult<(Forms, String)> {
    let (game, profiles, certificate) = (game.0.clone(), profiles.0.clone(), certificate.0.clone());
    let options = ExplainOptions { player, histories, check: check_options(None, max_work) };
    jobs::compute(py, move || {
        let found = gapcert::internal::explain(&game, &profiles, &certificate, &options)?;
        let forms = (report::explain::json(&found).to_string(), report::explain::text(&found));
        Ok((forms, report::explain::graphviz(&found)))
    })
}
