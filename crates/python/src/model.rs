//! Games and lists: reading, writing, and what pickling needs.

use std::io::{self, Write};
use std::path::PathBuf;
use std::sync::Arc;

use gapcert::internal::formats::arrays::{self, Precision};
use gapcert::internal::formats::{self, json};
use gapcert::{Error, ReadOptions, Repairs, SaveOptions};
use gapcert_model::Actions;
use pyo3::prelude::*;

use crate::jobs;
use crate::numbers::{self, Given, Pair, pair, rational};

/// What messages call inputs that have no file.
const GAME: &str = "the game";
const LIST: &str = "the profiles";

/// `strict`, `sum_tolerance`, `fill_missing` and `counts_from_one`.
pub type Reading = (bool, Option<Pair>, bool, Option<bool>);
/// The rows repaired, the largest change, and the rows filled.
type Repaired = (usize, Pair, usize);

pub fn read_options((strict, sum_tolerance, fill_missing, counts_from_one): Reading) -> ReadOptions {
    let mut options = ReadOptions::default();
    (options.strict, options.fill_missing, options.counts_from_one) = (strict, fill_missing, counts_from_one);
    options.sum_tolerance = sum_tolerance.map_or(options.sum_tolerance, rational);
    options
}

fn repaired(repairs: &Repairs) -> Repaired {
    (repairs.rows, pair(&repairs.largest_change), repairs.filled_rows)
}

fn repairs((rows, largest_change, filled_rows): Repaired) -> Repairs {
    let mut repairs = Repairs::default();
    (repairs.rows, repairs.largest_change, repairs.filled_rows) = (rows, rational(largest_change), filled_rows);
    repairs
}

fn precision(exact: bool) -> Precision {
    if exact { Precision::Exact } else { Precision::RoundedFloat }
}

pub fn written(py: Python<'_>, fill: impl FnOnce(&mut dyn Write) -> io::Result<()> + Send) -> PyResult<String> {
    let mut bytes = Vec::new();
    py.detach(|| fill(&mut bytes))?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}

fn save(
    py: Python<'_>,
    game: &gapcert::Game,
    profiles: Option<&gapcert::Profiles>,
    path: PathBuf,
    (allow_rounding, sparse): (bool, bool),
) -> PyResult<()> {
    let mut options = SaveOptions::default();
    (options.allow_rounding, options.sparse) = (allow_rounding, sparse);
    jobs::finish(py, || gapcert::save(game, profiles, path, &options).map(drop))
}

#[pyclass(frozen, module = "gapcert._native")]
pub struct Game(pub Arc<gapcert::Game>);

impl Game {
    fn read(py: Python<'_>, job: impl FnOnce() -> Result<gapcert::Game, Error> + Send + 'static) -> PyResult<Self> {
        jobs::compute(py, job).map(|game| Self(game.into()))
    }
}

#[pymethods]
impl Game {
    #[staticmethod]
    fn load(py: Python<'_>, path: PathBuf, reading: Reading) -> PyResult<Self> {
        Self::read(py, move || gapcert::load_game(path, &read_options(reading)))
    }

    /// With `earlier`, the text is a pickled game, which had those repairs.
    #[staticmethod]
    fn parse(py: Python<'_>, text: String, reading: Reading, earlier: Option<Repaired>) -> PyResult<Self> {
        Self::read(py, move || {
            let game = formats::parse_game(text.into(), &read_options(reading));
            let game = game.map_err(|problems| Error::input(GAME, problems))?;
            Ok(earlier.map(repairs).into_iter().fold(game, gapcert::Game::with_repairs))
        })
    }

    #[staticmethod]
    fn from_arrays(py: Python<'_>, given: Vec<Given<'_>>, reading: Reading) -> PyResult<Self> {
        let given = numbers::arrays(py, GAME, given)?;
        Self::read(py, move || {
            arrays::game_from_arrays(&given, &read_options(reading)).map_err(|problems| Error::input(GAME, problems))
        })
    }

    fn to_arrays<'py>(&self, py: Python<'py>, exact: bool, sparse: bool) -> PyResult<Vec<Given<'py>>> {
        let game = self.0.clone();
        numbers::given(
            py,
            jobs::compute(py, move || Ok(arrays::game_to_arrays(&game, precision(exact), sparse)?.arrays))?,
        )
    }

    fn to_json(&self, py: Python<'_>) -> PyResult<String> {
        written(py, |out| json::write_game(out, &self.0))
    }

    fn save(&self, py: Python<'_>, path: PathBuf, allow_rounding: bool, sparse: bool) -> PyResult<()> {
        save(py, &self.0, None, path, (allow_rounding, sparse))
    }

    fn name(&self) -> &str {
        self.0.name()
    }

    fn players(&self) -> Vec<&str> {
        self.0.player_names()
    }

    fn objective(&self) -> &'static str {
        self.0.objective().word()
    }

    fn horizon(&self) -> Option<usize> {
        self.0.horizon()
    }

    fn discount(&self) -> Pair {
        pair(self.0.discount())
    }

    fn is_stationary(&self) -> bool {
        self.0.is_stationary()
    }

    fn most_states(&self) -> usize {
        self.0.outlines().iter().map(|outline| outline.states()).max().unwrap_or(0)
    }

    /// Each state's name and each player's actions there. Past the horizon there are none.
    fn states(&self, step: usize) -> Vec<(String, Vec<Vec<String>>)> {
        let game = &self.0;
        let names = |actions: &Actions| (0..actions.count()).map(|at| actions.name(at)).collect();
        let state = |id| {
            let actions = match game.trees() {
                Some(_) => game.state(step, id).actions.iter().map(names).collect(),
                None => game.outline(step).counts(id).iter().map(|&count| names(&Actions::Count(count))).collect(),
            };
            (game.state_name(step, id).into_owned(), actions)
        };
        let exists = game.horizon().is_none_or(|steps| step < steps);
        if exists { game.outline(step).state_ids().map(state).collect() } else { Vec::new() }
    }

    fn repairs(&self) -> Repaired {
        repaired(self.0.repairs())
    }
}

#[pyclass(frozen, module = "gapcert._native")]
pub struct Profiles(pub Arc<gapcert::Profiles>);

impl Profiles {
    pub fn read(
        py: Python<'_>,
        job: impl FnOnce() -> Result<gapcert::Profiles, Error> + Send + 'static,
    ) -> PyResult<Self> {
        jobs::compute(py, job).map(|profiles| Self(profiles.into()))
    }
}

#[pymethods]
impl Profiles {
    #[staticmethod]
    fn load(py: Python<'_>, game: &Game, path: PathBuf, reading: Reading) -> PyResult<Self> {
        let game = game.0.clone();
        Self::read(py, move || gapcert::load_profiles(&game, path, &read_options(reading)))
    }

    #[staticmethod]
    fn parse(py: Python<'_>, game: &Game, text: String, reading: Reading, earlier: Option<Repaired>) -> PyResult<Self> {
        let game = game.0.clone();
        Self::read(py, move || {
            let profiles = formats::parse_profiles(&game, text.into(), &read_options(reading));
            let profiles = profiles.map_err(|problems| Error::input(LIST, problems))?;
            Ok(earlier.map(repairs).into_iter().fold(profiles, gapcert::Profiles::with_repairs))
        })
    }

    #[staticmethod]
    fn from_arrays(py: Python<'_>, game: &Game, given: Vec<Given<'_>>, reading: Reading) -> PyResult<Self> {
        let (game, given) = (game.0.clone(), numbers::arrays(py, LIST, given)?);
        Self::read(py, move || {
            let profiles = arrays::profiles_from_arrays(&game, &given, &read_options(reading));
            profiles.map_err(|problems| Error::input(LIST, problems))
        })
    }

    fn to_arrays<'py>(&self, py: Python<'py>, game: &Game, exact: bool) -> PyResult<Vec<Given<'py>>> {
        let (game, profiles) = (game.0.clone(), self.0.clone());
        let export = move || Ok(arrays::profiles_to_arrays(&game, &profiles, precision(exact))?.arrays);
        numbers::given(py, jobs::compute(py, export)?)
    }

    fn to_json(&self, py: Python<'_>, game: &Game) -> PyResult<String> {
        written(py, |out| json::write_profiles(out, &game.0, &self.0))
    }

    fn save(&self, py: Python<'_>, game: &Game, path: PathBuf, allow_rounding: bool) -> PyResult<()> {
        save(py, &game.0, Some(&self.0), path, (allow_rounding, false))
    }

    fn count(&self) -> usize {
        self.0.count()
    }

    fn prefix(&self, py: Python<'_>, count: usize) -> PyResult<Self> {
        let profiles = self.0.clone();
        Self::read(py, move || Ok(profiles.prefix(count)?))
    }

    fn repairs(&self) -> Repaired {
        repaired(self.0.repairs())
    }
}
