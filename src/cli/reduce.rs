//! `gapcert reduce`: builds one game from another, and carries a list across.

use std::path::{Path, PathBuf};

use clap::{Args, Subcommand};

use super::Exit;
use super::flags::{ReadFlags, check_paths, number};
use super::terminal::{self, Style};
use crate::formats::{SaveOptions, prepare};
use crate::reduce::{self, Embedding, Reduction};
use crate::report::reduction::{self, Carried};
use crate::report::remarks;
use crate::{Error, Game, Rational, files};

#[derive(Debug, Subcommand)]
pub enum Reduce {
    /// Build F_H(M): a bimatrix game played for H/2 rounds, each followed by a state that records it
    Repeat {
        /// A game of two players, one step and one state, or `-`
        bimatrix: PathBuf,
        /// The number of steps, which must be even
        #[arg(long, value_name = "H", allow_negative_numbers = true)]
        horizon: usize,
        #[command(flatten)]
        files: Files,
    },
    /// Embed a game of H steps in a discounted one, which scales every gap by G^(H-1)
    Embed {
        /// A game of finite horizon, or `-`
        game: PathBuf,
        /// The discount, strictly between 0 and 1
        #[arg(long, value_name = "G", value_parser = number, allow_hyphen_values = true)]
        discount: Rational,
        /// Keep the H layers, instead of an infinite horizon with an absorbing state
        #[arg(long)]
        finite: bool,
        #[command(flatten)]
        files: Files,
    },
    /// Keep the first L steps of a game, and bound what that does to gaps
    Truncate {
        /// A game, or `-`
        game: PathBuf,
        /// The number of steps to keep
        #[arg(long, value_name = "L", allow_negative_numbers = true)]
        steps: usize,
        #[command(flatten)]
        files: Files,
    },
}

#[derive(Debug, Args)]
pub struct Files {
    /// Write the new game here [default: `-`, or nowhere with --profiles]
    #[arg(short, long, value_name = "GAME")]
    output: Option<PathBuf>,
    /// Carry this list for the original game to the new one
    #[arg(long, value_name = "LIST", requires = "profiles_output")]
    profiles: Option<PathBuf>,
    /// Write the carried list here
    #[arg(long, value_name = "LIST", requires = "profiles")]
    profiles_output: Option<PathBuf>,
    /// The list is for the new game: carry it back to the original
    #[arg(long, requires = "profiles")]
    back: bool,
    #[command(flatten)]
    style: Style,
    #[command(flatten)]
    read: ReadFlags,
}

impl Reduce {
    pub fn run(self) -> Result<Exit, Error> {
        match self {
            Self::Repeat { bimatrix, horizon, files } => files.run(&bimatrix, |game| reduce::repeat(game, horizon)),
            Self::Embed { game, discount, finite, files } => {
                files.run(&game, |game| reduce::embed(game, &Embedding { discount, finite }))
            }
            Self::Truncate { game, steps, files } => files.run(&game, |game| reduce::truncate(game, steps)),
        }
    }
}

impl Files {
    fn run(self, input: &Path, build: impl FnOnce(&Game) -> Result<Reduction, Error>) -> Result<Exit, Error> {
        let output = self.output.as_deref().or(self.profiles.is_none().then_some(Path::new("-")));
        let outputs = [output, self.profiles_output.as_deref()];
        check_paths(&[input].into_iter().chain(self.profiles.as_deref()).collect::<Vec<_>>(), &outputs)?;
        let printer = self.style.printer(&outputs)?;
        let built = build(&self.read.game(input)?).map_err(|error| in_file(input, error))?;
        let (from, to) = if self.back { (built.game(), built.source()) } else { (built.source(), built.game()) };
        let carry = if self.back { Reduction::back } else { Reduction::forward };
        let profiles =
            self.profiles.as_ref().map(|path| carry(&built, &self.read.profiles(from, path)?)).transpose()?;
        let saving = SaveOptions { deny_warnings: self.read.deny_warnings, ..SaveOptions::default() };
        let game_file = output.map(|path| prepare(built.game(), None, path, &saving)).transpose()?;
        let list_file =
            self.profiles_output.as_ref().map(|path| prepare(to, profiles.as_ref(), path, &saving)).transpose()?;
        let mut warnings = remarks::warnings(built.source(), profiles.as_ref());
        for (saved, write) in game_file.into_iter().chain(list_file) {
            write()?;
            terminal::warn(&saved.warnings);
            warnings.extend(saved.warnings);
        }
        let carried = profiles.as_ref().map(|profiles| Carried { profiles, back: self.back });
        let json = || {
            let mut json = reduction::json(&built, carried);
            json["warnings"] = warnings.into();
            json
        };
        printer.print(json, || reduction::text(&built, carried))?;
        Ok(Exit::Done)
    }
}

/// The library does not know which file an unsuitable game came from.
pub fn in_file(path: &Path, error: Error) -> Error {
    match error {
        Error::Input { problems, .. } => Error::input(files::input_name(path), problems),
        other => other,
    }
}

/// The choice of an embedding of F_H(M).
#[derive(Debug, Args)]
pub struct EmbeddingFlags {
    /// Use the embedding of F_H(M) at this discount
    #[arg(long, value_name = "G", value_parser = number, allow_hyphen_values = true)]
    discount: Option<Rational>,
    /// Use the embedding that keeps the H layers
    #[arg(long, requires = "discount")]
    finite: bool,
}

impl EmbeddingFlags {
    pub fn embedding(&self) -> Option<Embedding> {
        self.discount.clone().map(|discount| Embedding { discount, finite: self.finite })
    }
}
