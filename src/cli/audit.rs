//! `gapcert audit`.

use std::path::{Path, PathBuf};

use clap::Args;

use super::flags::{LimitFlags, QuestionFlags, ReadFlags, check_paths, number};
use super::terminal::{self, Style};
use super::{Exit, progress};
use crate::audit::{self, AuditOptions, Outcome, audit_file};
use crate::learn::BLOCK_LENGTH;
use crate::text::printable;
use crate::{Error, Rational, files, report};

#[derive(Debug, Args)]
#[command(after_help = "The limits are for each checkpoint. The exit code is 2 if a run is broken, even though the \
                        others are reported. With --epsilon it is about each run's whole list. With --redraw each \
                        prefix is redrawn on its own.")]
pub struct Audit {
    /// The game, or - for standard input
    game: PathBuf,
    /// One list of profiles for each run
    #[arg(required = true)]
    profiles: Vec<PathBuf>,
    /// Certify every Nth prefix, and the whole run
    #[arg(long, value_name = "N", default_value_t = 1)]
    every: usize,
    /// Certify the prefixes of these lengths, and the whole run
    #[arg(long, value_name = "N,N,...", value_delimiter = ',', conflicts_with = "every")]
    at: Vec<usize>,
    /// The episodes that each profile stands for
    #[arg(long, value_name = "B", default_value_t = 1, value_parser = clap::value_parser!(u64).range(1..=BLOCK_LENGTH))]
    block_length: u64,
    /// Give the theorem's bound for runs of the full-feedback learner at this base step size
    #[arg(long, value_name = "X", value_parser = number, allow_hyphen_values = true, conflicts_with = "block_length")]
    eta0: Option<Rational>,
    /// Keep finished checkpoints in this folder, and use those that it has
    #[arg(long, value_name = "FOLDER")]
    resume: Option<PathBuf>,
    /// Write each checkpoint's certificate into this folder
    #[arg(long, value_name = "FOLDER", help_heading = "Output")]
    certificates: Option<PathBuf>,
    /// Write one row for each run, checkpoint and player
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    csv: Option<PathBuf>,
    /// Draw the gaps against episodes
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    svg: Option<PathBuf>,
    /// Write one self-contained page of the pictures and tables
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    html: Option<PathBuf>,
    /// Draw with logarithmic axes
    #[arg(long, help_heading = "Output")]
    log: bool,
    #[command(flatten)]
    style: Style,
    #[command(flatten)]
    question: QuestionFlags,
    #[command(flatten)]
    limits: LimitFlags,
    #[command(flatten)]
    read: ReadFlags,
}

impl Audit {
    pub fn run(self) -> Result<Exit, Error> {
        let inputs: Vec<&Path> = [&self.game].into_iter().chain(&self.profiles).map(PathBuf::as_path).collect();
        let outputs = [self.csv.as_deref(), self.svg.as_deref(), self.html.as_deref()];
        check_paths(&inputs, &outputs)?;
        let printer = self.style.printer(&outputs)?;
        let Self { every, at, eta0, resume, certificates, .. } = self;
        let limits = self.limits.limits();
        let game = self.limits.read(limits, &self.game, || self.read.game(&self.game))?;
        let (redraw, certify) = (self.read.redraw, self.question.ask(self.limits.options()));
        let options = AuditOptions { every, at, redraw, eta0, resume, certificates, certify, share: Vec::new() };
        options.check()?;

        let watch = limits.while_solving(options.certify.interrupt.clone());
        let bar = progress::counter("checkpoints", 0);
        let audit_one = |(index, path): (usize, &PathBuf)| {
            // Runs that have not been read yet are taken to be as long as this one.
            let progress = |done: usize, all: usize| {
                bar.set_length((all * self.profiles.len()) as u64);
                bar.set_position((all * index + done) as u64);
            };
            audit_file(&game, (index + 1, path), &self.read.not_redrawn().options(), &options, &progress)
        };
        let runs: Vec<_> = self.profiles.iter().enumerate().map(audit_one).collect();
        bar.finish_and_clear();
        drop(watch);
        runs.iter().for_each(|run| terminal::warn(&run.warnings));
        runs.iter().flat_map(|run| &run.error).for_each(|error| terminal::note(format!("error: {}", printable(error))));
        if runs.iter().all(|run| run.error.is_some() && run.checkpoints.is_empty()) {
            return Ok(Exit::BadInput);
        }

        let audit = audit::Audit::merge(&game, &options, self.block_length, runs)?;
        let contents: [&dyn Fn() -> String; 3] =
            [&|| report::audit::csv(std::slice::from_ref(&audit)), &|| report::curves::svg(&audit, self.log), &|| {
                report::curves::html(&audit, self.log)
            }];
        for (path, content) in outputs.into_iter().zip(contents) {
            path.map(|path| files::write(path, |out| out.write_all(content().as_bytes()))).transpose()?;
        }
        printer.print(|| report::audit::json(&audit), || report::audit::text(&audit))?;
        Ok(audit.outcome().into())
    }
}

impl From<Outcome> for Exit {
    fn from(outcome: Outcome) -> Self {
        match outcome {
            Outcome::Done => Exit::Done,
            Outcome::Limited => Exit::Limit,
            Outcome::Refuted => Exit::Refuted,
            Outcome::Broken => Exit::BadInput,
        }
    }
}
