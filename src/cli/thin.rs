//! `gapcert thin`.

use std::path::PathBuf;

use clap::Args;

use super::flags::{KindFlag, LimitFlags, ReadFlags, check_paths};
use super::terminal::{self, Style};
use super::{Exit, progress};
use crate::{Error, Format, SaveOptions, ThinOptions, report, save, save_certificate, thin};

#[derive(Debug, Args)]
#[command(after_help = "Without --keep, the new gap is proved to be no larger than the old one, or else the list is \
                        written as it was. --time-limit is for the whole command; without it, the old gap, the search \
                        and the new gap each have the default.")]
pub struct Thin {
    /// The game
    game: PathBuf,
    /// The list of profiles
    profiles: PathBuf,
    /// Keep at most K profiles, even if the gap then grows
    #[arg(long, value_name = "K")]
    keep: Option<usize>,
    #[command(flatten)]
    kind: KindFlag,
    /// Write the new list here
    #[arg(short, long, value_name = "LIST", help_heading = "Output")]
    output: PathBuf,
    /// Write the new list's certificate here
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    certificate: Option<PathBuf>,
    /// Print long fractions in full too
    #[arg(long, help_heading = "Output")]
    fractions: bool,
    #[command(flatten)]
    style: Style,
    #[command(flatten)]
    limits: LimitFlags,
    #[command(flatten)]
    reading: ReadFlags,
}

impl Thin {
    pub fn run(self) -> Result<Exit, Error> {
        let (limits, outputs) = (self.limits.limits(), [Some(self.output.as_path()), self.certificate.as_deref()]);
        check_paths(&[&self.game, &self.profiles], &outputs)?;
        Format::of_path(&self.output)?;
        let printer = self.style.printer(&outputs)?;
        let game = self.limits.read(limits, &self.game, || self.reading.game(&self.game))?;
        let profiles = self.limits.read(limits, &self.profiles, || self.reading.profiles(&game, &self.profiles))?;

        let mut certify = self.limits.options();
        let line = progress::Line::follow(&mut certify);
        (certify.deviations, certify.started) = (self.kind.deviations(), Some(limits.started));
        let watch = limits.while_solving(certify.interrupt.clone());
        let thinned = thin(&game, &profiles, &ThinOptions { keep: self.keep, certify });
        let thinned = thinned.map_err(|error| error.of_file(&self.game))?;
        drop((watch, line));

        let saving = SaveOptions { deny_warnings: self.reading.deny_warnings, ..SaveOptions::default() };
        terminal::warn(&save(&game, Some(&thinned.profiles), &self.output, &saving)?.warnings);
        self.certificate.iter().try_for_each(|path| save_certificate(&thinned.certified.certificate, path))?;
        printer.print(
            || report::thin::json(&thinned),
            || report::thin::text(&thinned, profiles.count(), self.fractions),
        )?;
        Ok(Exit::of(thinned.certified.report.verdict, thinned.certified.limit))
    }
}
