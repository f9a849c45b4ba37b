//! `gapcert extract`: the best Nash candidate in a list.

use std::path::PathBuf;

use clap::Args;

use super::Exit;
use super::flags::{ReadFlags, check_paths};
use super::reduce::{EmbeddingFlags, in_file};
use super::terminal::Style;
use crate::reduce::Extractor;
use crate::report::extract;
use crate::{Error, save_profiles};

#[derive(Debug, Args)]
pub struct Extract {
    /// The game M, of two players, one step and one state, or `-`
    bimatrix: PathBuf,
    /// A list for F_H(M), or with --discount for its embedding, or `-`
    profiles: PathBuf,
    /// The H of F_H(M)
    #[arg(long, value_name = "H", allow_negative_numbers = true)]
    horizon: usize,
    #[command(flatten)]
    embedding: EmbeddingFlags,
    /// Write the best pair as a list of one profile for M, which `certify` and `check` read
    #[arg(short, long, value_name = "PAIR")]
    output: Option<PathBuf>,
    /// List the best N candidates, or all of them
    #[arg(long, value_name = "N", num_args = 0..=1)]
    rank: Option<Option<usize>>,
    #[command(flatten)]
    style: Style,
    #[command(flatten)]
    read: ReadFlags,
}

impl Extract {
    pub fn run(self) -> Result<Exit, Error> {
        let outputs = [self.output.as_deref()];
        check_paths(&[&self.bimatrix, &self.profiles], &outputs)?;
        let printer = self.style.printer(&outputs)?;
        let bimatrix = self.read.game(&self.bimatrix)?;
        let extractor = Extractor::new(&bimatrix, self.horizon, self.embedding.embedding().as_ref());
        let extractor = extractor.map_err(|error| in_file(&self.bimatrix, error))?;
        let profiles = self.read.profiles(extractor.game(), &self.profiles)?;
        let extraction = extractor.extract(&profiles)?;
        if let Some(path) = &self.output {
            save_profiles(&bimatrix, &extraction.pair, path)?;
        }
        let ranked = self.rank.map(|count| count.unwrap_or(usize::MAX));
        printer.print(|| extract::json(&extraction, ranked), || extract::text(&bimatrix, &extraction, ranked))?;
        Ok(Exit::Done)
    }
}
