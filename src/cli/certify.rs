//! `gapcert certify`.

use std::path::PathBuf;

use clap::Args;

use super::flags::{LimitFlags, ReadFlags, check_paths};
use super::terminal::Style;
use super::{Exit, progress};
use crate::report::gap;
use crate::{CheckOptions, Error, certify, check, save_certificate};

#[derive(Debug, Args)]
pub struct Certify {
    /// The game
    game: PathBuf,
    /// The list of profiles
    profiles: PathBuf,
    /// Write the certificate here
    #[arg(short, long, value_name = "CERT", help_heading = "Output")]
    output: Option<PathBuf>,
    /// Run the checker on the certificate before reporting; its time is not limited
    #[arg(long, help_heading = "Output")]
    verify: bool,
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

impl Certify {
    pub fn run(self) -> Result<Exit, Error> {
        let (limits, outputs) = (self.limits.limits(), [self.output.as_deref()]);
        check_paths(&[&self.game, &self.profiles], &outputs)?;
        let printer = self.style.printer(&outputs)?;
        let game = self.limits.read(limits, &self.game, || self.reading.game(&self.game))?;
        let profiles = self.limits.read(limits, &self.profiles, || self.reading.profiles(&game, &self.profiles))?;

        let mut options = self.limits.options();
        let line = progress::Line::follow(&mut options);
        // Reading the files counts toward the limit.
        options.started = Some(limits.started);
        let watch = limits.while_solving(options.interrupt.clone());
        let result = certify(&game, &profiles, &options).map_err(|error| error.of_file(&self.game))?;
        drop(watch);
        if self.verify {
            line.say("checking the certificate");
            check(&game, &profiles, &result.certificate, &CheckOptions { epsilon: None, max_work: Some(u64::MAX) })?;
        }
        drop(line);
        self.output.iter().try_for_each(|path| save_certificate(&result.certificate, path))?;

        let json = || {
            let mut json = gap::json(&result.report, result.limit);
            json["verified"] = self.verify.into();
            json
        };
        let text = || {
            let verified = if self.verify { "The checker accepts the certificate.\n" } else { "" };
            gap::text(&result.report, result.limit, self.fractions) + verified
        };
        printer.print(json, text)?;
        let exit = Exit::of(result.report.verdict, result.limit);
        // The process is about to end, and freeing a large game piece by piece takes a tenth of a quick run.
        std::mem::forget((game, profiles, result));
        Ok(exit)
    }
}
