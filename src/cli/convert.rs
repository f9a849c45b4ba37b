//! `gapcert convert`.

use std::path::PathBuf;

use clap::Args;

use super::Exit;
use super::flags::{ReadFlags, check_paths};
use super::terminal::{self, Style};
use crate::report::conversion::convert;
use crate::{Error, Format, SaveOptions};

#[derive(Debug, Args)]
pub struct Convert {
    /// The game, which is converted unless PROFILES is given
    game: PathBuf,
    /// A profile list for the game, to convert
    profiles: Option<PathBuf>,
    /// The file to write: .json, .jsonl, .npz, .csv, .tsv or .nfg, with or without .gz
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// The format to write, whatever the file's name [default for `-`: json]
    #[arg(long, value_name = "FORMAT")]
    to: Option<Format>,
    /// Round numbers that no float stands for, such as 1/3, instead of refusing to write .npz
    #[arg(long)]
    allow_rounding: bool,
    /// Write a game's transitions to .npz as next_states and next_chances [default: if read so, or if large]
    #[arg(long)]
    sparse: bool,
    #[command(flatten)]
    style: Style,
    #[command(flatten)]
    read: ReadFlags,
}

impl Convert {
    pub(super) fn run(self) -> Result<Exit, Error> {
        let (profiles, outputs) = (self.profiles.as_deref(), [Some(self.output.as_path())]);
        check_paths(&[self.game.as_path()].into_iter().chain(profiles).collect::<Vec<_>>(), &outputs)?;
        let printer = self.style.printer(&outputs)?;
        let saving = SaveOptions {
            format: self.to,
            allow_rounding: self.allow_rounding,
            sparse: self.sparse,
            deny_warnings: self.read.deny_warnings,
        };
        let converted = convert(&self.game, profiles, &self.output, &self.read.options(), &saving)?;
        terminal::warn(&converted.warnings);
        printer.print(|| converted.json(), || converted.text())?;
        Ok(Exit::Done)
    }
}
