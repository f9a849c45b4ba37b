//! Games and lists: reading, writing, and what pickling needs.

use std::io::{self, Write};
use std::path::PathBuf;
use std::sync::Arc;

use gapcert::internal::formats::arrays::{self, Order, Precision};
use gapcert::internal::formats::{self, json};
use gapcert::{Error, Format, ReadOptions, Repairs, SaveOptions};
use gapcert_model::{Actions, Remarks};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyString};

use crate::jobs;
use crate::numbers::{self, Given, Pair, pair, rational};

/// What messages call inputs that have no file.
const GAME: &str = "the game";
const LIST: &str = "the profiles";

/// `strict`, `sum_tolerance`, `fill_missing`, `counts_from_one` and `deny_warnings`.
pub type Reading = (bool, Option<Pair>, bool, Option<bool>, bool);
/// The warnings, the notes, and whether the players were sorted.
type Remarked = (Vec<String>, Vec<String>, bool);
/// What a pickle keeps besides the data.
type Earlier = (Repaired, Remarked);
/// The rows repaired, the largest change, and the rows filled.
type Repaired = (usize, Pair, usize);

pub fn read_options((strict, sum_tolerance, fill_missing, counts_from_one, deny_warnings): Reading) -> ReadOptions {
    let mut options = ReadOptions::default();
    (options.strict, options.fill_missing, options.counts_from_one) = (strict, fill_missing, counts_from_one);
    options.deny_warnings = deny_warnings;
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

fn remarked(remarks: &Remarks) -> Remarked {
    (remarks.warnings.clone(), remarks.notes.clone(), remarks.players_were_sorted)
}

fn remarks((warnings, notes, players_were_sorted): Remarked) -> Remarks {
    Remarks { warnings, notes, players_were_sorted }
}

fn precision(exact: bool) -> Precision {
    if exact { Precision::Exact } else { Precision::RoundedFloat }
}

pub fn written(py: Python<'_>, fill: impl FnOnce(&mut dyn Write) -> io::Result<()> + Send) -> PyResult<String> {
    let mut bytes = Vec::new();
    py.detach(|| fill(&mut bytes))?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}

/// Text, or the bytes of a file.
fn content(data: &Bound<'_, PyAny>) -> PyResult<Vec<u8>> {
    match data.cast::<PyBytes>() {
        Ok(bytes) => Ok(bytes.as_bytes().to_vec()),
        Err(_) => Ok(data.cast::<PyString>()?.to_cow()?.into_owned().into()),
    }
}

/// A large game, or a list for one, as the bytes of an `.npz` file, if those hold all of it. JSON would take ten times
/// the memory once it is read again.
fn archive(game: &gapcert::Game, profiles: Option<&gapcert::Profiles>) -> Option<Vec<u8>> {
    /// Below so many payoffs and transitions JSON will do. Arrays may be so many times as long for their padding.
    const LARGE: usize = 100_000;
    const PADDING: f64 = 20.0;
    let (outline, shapes) = (game.outline(0), game.outline(0).shapes());
    let widest =
        game.player_ids().map(|player| shapes.iter().map(|counts| counts[player.0]).fold(1, usize::max) as f64);
    let padded = widest.product::<f64>() * outline.states() as f64;
    (game.entries() > LARGE && padded < PADDING * game.entries() as f64).then_some(())?;

    let (mut options, mut bytes) = (SaveOptions::default(), Vec::new());
    (options.deny_warnings, options.sparse) = (true, profiles.is_none());
    let (saved, fill) = formats::encode(game, profiles, Format::Npz, &options).ok()?;
    (profiles.is_some() || (!saved.names_dropped && game.name().is_empty())).then_some(())?;
    fill(&mut bytes).ok()?;
    let is_same = match profiles {
        None => {
            formats::parse_game(bytes.clone(), &ReadOptions::default()).ok()?.fingerprint_in_parts()
                == game.fingerprint_in_parts()
        }
        Some(list) => {
            formats::parse_profiles(game, bytes.clone(), &ReadOptions::default()).ok()?.fingerprint()
                == list.fingerprint()
        }
    };
    is_same.then_some(bytes)
}

fn save(
    py: Python<'_>,
    game: &gapcert::Game,
    profiles: Option<&gapcert::Profiles>,
    path: PathBuf,
    (allow_rounding, sparse, deny_warnings): (bool, bool, bool),
) -> PyResult<Vec<String>> {
    let mut options = SaveOptions::default();
    (options.allow_rounding, options.sparse, options.deny_warnings) = (allow_rounding, sparse, deny_warnings);
    jobs::finish(py, || gapcert::save(game, profiles, path, &options).map(|saved| saved.warnings))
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

    /// With `earlier`, the text is a pickled game, which had those repairs and remarks.
    #[staticmethod]
    fn parse(py: Python<'_>, text: &Bound<'_, PyAny>, reading: Reading, earlier: Option<Earlier>) -> PyResult<Self> {
        let bytes = content(text)?;
        Self::read(py, move || {
            let game = formats::parse_game(bytes, &read_options(reading));
            let game = game.map_err(|problems| Error::input(GAME, problems))?;
            Ok(earlier
                .into_iter()
                .fold(game, |game, had| game.with_repairs(repairs(had.0)).with_remarks(remarks(had.1))))
        })
    }

    #[staticmethod]
    fn from_arrays(py: Python<'_>, given: Vec<Given<'_>>, reading: Reading) -> PyResult<Self> {
        let given = numbers::arrays(py, GAME, given)?;
        Self::read(py, move || {
            arrays::game_from_arrays(&given, &read_options(reading)).map_err(|problems| Error::input(GAME, problems))
        })
    }

    #[staticmethod]
    fn from_flat_arrays(py: Python<'_>, given: Vec<Given<'_>>, reading: Reading) -> PyResult<Self> {
        let given = numbers::arrays(py, GAME, given)?;
        Self::read(py, move || {
            arrays::game_from_flat_arrays(&given, &read_options(reading)).map_err(|own| Error::input(GAME, own))
        })
    }

    /// The same game, with other warnings and notes.
    fn with_remarks(&self, py: Python<'_>, remarked: Remarked) -> Self {
        py.detach(|| Self(gapcert::Game::clone(&self.0).with_remarks(remarks(remarked)).into()))
    }

    fn archive(&self, py: Python<'_>) -> Option<Vec<u8>> {
        py.detach(|| archive(&self.0, None))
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

    /// It gives the warnings.
    fn save(
        &self,
        py: Python<'_>,
        path: PathBuf,
        allow_rounding: bool,
        sparse: bool,
        deny_warnings: bool,
    ) -> PyResult<Vec<String>> {
        save(py, &self.0, None, path, (allow_rounding, sparse, deny_warnings))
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

    fn most_actions(&self) -> Vec<usize> {
        let shapes = || self.0.outlines().iter().flat_map(|outline| outline.shapes());
        self.0.player_ids().map(|player| shapes().map(|counts| counts[player.0]).max().unwrap_or(0)).collect()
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

    fn remarks(&self) -> Remarked {
        remarked(self.0.remarks())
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
    fn parse(
        py: Python<'_>,
        game: &Game,
        text: &Bound<'_, PyAny>,
        reading: Reading,
        earlier: Option<Earlier>,
    ) -> PyResult<Self> {
        let bytes = content(text)?;
        let game = game.0.clone();
        Self::read(py, move || {
            let profiles = formats::parse_profiles(&game, bytes, &read_options(reading));
            let profiles = profiles.map_err(|problems| Error::input(LIST, problems))?;
            Ok(earlier
                .into_iter()
                .fold(profiles, |list, had| list.with_repairs(repairs(had.0)).with_remarks(remarks(had.1))))
        })
    }

    /// `order` has the fields of an [`Order`].
    #[staticmethod]
    fn from_arrays(
        py: Python<'_>,
        game: &Game,
        given: Vec<Given<'_>>,
        order: (bool, bool, Vec<String>),
        reading: Reading,
    ) -> PyResult<Self> {
        let order = Order { players_by_name: order.0, rest_by_name: order.1, doubts: order.2 };
        let (game, given) = (game.0.clone(), numbers::arrays(py, LIST, given)?);
        Self::read(py, move || {
            let profiles = arrays::profiles_from_ordered_arrays(&game, &given, order, &read_options(reading));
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

    /// It gives the warnings.
    fn save(&self, py: Python<'_>, game: &Game, path: PathBuf, allow_rounding: bool) -> PyResult<Vec<String>> {
        save(py, &game.0, Some(&self.0), path, (allow_rounding, false, false))
    }

    fn archive(&self, py: Python<'_>, game: &Game) -> Option<Vec<u8>> {
        py.detach(|| archive(&game.0, Some(&self.0)))
    }

    fn count(&self) -> usize {
        self.0.count()
    }

    fn is_correlated(&self) -> bool {
        self.0.is_correlated()
    }

    fn redrawn(&self, py: Python<'_>, game: &Game) -> PyResult<Self> {
        let (game, profiles) = (game.0.clone(), self.0.clone());
        Self::read(py, move || profiles.redrawn(&game).map_err(|problem| Error::input(LIST, problem)))
    }

    fn prefix(&self, py: Python<'_>, count: usize) -> PyResult<Self> {
        let profiles = self.0.clone();
        Self::read(py, move || Ok(profiles.prefix(count)?))
    }

    fn repairs(&self) -> Repaired {
        repaired(self.0.repairs())
    }

    fn remarks(&self) -> Remarked {
        remarked(self.0.remarks())
    }
}
