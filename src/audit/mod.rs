//! The certified gap of each prefix of a run, for one run or many.
//!
//! Every bound is the solver's own for that prefix; this module only chooses prefixes and keeps
//! results. The pieces are separate so that runs can be audited anywhere: [`audit_run`] gives one
//! [`RunAudit`], that goes to JSON and back, a [`Store`] keeps finished checkpoints, and
//! [`Audit::merge`] joins runs into what the reports show.

mod record;
pub mod statistics;
mod store;

use std::path::{Path, PathBuf};

use gapcert_check::certificate::Question;
use gapcert_model::{Game, Profiles, Rational, ReadOptions};
use num_traits::Zero;
pub use store::Store;

use self::statistics::Statistics;
use crate::learn::{check_unit, theorem};
use crate::solve::with_prefixes;
use crate::{
    CertifyOptions, Deviations, Error, Limit, Report, Verdict, certify, files, load_profiles, save_certificate,
};

/// Which prefixes [`audit`] certifies, and how.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct AuditOptions {
    /// Certify the prefixes whose length is a multiple of this, and the whole list. The default is 1.
    pub every: usize,
    /// If there are any, certify the prefixes of these lengths instead, and the whole list.
    pub at: Vec<usize>,
    /// Certify each prefix as one profile that draws its index afresh at every step.
    pub redraw: bool,
    /// The question, the goal and the limits for each prefix.
    pub certify: CertifyOptions,
    /// A folder that keeps finished checkpoints, so that a later call need not repeat them.
    pub resume: Option<PathBuf>,
    /// A folder for each checkpoint's certificate.
    pub certificates: Option<PathBuf>,
    /// If a run is the full-feedback learner's at this base step size, give the theorem's bound.
    #[doc(hidden)]
    pub eta0: Option<Rational>,
    /// If there are any, certify the prefixes of these lengths alone. They are one task's share of a run's checkpoints.
    #[doc(hidden)]
    pub share: Vec<usize>,
}

impl Default for AuditOptions {
    fn default() -> Self {
        let (certify, at, share) = (CertifyOptions::default(), Vec::new(), Vec::new());
        Self { every: 1, at, redraw: false, certify, resume: None, certificates: None, eta0: None, share }
    }
}

impl AuditOptions {
    /// Refuses options that would fail on every run.
    #[doc(hidden)]
    pub fn check(&self) -> Result<(), Error> {
        if self.every == 0 || self.at.contains(&0) {
            return Err(Error::Usage("a checkpoint needs at least 1 profile, so --every and --at start from 1".into()));
        }
        self.certify.check()?;
        if self.eta0.is_some() && (self.redraw || self.certify.perfect || self.certify.deviations == Deviations::Swap) {
            return Err(Error::Usage(
                "the theorem behind --eta0 covers none of --redraw, --perfect and --deviations swap".into(),
            ));
        }
        self.resume.iter().chain(&self.certificates).try_for_each(|folder| files::check_folder(folder))?;
        self.eta0.iter().try_for_each(|eta0| check_unit("--eta0", eta0))
    }

    /// The lengths to certify. A prefix whose weights are all 0 is no list, and has no gap.
    #[doc(hidden)]
    pub fn lengths(&self, profiles: &Profiles) -> Vec<usize> {
        if !self.share.is_empty() {
            return self.share.clone();
        }
        let weightless = profiles.all().iter().take_while(|profile| profile.weight.is_zero()).count();
        let mut lengths = match self.at.is_empty() {
            true => (self.every..profiles.count()).step_by(self.every).collect(),
            false => self.at.clone(),
        };
        lengths.retain(|length| (weightless + 1..profiles.count()).contains(length));
        lengths.sort_unstable();
        lengths.dedup();
        lengths.push(profiles.count());
        lengths
    }
}

/// What is proved about one prefix of a run.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Checkpoint {
    /// The prefix's length.
    pub profiles: usize,
    /// Its values and gaps.
    pub report: Report,
    /// The limit that ended the work early, if any. The report is valid all the same.
    pub limit: Option<Limit>,
    /// Where its certificate was written.
    pub certificate: Option<PathBuf>,
}

/// Certifies the prefixes of one list, shortest first. They share work.
///
/// An interrupt ends the call early, with the checkpoints so far. So does a limit that leaves a prefix
/// without any bounds.
///
/// ```
/// use gapcert::{AuditOptions, audit, load_game, load_profiles};
///
/// let game = load_game("instances/routing.game.json", &Default::default())?;
/// let run = load_profiles(&game, "instances/routing.profiles.json", &Default::default())?;
/// let mut options = AuditOptions::default();
/// options.every = 500;
/// let checkpoints = audit(&game, &run, &options)?;
/// assert!(checkpoints[1].report.gap.upper < checkpoints[0].report.gap.lower);
/// # Ok::<(), gapcert::Error>(())
/// ```
pub fn audit(game: &Game, profiles: &Profiles, options: &AuditOptions) -> Result<Vec<Checkpoint>, Error> {
    let mut run = RunAudit::new(String::new());
    match run.certify(game, profiles, 1, options, &|_, _| ()) {
        Err(Error::Stopped(_)) if !run.checkpoints.is_empty() => Ok(run.checkpoints),
        outcome => outcome.map(|()| run.checkpoints),
    }
}

/// One run's result.
#[derive(Debug, Clone, PartialEq)]
pub struct RunAudit {
    pub name: String,
    /// The run's number of profiles, if it could be read.
    pub length: Option<usize>,
    pub checkpoints: Vec<Checkpoint>,
    /// How many checkpoints came from the store.
    pub resumed: usize,
    /// The theorem's bound on the whole run's gap, if that was asked for and applies.
    pub bound: Option<Rational>,
    /// The limit that left a checkpoint without any bounds, and so ended the audit of this run.
    pub stopped: Option<Limit>,
    /// Why the run could not be audited, or not to its end.
    pub error: Option<String>,
    /// Those of the run's own file.
    pub warnings: Vec<String>,
}

/// Is told how many checkpoints of a run are done, and how many it has.
pub type OnCheckpoint<'a> = &'a dyn Fn(usize, usize);

/// Audits one run. Its failure becomes part of the result, so that it loses no other run. `number`
/// counts from 1, and keeps the certificates of different runs apart.
pub fn audit_run(
    game: &Game,
    profiles: &Profiles,
    (number, name): (usize, &str),
    options: &AuditOptions,
    progress: OnCheckpoint<'_>,
) -> RunAudit {
    let mut run = RunAudit::new(name.into());
    match run.certify(game, profiles, number, options, progress) {
        Ok(()) => {}
        Err(Error::Stopped(limit)) => run.stopped = Some(limit),
        Err(error) => run.error = Some(format!("{name}: {error}")),
    }
    run
}

/// [`audit_run`] for a run in a file, which is read once.
pub fn audit_file(
    game: &Game,
    (number, path): (usize, &Path),
    reading: &ReadOptions,
    options: &AuditOptions,
    progress: OnCheckpoint<'_>,
) -> RunAudit {
    let name = files::input_name(path);
    if let Some(limit) = options.certify.interrupt.limit() {
        return RunAudit { stopped: Some(limit), ..RunAudit::new(name) };
    }
    match load_profiles(game, path, reading) {
        Ok(profiles) => audit_run(game, &profiles, (number, &name), options, progress),
        Err(error) => RunAudit::broken(name, error.to_string()),
    }
}

impl RunAudit {
    fn new(name: String) -> Self {
        Self {
            name,
            length: None,
            checkpoints: Vec::new(),
            resumed: 0,
            bound: None,
            stopped: None,
            error: None,
            warnings: Vec::new(),
        }
    }

    /// A run that gave no result.
    pub fn broken(name: String, error: String) -> Self {
        Self { error: Some(error), ..Self::new(name) }
    }

    /// The checkpoint of the whole run, if the audit got that far.
    pub fn whole(&self) -> Option<&Checkpoint> {
        self.checkpoints.last().filter(|last| Some(last.profiles) == self.length)
    }

    /// The shortest prefix whose gap is proved to be at most ε.
    pub fn first_certified(&self) -> Option<usize> {
        let certified = |checkpoint: &&Checkpoint| checkpoint.report.verdict == Some(Verdict::Certified);
        self.checkpoints.iter().find(certified).map(|checkpoint| checkpoint.profiles)
    }

    fn certify(
        &mut self,
        game: &Game,
        profiles: &Profiles,
        number: usize,
        options: &AuditOptions,
        progress: OnCheckpoint<'_>,
    ) -> Result<(), Error> {
        options.check()?;
        profiles.check(game)?;
        if !options.redraw {
            options.certify.check_question(game, profiles)?;
        }
        (self.length, self.warnings) = (Some(profiles.count()), profiles.warnings().to_vec());
        self.bound = options.eta0.as_ref().and_then(|eta0| theorem::bound_for_run(game, profiles, eta0));
        let store = options.resume.as_ref().map(|folder| Store::open(folder, game, profiles, options));
        let (store, lengths) = (store.transpose()?, options.lengths(profiles));
        options.certificates.iter().try_for_each(|folder| files::make_folder(folder))?;
        with_prefixes(game, profiles, &options.certify, |prefixes| {
            for &length in &lengths {
                if let Some(limit) = options.certify.interrupt.limit() {
                    return Err(Error::Stopped(limit));
                }
                progress(self.checkpoints.len(), lengths.len());
                let certificate =
                    options.certificates.as_ref().map(|folder| folder.join(format!("run{number}-{length}.cert.json")));
                if let Some(mut kept) = store.as_ref().and_then(|store| store.get(length, certificate.as_deref())) {
                    // The same data may have come from other files then.
                    kept.report.warnings = [game.warnings(), profiles.warnings()].concat();
                    kept.report.notes = game.remarks().notes.clone();
                    self.checkpoints.push(kept);
                    self.resumed += 1;
                    continue;
                }
                // A certificate numbers the prefix's own classes, so it shares nothing.
                let (report, limit) = if certificate.is_none() && lengths.len() > 1 && !options.redraw {
                    prefixes.report(length)?
                } else {
                    let prefix = profiles.prefix(length)?;
                    let mut certified =
                        certify(game, &if options.redraw { prefix.redrawn(game)? } else { prefix }, &options.certify)?;
                    certified.report.profiles = length;
                    certificate.iter().try_for_each(|path| save_certificate(&certified.certificate, path))?;
                    (certified.report, certified.limit)
                };
                let checkpoint = Checkpoint { profiles: length, report, limit, certificate };
                let kept = store.iter().try_for_each(|store| store.put(&checkpoint));
                self.checkpoints.push(checkpoint);
                kept?;
            }
            Ok(())
        })
    }
}

/// Runs of one game, as the reports show them.
#[derive(Debug, Clone)]
pub struct Audit {
    pub game: String,
    pub players: Vec<String>,
    pub question: Question,
    pub redraw: bool,
    pub epsilon: Option<Rational>,
    /// Whether the theorem's bound was asked for.
    pub wants_bound: bool,
    /// The episodes that each profile stands for.
    pub block_length: u64,
    pub runs: Vec<RunAudit>,
    pub statistics: Vec<Statistics>,
    /// Those of the game, then those of each run.
    pub warnings: Vec<String>,
    pub notes: Vec<String>,
}

/// How an audit ended. A later one outranks an earlier one.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Outcome {
    /// With an ε, every whole run is certified.
    Done,
    /// A limit or an interrupt came first.
    Limited,
    /// A whole run's gap is proved to exceed ε.
    Refuted,
    /// A run could not be audited.
    Broken,
}

impl Audit {
    /// Joins the results of runs of `game` that were audited with `options`.
    pub fn merge(game: &Game, options: &AuditOptions, block_length: u64, runs: Vec<RunAudit>) -> Result<Self, Error> {
        let players: Vec<String> = game.player_names().into_iter().map(String::from).collect();
        let fits =
            |run: &&RunAudit| run.checkpoints.iter().all(|checkpoint| checkpoint.report.players.len() == players.len());
        if let Some(stranger) = runs.iter().find(|run| !fits(run)) {
            return Err(Error::Usage(format!("the result of {} is for a game with other players", stranger.name)));
        }
        Ok(Self {
            game: game.name().into(),
            players,
            question: options.certify.question(),
            redraw: options.redraw,
            epsilon: options.certify.epsilon.clone(),
            wants_bound: options.eta0.is_some(),
            block_length,
            statistics: statistics::over(&runs),
            warnings: game.warnings().iter().chain(runs.iter().flat_map(|run| &run.warnings)).cloned().collect(),
            notes: game.remarks().notes.clone(),
            runs,
        })
    }

    pub fn episodes(&self, profiles: usize) -> u64 {
        self.block_length.saturating_mul(profiles as u64)
    }

    pub fn outcome(&self) -> Outcome {
        // As in `certify`, a verdict that is proved counts for more than a limit.
        let open = |checkpoint: &Checkpoint| match checkpoint.report.verdict {
            Some(verdict) => verdict == Verdict::Undecided,
            None => checkpoint.limit.is_some(),
        };
        let of = |run: &RunAudit| match run.whole().map(|whole| whole.report.verdict) {
            _ if run.error.is_some() => Outcome::Broken,
            Some(Some(Verdict::Refuted)) => Outcome::Refuted,
            None => Outcome::Limited,
            _ if run.checkpoints.iter().any(open) => Outcome::Limited,
            _ => Outcome::Done,
        };
        self.runs.iter().map(of).max().unwrap_or(Outcome::Done)
    }
}
