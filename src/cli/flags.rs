//! Flags that several commands share, each defined once.

use std::path::Path;
use std::time::Duration;

use clap::Args;
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use num_traits::Signed;

use super::watch::Limits;
use super::{progress, terminal};
use crate::{
    CertifyOptions, Deviations, Error, Game, Profiles, Rational, ReadOptions, files, load_game, load_profiles,
    parse_number, threads,
};

/// How input files are read.
#[derive(Debug, Clone, Args)]
#[command(next_help_heading = "Reading")]
pub struct ReadFlags {
    /// Refuse rows that are not exact distributions, instead of repairing them
    #[arg(long, conflicts_with = "sum_tolerance")]
    strict: bool,
    /// Repair a row whose sum is within X of 1 [default: 1e-6]
    #[arg(long, value_name = "X", value_parser = non_negative, allow_hyphen_values = true)]
    sum_tolerance: Option<Rational>,
    /// Make missing or all-zero policy rows uniform, and count them in the report
    #[arg(long)]
    fill_missing: bool,
    /// A list's table counts from N: its numbers are positions, even where they could be names
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(..=1))]
    count_from: Option<u8>,
    /// Read a list as one profile that draws its index afresh at every step
    #[arg(long)]
    pub redraw: bool,
    /// Refuse a file that could be read in two ways, instead of warning
    #[arg(long)]
    pub deny_warnings: bool,
}

impl ReadFlags {
    pub fn options(&self) -> ReadOptions {
        let mut options = ReadOptions::default();
        options.strict = self.strict;
        options.fill_missing = self.fill_missing;
        options.redraw = self.redraw;
        options.deny_warnings = self.deny_warnings;
        options.counts_from_one = self.count_from.map(|first| first == 1);
        options.sum_tolerance = self.sum_tolerance.clone().unwrap_or(options.sum_tolerance);
        options
    }

    /// The same flags, for a caller that redraws prefixes of the list itself.
    pub fn not_redrawn(&self) -> Self {
        Self { redraw: false, ..self.clone() }
    }

    pub fn game(&self, path: &Path) -> Result<Game, Error> {
        let game = reading(path, || load_game(path, &self.options()))?;
        terminal::warn(game.warnings());
        Ok(game)
    }

    pub fn profiles(&self, game: &Game, path: &Path) -> Result<Profiles, Error> {
        let list = reading(path, || load_profiles(game, path, &self.options()))?;
        terminal::warn(list.warnings());
        Ok(list)
    }
}

fn reading<T>(path: &Path, read: impl FnOnce() -> T) -> T {
    let _line = progress::Line::reading(path);
    read()
}

/// The kind of deviation.
#[derive(Debug, Clone, Copy, Args)]
#[command(next_help_heading = "The question")]
pub struct KindFlag {
    /// What a deviator's action may depend on [default: history]
    #[arg(long, value_name = "KIND", value_parser = kinds())]
    pub deviations: Option<Deviations>,
}

impl KindFlag {
    pub fn deviations(self) -> Deviations {
        self.deviations.unwrap_or_default()
    }
}

fn kinds() -> impl TypedValueParser<Value = Deviations> {
    let helps = [
        "The step and the state",
        "All states so far, and its own past actions",
        "All states, and everyone's past actions: the gap of a coarse correlated equilibrium",
        "Those, and each action that is drawn for it: the gap of a correlated equilibrium",
    ];
    let values = Deviations::ALL.into_iter().zip(helps).map(|(kind, help)| PossibleValue::new(kind.word()).help(help));
    PossibleValuesParser::new(values).map(|word| Deviations::from_word(&word).expect("it is one of the kinds' words"))
}

/// Which gap is meant.
#[derive(Debug, Clone, Copy, Args)]
#[command(next_help_heading = "The question")]
pub struct QuestionFlags {
    #[command(flatten)]
    pub kind: KindFlag,
    /// Take the most that a player gains from any step and state; it needs a list of one profile
    #[arg(long)]
    pub perfect: bool,
}

impl QuestionFlags {
    pub fn ask(self, options: CertifyOptions) -> CertifyOptions {
        CertifyOptions { deviations: self.kind.deviations(), perfect: self.perfect, ..options }
    }
}

/// The goals and limits of a search for a gap.
#[derive(Debug, Clone, Args)]
#[command(next_help_heading = "Goals and limits")]
pub struct LimitFlags {
    /// Decide whether the gap is at most E, and stop once that is known
    #[arg(long, value_name = "E", value_parser = number, allow_hyphen_values = true)]
    epsilon: Option<Rational>,
    /// Stop once the enclosure of the gap is no wider than W
    #[arg(long, value_name = "W", value_parser = non_negative, allow_hyphen_values = true)]
    tolerance: Option<Rational>,
    /// Prove bounds, and make no attempt at long exact numbers [default width: 1e-9 of the values' range]
    #[arg(long)]
    fast: bool,
    /// Report the best enclosure after this long [default: 60, or none with --tolerance]
    #[arg(long, value_name = "SECONDS", value_parser = seconds, allow_hyphen_values = true)]
    time_limit: Option<Duration>,
    /// Keep within this much memory, such as 500M or 8G [default: 3GiB for the search, and the rest as needed]
    #[arg(long, value_name = "SIZE", value_parser = bytes)]
    memory_limit: Option<u64>,
    /// Use this many threads [default: one per core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1_024))]
    threads: Option<u16>,
}

impl LimitFlags {
    /// The limits of a command that begins now.
    pub fn limits(&self) -> Limits {
        Limits::from_now(self.time_limit, self.memory_limit)
    }

    /// Reads a file within the limits, on as many threads as were asked for.
    pub fn read<T: Send>(
        &self,
        limits: Limits,
        path: &Path,
        read: impl FnOnce() -> Result<T, Error> + Send,
    ) -> Result<T, Error> {
        let _watch = limits.while_reading(files::input_name(path));
        match self.threads {
            Some(count) => threads::pool(Some(count.into()), threads::STACK)?.install(read),
            None => read(),
        }
    }

    /// The options for these flags. From now on, Ctrl-C raises their interrupt.
    pub fn options(&self) -> CertifyOptions {
        CertifyOptions {
            epsilon: self.epsilon.clone(),
            tolerance: self.tolerance.clone(),
            fast: self.fast,
            time_limit: self.time_limit,
            memory_limit: self.memory_limit,
            threads: self.threads.map(usize::from),
            interrupt: terminal::interrupt(),
            ..CertifyOptions::default()
        }
    }
}

fn seconds(text: &str) -> Result<Duration, String> {
    let seconds = crate::arithmetic::to_float(&non_negative(text)?);
    Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
}

/// The value parser for a size in bytes.
pub fn bytes(text: &str) -> Result<u64, String> {
    parse_size::parse_size(text).map_err(|_| "expected a size such as 500M, 8G or 2GiB".into())
}

/// Checks a command's paths before any work: one use of standard input, and outputs that are safe to write.
pub fn check_paths(inputs: &[&Path], outputs: &[Option<&Path>]) -> Result<(), Error> {
    if inputs.iter().filter(|path| files::is_standard(path)).count() > 1 {
        return Err(Error::Usage("only one input can be `-`, standard input".into()));
    }
    let outputs: Vec<&Path> = outputs.iter().flatten().copied().collect();
    for (index, output) in outputs.iter().enumerate() {
        if outputs[..index].contains(output) {
            return Err(Error::Usage(format!("two outputs would both go to {}", files::shown(output))));
        }
        files::check_output(output, inputs)?;
    }
    Ok(())
}

/// The value parser for an exact number.
pub fn number(text: &str) -> Result<Rational, String> {
    parse_number(text).map_err(|error| error.to_string())
}

/// The value parser for an exact number that is at least 0.
pub fn non_negative(text: &str) -> Result<Rational, String> {
    number(text)
        .and_then(|value| if value.is_negative() { Err("expected a number of at least 0".into()) } else { Ok(value) })
}
