//! `gapcert learn`.

use std::path::PathBuf;

use clap::{Args, ValueEnum};

use super::flags::{ReadFlags, check_paths, number};
use super::terminal::{self, Style};
use super::{Exit, progress};
use crate::learn::{LearnOptions, learn_to_file};
use crate::{Error, Rational, report};

/// What the learners are told.
#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum FeedbackKind {
    /// Their exact Q-values, after each episode
    Full,
    /// Their own costs in sampled episodes, after each block
    Partial,
}

#[derive(Debug, Args)]
pub struct Learn {
    /// The game, or - for standard input
    game: PathBuf,
    /// Where to write the list; a name ending in .jsonl gives JSON Lines
    #[arg(short, long, value_name = "PROFILES")]
    output: PathBuf,
    /// Write JSON Lines whatever the name, as for -o -
    #[arg(long)]
    lines: bool,
    /// What the players are told
    #[arg(long, value_enum, default_value = "full")]
    feedback: FeedbackKind,
    /// The base step size, in (0, 1]
    #[arg(long, value_name = "X", value_parser = number, allow_hyphen_values = true)]
    eta0: Rational,
    /// Learn the first L steps and play uniformly afterwards; an infinite horizon needs this
    #[arg(long, value_name = "L")]
    steps: Option<usize>,
    /// The most threads to use; the list does not depend on it [default: one per core]
    #[arg(long, value_name = "N")]
    threads: Option<usize>,
    /// The number of episodes, with one profile for each
    #[arg(long, value_name = "T", help_heading = "Full feedback")]
    episodes: Option<usize>,
    /// The number of blocks, with one profile for each
    #[arg(long, value_name = "K", help_heading = PARTIAL)]
    blocks: Option<usize>,
    /// The episodes that are sampled in each block
    #[arg(long, value_name = "B", help_heading = PARTIAL)]
    block_length: Option<u64>,
    /// Each of n actions keeps a chance of at least Z/n
    #[arg(long, value_name = "Z", value_parser = number, allow_hyphen_values = true, help_heading = PARTIAL)]
    floor: Option<Rational>,
    /// The seed of the samples [default: 0]
    #[arg(long, value_name = "N", help_heading = PARTIAL)]
    seed: Option<u64>,
    #[command(flatten)]
    read: ReadFlags,
    #[command(flatten)]
    style: Style,
}

const PARTIAL: &str = "Partial feedback";

impl Learn {
    pub fn run(self) -> Result<Exit, Error> {
        let options = self.options()?;
        let outputs = [Some(self.output.as_path())];
        check_paths(&[&self.game], &outputs)?;
        let printer = self.style.printer(&outputs)?;
        let game = self.read.game(&self.game)?;
        let options = LearnOptions { interrupt: terminal::interrupt(), ..options };
        let bar = progress::counter("profiles", options.feedback.profiles());
        let summary =
            learn_to_file(&game, &options, &self.output, self.lines, &mut |done| bar.set_position(done as u64));
        bar.finish_and_clear();
        let summary = summary?;
        printer.print(
            || report::remarks::with_warnings(report::learn::json(&summary), &game, None),
            || report::learn::text(&summary),
        )?;
        Ok(if summary.is_complete() { Exit::Done } else { Exit::Limit })
    }

    fn options(&self) -> Result<LearnOptions, Error> {
        let eta0 = self.eta0.clone();
        let options = match (self.feedback, self.episodes, self.blocks, self.block_length, self.floor.clone()) {
            (FeedbackKind::Full, Some(episodes), None, None, None) if self.seed.is_none() => {
                LearnOptions::full(episodes, eta0)
            }
            (FeedbackKind::Partial, None, Some(blocks), Some(length), Some(floor)) => {
                LearnOptions::partial(blocks, length, floor, eta0, self.seed.unwrap_or(0))
            }
            (FeedbackKind::Full, ..) => {
                let rule = "full feedback takes --episodes; --blocks, --block-length, --floor and --seed need --feedback partial";
                return Err(Error::Usage(rule.into()));
            }
            (FeedbackKind::Partial, ..) => {
                return Err(Error::Usage(
                    "--feedback partial takes --blocks, --block-length and --floor, and no --episodes".into(),
                ));
            }
        };
        Ok(LearnOptions { steps: self.steps, threads: self.threads, ..options })
    }
}
