//! The command line: one file per command, each a thin layer over the library.

mod audit;
mod certify;
mod check;
mod completions;
mod convert;
mod experiments;
mod explain;
mod extract;
mod flags;
mod learn;
mod manual;
mod plan;
mod progress;
mod reduce;
mod size;
mod terminal;
mod thin;
mod validate;
mod watch;

use std::ffi::OsString;

use clap::{Parser, Subcommand};

pub use self::flags::bytes;
use crate::text::steers;
use crate::{Error, Limit, Verdict};

/// Exact, checkable gaps of coarse correlated equilibria in Markov games.
#[derive(Debug, Parser)]
#[command(name = "gapcert", version, after_help = EXIT_CODES, max_term_width = 100)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

const EXIT_CODES: &str = "Exit codes:
  0  done; with --epsilon, the gap is proved to be at most that
  1  the gap is proved to exceed --epsilon, or the certificate is invalid
  2  bad input or usage; nothing is written
  3  a limit was reached first; any bounds and certificate are still valid";

#[derive(Debug, Subcommand)]
enum Command {
    /// Compute a list's gap, exactly or within proved bounds, and write a certificate
    Certify(certify::Certify),
    /// Verify a certificate, and report what it proves
    Check(check::Check),
    /// Say who gains in a certificate, where, and what the deviation does
    Explain(explain::Explain),
    /// Certify the gap of each prefix of a run, or of many runs
    Audit(audit::Audit),
    /// Choose a few of a list's profiles, with weights that make the gap small
    Thin(thin::Thin),
    /// Run independent learners in a game, and write the profiles that they play
    Learn(learn::Learn),
    /// Give the run lengths that the learners' convergence theorems ask for
    Plan(plan::PlanRuns),
    /// Reproduce the experiments of Yorulmaz, Aydın and Başar, with proved gaps
    Experiments(experiments::Experiments),
    /// Build the repeated game F_H(M), a discounted embedding, or a truncation
    #[command(subcommand)]
    Reduce(reduce::Reduce),
    /// Count a game's states, actions and bits, and test the size lemma
    Size(size::Size),
    /// Find the best Nash candidate of a bimatrix game in a list for F_H(M)
    Extract(extract::Extract),
    /// Write a game or a profile list in another format, exactly
    Convert(convert::Convert),
    /// List every problem of a game and its profile lists, or summarise them
    Validate(validate::Validate),
    /// Print a shell's completion script
    Completions(completions::Completions),
    /// Print a manual page, or write them all
    Manual(manual::Manual),
}

impl Command {
    fn run(self) -> Result<Exit, Error> {
        match self {
            Self::Certify(command) => command.run(),
            Self::Check(command) => command.run(),
            Self::Explain(command) => command.run(),
            Self::Audit(command) => command.run(),
            Self::Thin(command) => command.run(),
            Self::Learn(command) => command.run(),
            Self::Plan(command) => command.run(),
            Self::Experiments(command) => command.run(),
            Self::Reduce(command) => command.run(),
            Self::Size(command) => command.run(),
            Self::Extract(command) => command.run(),
            Self::Convert(command) => command.run(),
            Self::Validate(command) => command.run(),
            Self::Completions(command) => command.run(),
            Self::Manual(command) => command.run(),
        }
    }
}

/// How a command ends.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Exit {
    Done = 0,
    Refuted = 1,
    BadInput = 2,
    Limit = 3,
}

impl Exit {
    /// A verdict that is proved counts for more than a limit.
    fn of(verdict: Option<Verdict>, limit: Option<Limit>) -> Self {
        match (verdict, limit) {
            (Some(Verdict::Certified), _) | (None, None) => Self::Done,
            (Some(Verdict::Refuted), _) => Self::Refuted,
            _ => Self::Limit,
        }
    }
}

/// Runs a command line, the program's name first, and returns its exit code.
pub fn run(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    let arguments: Vec<OsString> = arguments.into_iter().collect();
    let exit = match Arguments::try_parse_from(&arguments) {
        Ok(arguments) => arguments.command.run().unwrap_or_else(|error| {
            terminal::note(format!("error: {error}"));
            match error {
                Error::Rejected(_) => Exit::Refuted,
                Error::Stopped(_) => Exit::Limit,
                _ => Exit::BadInput,
            }
        }),
        // The message may quote an argument as it is.
        Err(message)
            if message.use_stderr() && arguments.iter().any(|word| word.to_string_lossy().contains(steers)) =>
        {
            terminal::note(message.to_string().trim_end());
            Exit::BadInput
        }
        Err(message) if message.print().is_ok() && !message.use_stderr() => Exit::Done,
        Err(_) => Exit::BadInput,
    };
    exit as u8
}
