//! `certify`, `check`, `thin` and `explain`, and certificates.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use gapcert::internal::ExplainOptions;
use gapcert::internal::report::{self, gap};
use gapcert::{CertifyOptions, CheckOptions, Deviations, Error, Limit, Report, ThinOptions};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::model::{Game, Profiles, written};
use crate::numbers::{Pair, rational};
use crate::{Forms, jobs};

/// The question, the goals and the limits of a search for a gap.
#[derive(FromPyObject)]
pub struct Limits {
    epsilon: Option<Pair>,
    tolerance: Option<Pair>,
    time_limit: Option<f64>,
    memory_limit: Option<u64>,
    threads: Option<usize>,
    fast: bool,
    #[pyo3(from_py_with = kind)]
    deviations: Option<Deviations>,
    perfect: bool,
}

/// A kind of deviation by its name, or `None`.
fn kind(word: &Bound<'_, PyAny>) -> PyResult<Option<Deviations>> {
    let named = |word: String| {
        Deviations::from_word(&word).ok_or_else(|| PyValueError::new_err("expected a kind of deviation"))
    };
    word.extract::<Option<String>>()?.map(named).transpose()
}

impl Limits {
    pub fn options(self) -> CertifyOptions {
        let mut options = CertifyOptions::default();
        (options.epsilon, options.tolerance) = (self.epsilon.map(rational), self.tolerance.map(rational));
        options.time_limit = self.time_limit.map(|time| Duration::try_from_secs_f64(time).unwrap_or(Duration::MAX));
        (options.memory_limit, options.threads, options.fast) = (self.memory_limit, self.threads, self.fast);
        (options.deviations, options.perfect) = (self.deviations.unwrap_or_default(), self.perfect);
        options
    }
}

fn check_options(max_work: Option<u64>) -> CheckOptions {
    let mut options = CheckOptions::default();
    options.max_work = max_work;
    options
}

fn forms(report: &Report, limit: Option<Limit>) -> Forms {
    (gap::json(report, limit).to_string(), gap::text(report, limit, false))
}

#[pyclass(frozen, module = "gapcert._native")]
pub struct Certificate(pub Arc<gapcert::Certificate>);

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
    question: Limits,
    max_work: Option<u64>,
) -> PyResult<Forms> {
    let (game, profiles, certificate) = (game.0.clone(), profiles.0.clone(), certificate.0.clone());
    let mut options = check_options(max_work);
    (options.epsilon, options.deviations, options.perfect) =
        (question.epsilon.map(rational), question.deviations, question.perfect);
    jobs::compute(py, move || Ok(forms(&gapcert::check(&game, &profiles, &certificate, &options)?, None)))
}

/// The report, the new list's certificate, and the new list.
#[pyfunction]
pub fn thin(
    py: Python<'_>,
    game: &Game,
    profiles: &Profiles,
    keep: Option<usize>,
    limits: Limits,
) -> PyResult<(Forms, Certificate, Profiles)> {
    let (game, profiles, mut options) = (game.0.clone(), profiles.0.clone(), ThinOptions::default());
    (options.keep, options.certify) = (keep, limits.options());
    jobs::stoppable(py, options.certify.interrupt.clone(), move || {
        let thinned = gapcert::thin(&game, &profiles, &options)?;
        let forms = (report::thin::json(&thinned).to_string(), report::thin::text(&thinned, profiles.count(), false));
        Ok((forms, Certificate(thinned.certified.certificate.into()), Profiles(thinned.profiles.into())))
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
    let options = ExplainOptions { player, histories, check: check_options(max_work) };
    jobs::compute(py, move || {
        let found = gapcert::internal::explain(&game, &profiles, &certificate, &options)?;
        let forms = (report::explain::json(&found).to_string(), report::explain::text(&found));
        Ok((forms, report::explain::graphviz(&found)))
    })
}
