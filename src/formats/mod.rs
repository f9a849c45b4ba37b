//! Files to games and lists, and back. An input's format is told by its content, an output's by its name.

pub mod arrays;
mod decode;
mod doubts;
pub mod json;
pub mod nfg;
mod npz;
mod save;
mod table;

use std::fs::File;
use std::io::{BufReader, Cursor, Read};
use std::path::Path;

use decode::{Content, ZIP_MAGIC, decode, unmarked};
use gapcert_model::number::brief;
use gapcert_model::{Game, Problem, Problems, Profiles, Rational, ReadOptions};
pub use npz::write as write_arrays;
pub use save::{Format, SaveOptions, Saved, encode, prepare, save, save_game, save_profiles};
pub use table::as_text;

use self::arrays::Arrays;
use self::doubts::{Doubts, Positional};
use self::table::Source;
use crate::{Error, files, threads};

/// Reads a game from a file, or from standard input if `path` is `-`.
///
/// The file may be JSON, `.npz`, `.nfg`, `.xlsx` or a table, in any usual encoding, and may be gzipped.
/// Look at [`Game::warnings`], or set [`ReadOptions::deny_warnings`].
pub fn load_game(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Game, Error> {
    let from_arrays = |arrays: &Arrays| arrays::game_from_arrays(arrays, options);
    let game = load_any(path.as_ref(), arrays::is_list_key, from_arrays, |bytes| parse_game(bytes, options))?;
    let remarks = doubts::of_file(&files::input_name(path.as_ref()), game.remarks());
    Ok(game.with_remarks(remarks))
}

/// Reads a profile list for `game` from a file, or from standard input if `path` is `-`.
///
/// The file may be JSON, JSON Lines, `.npz`, `.xlsx` or a table, in any usual encoding, and may be gzipped.
/// Look at [`Profiles::warnings`], or set [`ReadOptions::deny_warnings`].
pub fn load_profiles(game: &Game, path: impl AsRef<Path>, options: &ReadOptions) -> Result<Profiles, Error> {
    let from_arrays = |arrays: &Arrays| arrays::profiles_from_arrays(game, arrays, options);
    let list = load_any(path.as_ref(), arrays::is_game_key, from_arrays, |bytes| parse_profiles(game, bytes, options))?;
    let remarks = doubts::of_file(&files::input_name(path.as_ref()), list.remarks());
    Ok(list.with_remarks(remarks))
}

fn load_any<T: Send>(
    path: &Path,
    other: fn(&str) -> bool,
    build: impl FnOnce(&Arrays) -> Result<T, Problems> + Send,
    parse: impl FnOnce(Vec<u8>) -> Result<T, Problems>,
) -> Result<T, Error> {
    files::while_reading(path, || load_archive(path, other, build).unwrap_or_else(|| load_bytes(path, parse)))
}

/// Reads a plain file that is an archive of arrays, without holding the file itself in memory. Any other gives `None`.
fn load_archive<T: Send>(
    path: &Path,
    other: fn(&str) -> bool,
    build: impl FnOnce(&Arrays) -> Result<T, Problems> + Send,
) -> Option<Result<T, Error>> {
    let length = path.metadata().ok().filter(|file| file.is_file() && !files::is_standard(path))?.len();
    let mut magic = [0; ZIP_MAGIC.len()];
    File::open(path).and_then(|mut file| file.read_exact(&mut magic)).ok().filter(|()| magic == ZIP_MAGIC)?;
    File::open(path).ok().filter(|file| !table::is_workbook(BufReader::new(file)))?;
    let read = threads::ensure(|| build(&npz::read(|| File::open(path).map(BufReader::new), length, other)?));
    Some(read.map_err(|problems| Error::input(files::input_name(path), problems)))
}

fn parse_archive<T: Send>(
    bytes: Vec<u8>,
    other: fn(&str) -> bool,
    build: impl FnOnce(&Arrays) -> Result<T, Problems> + Send,
) -> Result<T, Problems> {
    threads::ensure(|| {
        let arrays = npz::read(|| Ok(Cursor::new(&bytes)), bytes.len() as u64, other)?;
        drop(bytes);
        build(&arrays)
    })
}

/// Reads a text file, unpacks and decodes it, and parses it.
pub fn load<T>(path: &Path, parse: impl FnOnce(&str) -> Result<T, Problems>) -> Result<T, Error> {
    let parse = |bytes| match decode(bytes)? {
        Content::Text(text) => parse(unmarked(&text)),
        Content::Archive(_) => Err(swapped("JSON", "an .npz archive").into()),
        Content::Workbook(_) => Err(swapped("JSON", "a workbook").into()),
    };
    files::while_reading(path, || load_bytes(path, parse))
}

fn load_bytes<T>(path: &Path, parse: impl FnOnce(Vec<u8>) -> Result<T, Problems>) -> Result<T, Error> {
    parse(files::read(path)?).map_err(|problems| Error::input(files::input_name(path), problems))
}

/// Reads a game from the bytes of a file.
pub fn parse_game(bytes: Vec<u8>, options: &ReadOptions) -> Result<Game, Problems> {
    let mut doubts = Doubts::default();
    let game = match decode(bytes)? {
        Content::Archive(bytes) => {
            return parse_archive(bytes, arrays::is_list_key, |arrays| arrays::game_from_arrays(arrays, options));
        }
        Content::Workbook(bytes) => table::read_game(Source::Workbook(&bytes), options, &mut doubts),
        Content::Text(text) => match unmarked(&text) {
            text if is_json(text)? => Game::from_json(text, options),
            text if nfg::is_nfg(text) => nfg::read_game(text, options),
            text => table::read_game(Source::Text(text), options, &mut doubts),
        },
    };
    doubts.game(game?, options)
}

/// Reads a profile list from the bytes of a file.
pub fn parse_profiles(game: &Game, bytes: Vec<u8>, options: &ReadOptions) -> Result<Profiles, Problems> {
    let mut doubts = Doubts::default();
    let list = match decode(bytes)? {
        Content::Archive(bytes) => {
            return parse_archive(bytes, arrays::is_game_key, |arrays| {
                arrays::profiles_from_arrays(game, arrays, options)
            });
        }
        Content::Workbook(bytes) => table::read_profiles(game, Source::Workbook(&bytes), options, &mut doubts),
        Content::Text(text) => match unmarked(&text) {
            text if is_json(text)? => Profiles::read_json(game, text, options).map(|(list, states)| {
                // A list of uniform tails has no rows, and so no order.
                let has_rows = list.all().iter().any(|profile| profile.rule(0).is_some());
                doubts.positional = Positional { players: has_rows, states, actions: has_rows };
                list
            }),
            text if nfg::is_nfg(text) => Err(swapped("a profile list", "an .nfg game").into()),
            text => table::read_profiles(game, Source::Text(text), options, &mut doubts),
        },
    };
    doubts.list(game, list?, options)
}

/// Whether the text opens as JSON does, or JSON with comments. `[draft] run 3` is the title of a table.
fn is_json(text: &str) -> Result<bool, Problem> {
    match text.trim_start().as_bytes() {
        [] => Err(Problem::new("the file is empty")),
        [b'[', next, ..] => Ok(!next.is_ascii_alphabetic()),
        [b'/', b'/' | b'*', ..] => Ok(true),
        [first, ..] => Ok(matches!(first, b'{' | b'[')),
    }
}

fn swapped(expected: &str, found: &str) -> Problem {
    Problem::new(format!(
        "expected {expected}, found {found}; are the arguments swapped? The order is GAME, PROFILES, CERT"
    ))
}

/// The discount of a format that gives each player one.
fn shared_discount(mut discounts: Vec<Rational>) -> Result<Rational, Problem> {
    discounts.dedup_by(|a, b| a.numer() == b.numer() && a.denom() == b.denom());
    match &discounts[..] {
        [first, second, ..] => Err(Problem::new(format!(
            "the discounts differ by player ({} and {}); gapcert needs one discount that all players share",
            brief(first),
            brief(second)
        ))),
        _ => discounts.pop().ok_or_else(|| Problem::new("expected a discount")),
    }
}
