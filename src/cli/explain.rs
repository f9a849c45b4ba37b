//! `gapcert explain`.

use std::path::PathBuf;

use clap::Args;

use super::Exit;
use super::check::Claim;
use super::flags::check_paths;
use super::terminal::Style;
use crate::explain::{ExplainOptions, explain};
use crate::{Error, files, report};

#[derive(Debug, Args)]
pub struct Explain {
    /// Describe this player's deviation: a name, or a number from 1 [default: who gains the most]
    #[arg(long, value_name = "PLAYER")]
    player: Option<String>,
    /// List the N most likely histories
    #[arg(long, value_name = "N", default_value_t = 15)]
    histories: usize,
    /// Write those histories as a Graphviz tree
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    dot: Option<PathBuf>,
    #[command(flatten)]
    style: Style,
    #[command(flatten)]
    claim: Claim,
}

impl Explain {
    pub fn run(self) -> Result<Exit, Error> {
        let outputs = [self.dot.as_deref()];
        check_paths(&self.claim.paths(), &outputs)?;
        let printer = self.style.printer(&outputs)?;
        let (game, profiles, certificate) = self.claim.load()?;
        let options = ExplainOptions { player: self.player, histories: self.histories, check: self.claim.options() };
        let explanation = match explain(&game, &profiles, &certificate, &options) {
            Err(Error::Rejected(rejection)) => return self.claim.rejected(printer, &rejection, &game, &profiles),
            other => other?,
        };
        if let Some(path) = &self.dot {
            files::write(path, |out| out.write_all(report::explain::graphviz(&explanation).as_bytes()))?;
        }
        printer.print(|| report::explain::json(&explanation), || report::explain::text(&explanation))?;
        Ok(Exit::Done)
    }
}
