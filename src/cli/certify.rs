//! `gapcert certify`.

use std::path::PathBuf;

use clap::Args;

use super::flags::{LimitFlags, QuestionFlags, ReadFlags, check_paths};
use super::terminal::{self, Style};
use super::{Exit, progress};
use crate::report::gap;
use crate::text::printable;
use crate::{CheckOptions, Error, Format, SaveOptions, certify, check, files, response, save, save_certificate};

#[derive(Debug, Args)]
pub struct Certify {
    /// The game
    game: PathBuf,
    /// The list of profiles
    profiles: PathBuf,
    /// Write the certificate here
    #[arg(short, long, value_name = "CERT", help_heading = "Output")]
    output: Option<PathBuf>,
    /// Write the list with one player's deviation in place of its play; it needs one profile, or --deviations markov
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    best_response: Option<PathBuf>,
    /// Whose best response: a name, or a number from 1 [default: who gains the most]
    #[arg(long, value_name = "NAME", requires = "best_response", help_heading = "Output")]
    player: Option<String>,
    /// Run the checker on the certificate before reporting; its time is not limited
    #[arg(long, help_heading = "Output")]
    verify: bool,
    /// Print long fractions in full too
    #[arg(long, help_heading = "Output")]
    fractions: bool,
    #[command(flatten)]
    style: Style,
    #[command(flatten)]
    question: QuestionFlags,
    #[command(flatten)]
    limits: LimitFlags,
    #[command(flatten)]
    reading: ReadFlags,
}

impl Certify {
    pub fn run(self) -> Result<Exit, Error> {
        let (limits, outputs) = (self.limits.limits(), [self.output.as_deref(), self.best_response.as_deref()]);
        check_paths(&[&self.game, &self.profiles], &outputs)?;
        let printer = self.style.printer(&outputs)?;
        let game = self.limits.read(limits, &self.game, || self.reading.game(&self.game))?;
        let profiles = self.limits.read(limits, &self.profiles, || self.reading.profiles(&game, &self.profiles))?;

        let mut options = self.question.ask(self.limits.options());
        if let Some(path) = &self.best_response {
            Format::of_path(path)?;
            response::check_request(&game, &profiles, options.deviations, self.player.as_deref())?;
        }
        let line = progress::Line::follow(&mut options);
        // Reading the files counts toward the limit.
        options.started = Some(limits.started);
        let watch = limits.while_solving(options.interrupt.clone());
        let result = certify(&game, &profiles, &options).map_err(|error| error.of_file(&self.game))?;
        drop(watch);
        if self.verify {
            line.say("checking the certificate");
            check(
                &game,
                &profiles,
                &result.certificate,
                &CheckOptions { max_work: Some(u64::MAX), ..CheckOptions::default() },
            )?;
        }
        let respond = |path| {
            line.say("finding the best response");
            let proved = (&result.certificate, &result.report);
            response::from_valid(&game, &profiles, proved, self.player.as_deref()).map(|found| (found, path))
        };
        let response = self.best_response.as_ref().map(respond).transpose()?;
        drop(line);
        let saving = SaveOptions { deny_warnings: self.reading.deny_warnings, ..SaveOptions::default() };
        // A format may refuse the list, so that is written first.
        if let Some((found, path)) = &response {
            terminal::warn(&save(&game, Some(&found.profiles), path, &saving)?.warnings);
        }
        self.output.iter().try_for_each(|path| save_certificate(&result.certificate, path))?;

        let json = || {
            let mut json = gap::json(&result.report, result.limit);
            json["verified"] = self.verify.into();
            json["best_response"] = response.as_ref().map(|(found, _)| found.player.clone()).into();
            json
        };
        let text = || {
            let verified = if self.verify { "The checker accepts the certificate.\n" } else { "" };
            let written = response.as_ref().map(|(found, path)| {
                format!("The best response of {} is in {}.\n", printable(&found.player), files::output_name(path))
            });
            gap::text(&result.report, result.limit, self.fractions) + verified + &written.unwrap_or_default()
        };
        printer.print(json, text)?;
        let exit = Exit::of(result.report.verdict, result.limit);
        // The process is about to end, and freeing a large game piece by piece takes a tenth of a quick run.
        std::mem::forget((game, profiles, result));
        Ok(exit)
    }
}
