//! Writes a game or a list in the format that a name asks for, exactly or not at all.

use std::io::{self, Write};
use std::path::Path;

use gapcert_model::{Actions, Game, Objective, Player, PlayerId, Problem, Profiles};

use super::arrays::{self, Precision};
use super::doubts::denied;
use super::{json, nfg, npz, table};
use crate::{Error, files};

/// A format that gapcert writes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Format {
    /// JSON
    Json,
    /// JSON Lines, one profile a line
    Jsonl,
    /// NumPy arrays of float64
    Npz,
    /// A table with commas
    Csv,
    /// A table with tabs
    Tsv,
    /// Gambit's format for games of one step
    Nfg,
}

/// Extensions that promise what gapcert does not write. JSON under such a name would mislead.
const FOREIGN: [&str; 16] = [
    "bz2", "dta", "efg", "h5", "hdf5", "mat", "npy", "ods", "parquet", "pickle", "pkl", "xls", "xlsx", "xz", "zip",
    "zst",
];

impl Format {
    /// The format of a name: by its extension, before any `.gz`. Any other name is JSON.
    #[doc(hidden)]
    pub fn of_path(path: &Path) -> Result<Self, Error> {
        let inner = if files::is_gzip(path) { path.with_extension("") } else { path.to_owned() };
        let extension = inner.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        if FOREIGN.contains(&extension.as_str()) {
            return Err(Error::Usage(format!(
                "cannot write {}: the formats are .json, .jsonl, .npz, .csv, .tsv and .nfg, each with or without .gz",
                files::shown(path)
            )));
        }
        let extension = if extension == "ndjson" { "jsonl" } else { &extension };
        let others = [Self::Jsonl, Self::Npz, Self::Csv, Self::Tsv, Self::Nfg];
        Ok(others.into_iter().find(|format| format.extension() == extension).unwrap_or(Self::Json))
    }

    /// The format's extension, without the dot.
    pub fn extension(self) -> &'static str {
        ["json", "jsonl", "npz", "csv", "tsv", "nfg"][self as usize]
    }
}

/// How a game or a list is written.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct SaveOptions {
    /// The format, in place of the one that the name's extension gives.
    pub format: Option<Format>,
    /// Round a number that an `.npz` file cannot hold exactly, instead of refusing.
    pub allow_rounding: bool,
    /// Write a game's transitions to an `.npz` file as sparse arrays. They are anyway if they were read from such
    /// arrays, or if a dense one would pass 2 GiB.
    pub sparse: bool,
    /// Write nothing if there would be a warning.
    pub deny_warnings: bool,
}

/// How a file differs from what was saved in it.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Saved {
    /// The format that was written.
    pub format: Format,
    /// The numbers that were rounded to floats.
    pub rounded: usize,
    /// Whether names of players, states or actions were replaced by positions.
    pub names_dropped: bool,
    /// Whether costs were written as rewards of the opposite sign. No gap changes.
    pub negated: bool,
    /// Sentences on how another program could misread the file.
    pub warnings: Vec<String>,
}

/// Writes a game, whole or not at all, in the format of the name's extension. It is never rounded.
pub fn save_game(game: &Game, path: impl AsRef<Path>) -> Result<(), Error> {
    save(game, None, path, &SaveOptions::default()).map(drop)
}

/// Writes a profile list, whole or not at all, in the format of the name's extension. It is never rounded.
pub fn save_profiles(game: &Game, profiles: &Profiles, path: impl AsRef<Path>) -> Result<(), Error> {
    save(game, Some(profiles), path, &SaveOptions::default()).map(drop)
}

/// Writes `profiles`, or the game if there are none, and tells what the format could not hold.
///
/// ```
/// use gapcert::{ReadOptions, SaveOptions};
///
/// let game = gapcert::load_game("instances/battle.game.json", &ReadOptions::default())?;
/// let folder = tempfile::tempdir()?;
/// let saved = gapcert::save(&game, None, folder.path().join("battle.npz"), &SaveOptions::default())?;
/// assert_eq!(saved.rounded, 0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn save(
    game: &Game,
    profiles: Option<&Profiles>,
    path: impl AsRef<Path>,
    options: &SaveOptions,
) -> Result<Saved, Error> {
    let (saved, write) = prepare(game, profiles, path.as_ref(), options)?;
    write().map(|()| saved)
}

/// What [`save`] will report, and what writes the file. A format refuses now, so that one output of a command is not
/// written without the other.
pub fn prepare<'a>(
    game: &'a Game,
    profiles: Option<&'a Profiles>,
    path: &'a Path,
    options: &SaveOptions,
) -> Result<(Saved, impl FnOnce() -> Result<(), Error> + use<'a>), Error> {
    let (format, name) = (options.format.map_or_else(|| Format::of_path(path), Ok)?, files::output_name(path));
    let (mut saved, fill) = encode(game, profiles, format, options)
        .map_err(|problem| Error::Usage(format!("cannot write {name}: {problem}")))?;
    saved.warnings.iter_mut().for_each(|warning| *warning = format!("{name}: {warning}"));
    Ok((saved, move || files::write(path, fill)))
}

const AS_TABLES: &str = "arrays hold correlated play only as joint tables, so every state becomes one; the play and its \
                         gaps are the same, but a certificate for one form does not fit the other, and .json keeps the form";

type Fill<'a> = Box<dyn FnOnce(&mut dyn Write) -> io::Result<()> + 'a>;

/// What writes the file. Every refusal comes first, so that a pipe gets no part of a file.
pub fn encode<'a>(
    game: &'a Game,
    profiles: Option<&'a Profiles>,
    format: Format,
    options: &SaveOptions,
) -> Result<(Saved, Fill<'a>), Problem> {
    profiles.map(|profiles| profiles.check(game)).transpose()?;
    let mut saved = Saved { format, rounded: 0, names_dropped: false, negated: false, warnings: Vec::new() };
    if options.sparse && (format != Format::Npz || profiles.is_some()) {
        return Err(Problem::new("only a game in an .npz file can be sparse"));
    }
    let delimiter = if format == Format::Tsv { b'\t' } else { b',' };
    let fill: Fill<'a> = match (format, profiles) {
        (Format::Json, None) => Box::new(|out| json::write_game(out, game)),
        (Format::Json, Some(profiles)) => Box::new(|out| json::write_profiles(out, game, profiles)),
        (Format::Jsonl, None) => return Err(Problem::new("JSON Lines holds a list, not a game; write .json")),
        (Format::Jsonl, Some(profiles)) => Box::new(|out| {
            profiles
                .all()
                .iter()
                .try_for_each(|profile| json::write_profile(out, game, profile).and_then(|()| writeln!(out)))
        }),
        (Format::Csv | Format::Tsv, None) => {
            table::check_rows(game)?;
            saved.names_dropped = !table::game_keeps_names(game);
            Box::new(move |out| table::write_game(out, game, delimiter))
        }
        (Format::Csv | Format::Tsv, Some(profiles)) if profiles.is_correlated() => {
            return Err(Problem::new(
                "a table has one row of chances for each player, so it cannot hold correlated play; write .json",
            ));
        }
        (Format::Csv | Format::Tsv, Some(profiles)) => {
            saved.names_dropped = !table::list_keeps_names(game);
            Box::new(move |out| table::write_profiles(out, game, profiles, delimiter))
        }
        (Format::Npz, _) => {
            let precision = if options.allow_rounding { Precision::RoundedFloat } else { Precision::Float };
            let exported = match profiles {
                None => arrays::game_to_arrays(game, precision, options.sparse)?,
                Some(profiles) => arrays::profiles_to_arrays(game, profiles, precision)?,
            };
            match profiles.filter(|profiles| arrays::joint::changes_form(game, profiles)) {
                Some(_) if options.deny_warnings => return Err(denied(Problem::new(AS_TABLES))),
                found => saved.warnings.extend(found.map(|_| AS_TABLES.into())),
            }
            saved.rounded = exported.rounded;
            saved.names_dropped = profiles.is_none() && has_names(game);
            Box::new(move |out| npz::write(out, &exported.arrays))
        }
        (Format::Nfg, None) => {
            let state = nfg::check_writable(game)?;
            match nfg::long_fractions(state) {
                Some(doubt) if options.deny_warnings => return Err(denied(doubt)),
                doubt => saved.warnings.extend(doubt.map(|doubt| doubt.to_string())),
            }
            saved.names_dropped = state.actions.iter().any(is_named);
            saved.negated = game.objective() == Objective::Costs;
            Box::new(|out| nfg::write_game(out, game))
        }
        (Format::Nfg, Some(_)) => return Err(Problem::new("an .nfg file holds a game, not a list; write .json")),
    };
    Ok((saved, fill))
}

fn is_named(actions: &Actions) -> bool {
    matches!(actions, Actions::Named(_))
}

/// Whether anything has another name than arrays would give it.
fn has_names(game: &Game) -> bool {
    let unnamed = |id: PlayerId| Player::unnamed(id, Actions::Count(1)).name == game.players()[id.0].name;
    let mut states = game.trees().into_iter().flatten().flat_map(|states| states.iter().enumerate());
    !game.player_ids().all(unnamed)
        || states.any(|(index, state)| state.name != index.to_string() || state.actions.iter().any(is_named))
}
