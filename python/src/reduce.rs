//! The reductions, `size` and `extract`.

use std::sync::Arc;

use gapcert::Error;
use gapcert::internal::report;
use gapcert::internal::report::extract::Extracted;
use gapcert::reduce::{self, AccountOptions, Embedding, Extractor, Hardness};
use pyo3::prelude::*;

use crate::gaps::{Limits, Proved, proved};
use crate::model::{Game, Profiles};
use crate::numbers::{Pair, rational};
use crate::{Forms, jobs};

/// The discount, and whether the layers are kept.
type Embedded = (Pair, bool);

fn embedding((discount, finite): Embedded) -> Embedding {
    if finite { Embedding::finite(rational(discount)) } else { Embedding::infinite(rational(discount)) }
}

#[pyclass(frozen, module = "gapcert._native")]
pub struct Reduction(Arc<reduce::Reduction>);

impl Reduction {
    fn build(
        py: Python<'_>,
        source: &Game,
        build: impl FnOnce(&gapcert::Game) -> Result<reduce::Reduction, Error> + Send + 'static,
    ) -> PyResult<Self> {
        let source = source.0.clone();
        jobs::compute(py, move || build(&source)).map(|built| Self(built.into()))
    }
}

#[pymethods]
impl Reduction {
    #[staticmethod]
    fn repeat(py: Python<'_>, bimatrix: &Game, horizon: usize) -> PyResult<Self> {
        Self::build(py, bimatrix, move |game| reduce::repeat(game, horizon))
    }

    #[staticmethod]
    fn embed(py: Python<'_>, game: &Game, how: Embedded) -> PyResult<Self> {
        Self::build(py, game, move |game| reduce::embed(game, &embedding(how)))
    }

    #[staticmethod]
    fn truncate(py: Python<'_>, game: &Game, steps: usize) -> PyResult<Self> {
        Self::build(py, game, move |game| reduce::truncate(game, steps))
    }

    fn game(&self, py: Python<'_>) -> Game {
        py.detach(|| Game(self.0.game().clone().into()))
    }

    fn forms(&self, py: Python<'_>) -> Forms {
        py.detach(|| (report::reduction::json(&self.0, None).to_string(), report::reduction::text(&self.0, None)))
    }

    fn forward(&self, py: Python<'_>, profiles: &Profiles) -> PyResult<Profiles> {
        let (reduction, profiles) = (self.0.clone(), profiles.0.clone());
        Profiles::read(py, move || reduction.forward(&profiles))
    }

    fn back(&self, py: Python<'_>, profiles: &Profiles) -> PyResult<Profiles> {
        let (reduction, profiles) = (self.0.clone(), profiles.0.clone());
        Profiles::read(py, move || reduction.back(&profiles))
    }
}

/// `hardness` is the theorem's C, c_F and ε.
#[pyfunction]
pub fn size(
    py: Python<'_>,
    game: &Game,
    horizon: Option<u64>,
    embedded: Option<Embedded>,
    source_exponent: Option<Pair>,
    hardness: Option<(Pair, Pair, Pair)>,
) -> PyResult<Forms> {
    let (game, mut options) = (game.0.clone(), AccountOptions::default());
    (options.horizon, options.embedding) = (horizon, embedded.map(embedding));
    options.source_exponent = source_exponent.map(rational);
    options.hardness = hardness.map(|(c, c_f, epsilon)| Hardness::new(rational(c), rational(c_f), rational(epsilon)));
    jobs::compute(py, move || {
        let accounting = reduce::account(&game, &options)?;
        Ok((report::size::json(&game, &accounting).to_string(), report::size::text(&game, &accounting)))
    })
}

/// The report, and the best pair as a list for the bimatrix game. With `limits`, the list's own gap too.
#[pyfunction]
pub fn extract(
    py: Python<'_>,
    bimatrix: &Game,
    profiles: &Profiles,
    horizon: usize,
    embedded: Option<Embedded>,
    ranked: Option<usize>,
    limits: Option<Limits>,
) -> PyResult<(Forms, Profiles, Option<Proved>)> {
    let (bimatrix, profiles, options) = (bimatrix.0.clone(), profiles.0.clone(), limits.map(Limits::options));
    let interrupt = options.as_ref().map(|options| options.interrupt.clone());
    jobs::watch(py, interrupt, move || {
        let extractor = Extractor::new(&bimatrix, horizon, embedded.map(embedding).as_ref())?;
        let extraction = extractor.extract(&profiles)?;
        let certified = options.map(|options| extractor.certify(&profiles, &options)).transpose()?;
        let all = Extracted {
            bimatrix: &bimatrix,
            profiles: &profiles,
            extraction: &extraction,
            ranked,
            certified: certified.as_ref(),
        };
        let forms = (report::extract::json(all).to_string(), report::extract::text(all));
        Ok((forms, Profiles(extraction.pair.into()), certified.map(|(own, _)| proved(own))))
    })
}
