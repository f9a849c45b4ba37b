//! `gapcert extract`: the best Nash candidate in a list.

use std::path::PathBuf;

use clap::Args;

use super::flags::{LimitFlags, ReadFlags, check_paths};
use super::reduce::{EmbeddingFlags, in_file};
use super::terminal::Style;
use super::{Exit, progress};
use crate::formats::prepare;
use crate::reduce::Extractor;
use crate::report::extract::{self, Extracted};
use crate::{Error, save_certificate};

#[derive(Debug, Args)]
#[command(mut_group("LimitFlags", |limits| limits.requires("certify")))]
pub struct Extract {
    /// The game M, of two players, one step and one state, or `-`
    bimatrix: PathBuf,
    /// A list for F_H(M), or with --discount for its embedding, or `-`
    profiles: PathBuf,
    /// The H of F_H(M)
    #[arg(long, value_name = "H", allow_negative_numbers = true)]
    horizon: usize,
    #[command(flatten)]
    embedding: EmbeddingFlags,
    /// Write the best pair as a list of one profile for M, which `certify` and `check` read
    #[arg(short, long, value_name = "PAIR")]
    output: Option<PathBuf>,
    /// List the best N candidates, or all of them
    #[arg(long, value_name = "N", num_args = 0..=1)]
    rank: Option<Option<usize>>,
    /// Also find the list's own gap, which the goals and limits are about, and the Nash gap that it promises
    #[arg(long)]
    certify: bool,
    /// Write the list's certificate here
    #[arg(long, value_name = "CERT", requires = "certify")]
    certificate: Option<PathBuf>,
    #[command(flatten)]
    style: Style,
    #[command(flatten)]
    limits: LimitFlags,
    #[command(flatten)]
    read: ReadFlags,
}

impl Extract {
    pub fn run(self) -> Result<Exit, Error> {
        let outputs = [self.output.as_deref(), self.certificate.as_deref()];
        check_paths(&[&self.bimatrix, &self.profiles], &outputs)?;
        let printer = self.style.printer(&outputs)?;
        let limits = self.limits.limits();
        let bimatrix = self.limits.read(limits, &self.bimatrix, || self.read.game(&self.bimatrix))?;
        let extractor = Extractor::new(&bimatrix, self.horizon, self.embedding.embedding().as_ref());
        let extractor = extractor.map_err(|error| in_file(&self.bimatrix, error))?;
        let profiles = self
            .limits
            .read(limits, &self.profiles, || self.read.profiles(extractor.game(), &self.profiles))
            .map_err(|error| self.hint(error))?;
        let extraction = extractor.extract(&profiles)?;
        let pair_file = self
            .output
            .as_ref()
            .map(|path| prepare(&bimatrix, Some(&extraction.pair), path, &Default::default()))
            .transpose()?;
        let certify = || {
            let mut options = self.limits.options();
            let _line = progress::Line::follow(&mut options);
            let _watch = limits.while_solving(options.interrupt.clone());
            extractor.certify(&profiles, &options)
        };
        let certified = self.certify.then(certify).transpose()?;
        pair_file.into_iter().try_for_each(|(_, write)| write())?;
        if let Some(((certified, _), path)) = certified.as_ref().zip(self.certificate.as_ref()) {
            save_certificate(&certified.certificate, path)?;
        }
        let report = Extracted {
            bimatrix: &bimatrix,
            profiles: &profiles,
            extraction: &extraction,
            ranked: self.rank.map(|count| count.unwrap_or(usize::MAX)),
            certified: certified.as_ref(),
        };
        printer.print(|| extract::json(report), || extract::text(report))?;
        Ok(certified.map_or(Exit::Done, |(own, _)| Exit::of(own.report.verdict, own.limit)))
    }

    /// The game that the list did not fit is in no file, so the message says which it was.
    fn hint(&self, error: Error) -> Error {
        let game = match self.embedding.embedding() {
            _ if !matches!(error, Error::Input { .. }) => return error,
            Some(_) => "the embedding of F_H(M); for F_H(M) itself, leave out --discount",
            None => "F_H(M); for its embedding, pass --discount",
        };
        Error::Usage(format!("{error}\nWith H = {}, the list was read for {game}.", self.horizon))
    }
}
