//! Files to games and lists, and back.

pub mod json;
pub mod nfg;

use std::path::Path;

use gapcert_model::{Game, Problem, Problems, Profiles, ReadOptions};

use crate::{Error, files};

/// Reads a game from a file, or from standard input if `path` is `-`.
pub fn load_game(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Game, Error> {
    load(
        path.as_ref(),
        |text| if nfg::is_nfg(text) { nfg::read_game(text, options) } else { Game::from_json(text, options) },
    )
}

/// Reads a profile list for `game` from a file, or from standard input if `path` is `-`.
pub fn load_profiles(game: &Game, path: impl AsRef<Path>, options: &ReadOptions) -> Result<Profiles, Error> {
    load(path.as_ref(), |text| Profiles::from_json(game, text, options))
}

/// Writes a game, whole or not at all.
pub fn save_game(game: &Game, path: impl AsRef<Path>) -> Result<(), Error> {
    let write = if nfg::has_extension(path.as_ref()) { nfg::write_game } else { json::write_game };
    files::write(path.as_ref(), |out| write(out, game))
}

/// Writes a profile list, whole or not at all.
pub fn save_profiles(game: &Game, profiles: &Profiles, path: impl AsRef<Path>) -> Result<(), Error> {
    files::write(path.as_ref(), |out| json::write_profiles(out, game, profiles))
}

/// Reads a text file and parses it.
pub fn load<T>(path: &Path, parse: impl FnOnce(&str) -> Result<T, Problems>) -> Result<T, Error> {
    let bytes = files::read(path)?;
    let text = std::str::from_utf8(&bytes).map_err(|_| Problem::new("expected UTF-8 text").into());
    text.and_then(parse).map_err(|problems| Error::input(files::input_name(path), problems))
}
