//! `gapcert check`.

use std::path::{Path, PathBuf};

use clap::Args;
use num_traits::ToPrimitive;
use serde_json::json;

use super::Exit;
use super::flags::{self, QuestionFlags, ReadFlags, check_paths};
use super::terminal::{Printer, Style};
use crate::report::{gap, remarks};
use crate::text::printable;
use crate::{Certificate, CheckOptions, Error, Game, Profiles, Rational, Rejection, check, files, load_certificate};

#[derive(Debug, Args)]
#[command(after_help = "With --epsilon, --deviations or --perfect, the exit code is 2 if the certificate is about \
                        another question than those flags and their defaults ask.")]
pub struct Check {
    /// Say whether the certificate proves that the gap is at most E
    #[arg(long, value_name = "E", value_parser = flags::number, allow_hyphen_values = true)]
    epsilon: Option<Rational>,
    /// Print long fractions in full too
    #[arg(long, help_heading = "Output")]
    fractions: bool,
    #[command(flatten)]
    style: Style,
    #[command(flatten)]
    claim: Claim,
    #[command(flatten)]
    question: QuestionFlags,
}

/// A certificate, and what it is about.
#[derive(Debug, Args)]
pub struct Claim {
    /// The game
    game: PathBuf,
    /// The list of profiles
    profiles: PathBuf,
    /// The certificate
    #[arg(value_name = "CERT")]
    certificate: PathBuf,
    /// The certificate is about the first N profiles, as one from `audit` is
    #[arg(long, value_name = "N")]
    first: Option<usize>,
    /// Refuse a certificate that asks for more work, in operations on words [default: 4e11 for each core]
    #[arg(long, value_name = "UNITS", value_parser = work)]
    max_work: Option<u64>,
    #[command(flatten)]
    reading: ReadFlags,
}

fn work(text: &str) -> Result<u64, String> {
    flags::non_negative(text).map(|units| units.to_integer().to_u64().unwrap_or(u64::MAX))
}

impl Claim {
    pub fn paths(&self) -> [&Path; 3] {
        [&self.game, &self.profiles, &self.certificate]
    }

    pub fn load(&self) -> Result<(Game, Profiles, Certificate), Error> {
        let game = self.reading.game(&self.game)?;
        let profiles = match self.first {
            None => self.reading.profiles(&game, &self.profiles)?,
            Some(count) => {
                // It is the prefix that is redrawn.
                let first = self.reading.not_redrawn().profiles(&game, &self.profiles)?.prefix(count);
                let first = first.and_then(|first| if self.reading.redraw { first.redrawn(&game) } else { Ok(first) });
                first.map_err(|problem| Error::input(files::input_name(&self.profiles), problem))?
            }
        };
        Ok((game, profiles, load_certificate(&self.certificate)?))
    }

    pub fn options(&self) -> CheckOptions {
        CheckOptions { max_work: self.max_work, ..CheckOptions::default() }
    }

    /// Reports that the certificate is invalid.
    pub fn rejected(
        &self,
        printer: Printer,
        rejection: &Rejection,
        game: &Game,
        list: &Profiles,
    ) -> Result<Exit, Error> {
        let name = files::input_name(&self.certificate);
        let place = json!({"player": rejection.player, "node": rejection.node, "rule": rejection.rule});
        let (error, warnings) = (rejection.to_string(), remarks::warnings(game, Some(list)));
        let json = || json!({"valid": false, "error": error, "rejection": place, "warnings": warnings});
        printer.print(json, || {
            format!("{}The certificate {name} is invalid: {}.\n", remarks::text(&[], &warnings), printable(&error))
        })?;
        Ok(Exit::Refuted)
    }
}

impl Check {
    pub fn run(self) -> Result<Exit, Error> {
        check_paths(&self.claim.paths(), &[])?;
        let printer = self.style.printer(&[])?;
        let (game, profiles, certificate) = self.claim.load()?;
        let (deviations, perfect) = (self.question.kind.deviations, self.question.perfect);
        match check(
            &game,
            &profiles,
            &certificate,
            &CheckOptions { epsilon: self.epsilon, deviations, perfect, ..self.claim.options() },
        ) {
            Ok(report) => {
                let json = || {
                    let mut json = gap::json(&report, None);
                    json["valid"] = true.into();
                    json
                };
                printer.print(json, || {
                    format!(
                        "The certificate is valid. It proves this, for {}",
                        gap::text(&report, None, self.fractions)
                    )
                })?;
                Ok(Exit::of(report.verdict, None))
            }
            Err(Error::Rejected(rejection)) => self.claim.rejected(printer, &rejection, &game, &profiles),
            Err(other) => Err(Error::Usage(format!("{}: {other}", files::input_name(&self.claim.certificate)))),
        }
    }
}
