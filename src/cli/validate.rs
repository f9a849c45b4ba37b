//! `gapcert validate`.

use std::path::{Path, PathBuf};

use clap::Args;

use super::Exit;
use super::flags::{ReadFlags, check_paths};
use super::terminal::{self, Style};
use crate::Error;
use crate::report::validation::validate;

#[derive(Debug, Args)]
pub struct Validate {
    /// The game
    game: PathBuf,
    /// Profile lists for the game
    profiles: Vec<PathBuf>,
    #[command(flatten)]
    style: Style,
    #[command(flatten)]
    read: ReadFlags,
}

impl Validate {
    pub(super) fn run(self) -> Result<Exit, Error> {
        let inputs: Vec<&Path> = [&self.game].into_iter().chain(&self.profiles).map(PathBuf::as_path).collect();
        check_paths(&inputs, &[])?;
        let validation = validate(&self.game, &inputs[1..], &self.read.options());
        terminal::warn(&validation.warnings());
        self.style.printer(&[])?.print(|| validation.json(), || validation.text())?;
        Ok(if validation.is_valid() { Exit::Done } else { Exit::BadInput })
    }
}
