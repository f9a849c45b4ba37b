//! `gapcert plan`.

use std::path::PathBuf;

use clap::Args;

use super::Exit;
use super::flags::{ReadFlags, number};
use super::learn::FeedbackKind;
use super::terminal::Style;
use crate::learn::plan::{PlanOptions, plan};
use crate::{Error, Rational, report};

#[derive(Debug, Args)]
pub struct PlanRuns {
    /// The game, or - for standard input
    game: PathBuf,
    /// The gap to guarantee, in the game's own units
    #[arg(long, value_name = "E", value_parser = number, allow_hyphen_values = true)]
    epsilon: Rational,
    /// The base step size, in (0, 1]
    #[arg(long, value_name = "X", value_parser = number, allow_hyphen_values = true)]
    eta0: Rational,
    /// What the players are told
    #[arg(long, value_enum, default_value = "full")]
    feedback: FeedbackKind,
    /// With partial feedback, the chance that the guarantee may fail
    #[arg(long, value_name = "D", value_parser = number, allow_hyphen_values = true, required_if_eq("feedback", "partial"))]
    delta: Option<Rational>,
    /// With partial feedback, leave out states that no play reaches
    #[arg(long, requires = "delta")]
    skip_unreachable: bool,
    #[command(flatten)]
    read: ReadFlags,
    #[command(flatten)]
    style: Style,
}

impl PlanRuns {
    pub fn run(self) -> Result<Exit, Error> {
        if self.feedback == FeedbackKind::Full && self.delta.is_some() {
            return Err(Error::Usage("--delta needs --feedback partial; full feedback involves no chance".into()));
        }
        let printer = self.style.printer(&[])?;
        let Self { epsilon, eta0, delta, skip_unreachable, .. } = self;
        let game = self.read.game(&self.game)?;
        let plan = plan(&game, &PlanOptions { epsilon, eta0, delta, skip_unreachable })?;
        printer.print(
            || report::remarks::with_warnings(report::plan::json(&plan), &game, None),
            || report::plan::text(&plan),
        )?;
        Ok(Exit::Done)
    }
}
