//! The gap of a list against all history-dependent deviations, and its certificate.
//!
//! A player's gap is the list's cost, less the *informed* cost of a deviator who is told the profile,
//! less the least *excess* that any real deviator pays beyond that. `prepared` computes the first two
//! exactly. `exact` finds the least excess, and `enclosure` bounds it where the tree is too large.

mod budget;
mod closure;
mod deviator;
mod enclosure;
mod exact;
mod induction;
mod job;
mod options;
mod payoffs;
mod plans;
mod prepared;
mod reach;
mod tail;
mod view;

use std::time::{Duration, Instant};

use gapcert_check::Certificate;
use gapcert_model::{Game, Profiles};
use rayon::{ThreadPool, ThreadPoolBuilder};

use self::budget::Budget;
pub use self::budget::{Interrupt, Limit};
use self::job::Job;
pub use self::options::{CertifyOptions, Progress};
use self::prepared::{Prepared, Totals};
use crate::{Error, Report};

/// The time limit if there is neither a limit nor a tolerance.
pub const DEFAULT_TIME: Duration = Duration::from_secs(60);
const DEFAULT_MEMORY: u64 = 3 << 30;

/// The result of [`certify`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Certified {
    /// The values and gaps.
    pub report: Report,
    /// Their proof, for [`check`](crate::check).
    pub certificate: Certificate,
    /// What ended the job before it met its goal, if anything. The report and the certificate hold all the same.
    pub limit: Option<Limit>,
}

/// Computes each player's value and gap, exactly or within proved bounds, and a certificate for them.
///
/// ```
/// use gapcert::{CertifyOptions, Game, Profiles, ReadOptions, certify, parse_number};
///
/// let reading = ReadOptions::default();
/// let game = r#"{"players": [{"actions": 2}], "layers": [[{"name": "only", "costs": [[0, 1]]}]]}"#;
/// let game = Game::from_json(game, &reading)?;
/// let list = Profiles::from_json(&game, r#"[{"layers": [[[["2/3", "1/3"]]]]}]"#, &reading)?;
/// let result = certify(&game, &list, &CertifyOptions::default())?;
/// assert_eq!(result.report.gap.upper, parse_number("1/3")?);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn certify(game: &Game, profiles: &Profiles, options: &CertifyOptions) -> Result<Certified, Error> {
    let budget = budget(options);
    pool(game, profiles, options)?.install(|| {
        let prepared = Prepared::new(game, profiles, &budget).map_err(Error::Stopped)?;
        let totals = prepared.totals(profiles.count(), None);
        let mut job = Job::new(&prepared, &totals, options, &budget);
        let limit = job.run()?;
        let results = job.results();
        let (proofs, (game_print, list_print)) =
            rayon::join(|| job.proofs(&results), || (game.fingerprint(), profiles.fingerprint()));
        let report = Report::new(game, profiles, profiles.count(), results, options.epsilon.as_ref());
        Ok(Certified { report, certificate: Certificate::new(game_print, list_print, proofs), limit })
    })
}

fn budget(options: &CertifyOptions) -> Budget {
    let limit = options.effective_time_limit();
    let memory = usize::try_from(options.memory_limit.unwrap_or(DEFAULT_MEMORY)).unwrap_or(usize::MAX);
    Budget::new(limit.and_then(|limit| Instant::now().checked_add(limit)), memory, options.interrupt.clone())
}

/// Checks a job's arguments, and starts its threads.
fn pool(game: &Game, profiles: &Profiles, options: &CertifyOptions) -> Result<ThreadPool, Error> {
    profiles.check(game)?;
    options.check()?;
    // The walk recurses once per step. The stack is only reserved; a shallow walk never touches it.
    let listed = profiles.all().iter().map(|profile| profile.layers.len()).max().unwrap_or(0);
    let steps = if profiles.count() == 1 { 0 } else { game.horizon().unwrap_or(listed + 2 * game.states(0).len()) };
    let builder =
        ThreadPoolBuilder::new().num_threads(options.threads.unwrap_or(0)).stack_size((8 << 20) + steps * (6 << 10));
    builder.build().map_err(|error| Error::Usage(format!("cannot start threads: {error}")))
}

/// The gaps of one list's prefixes. They share each profile's values, the informed problem and the plans.
pub struct Prefixes<'a> {
    profiles: &'a Profiles,
    options: &'a CertifyOptions,
    pool: ThreadPool,
    prepared: Prepared<'a>,
    /// The sums of the last prefix, to which a longer one adds.
    totals: Option<Totals>,
}

impl<'a> Prefixes<'a> {
    pub fn new(game: &'a Game, profiles: &'a Profiles, options: &'a CertifyOptions) -> Result<Self, Error> {
        let pool = pool(game, profiles, options)?;
        let prepared = pool.install(|| Prepared::new(game, profiles, &budget(options))).map_err(Error::Stopped)?;
        Ok(Self { profiles, options, pool, prepared, totals: None })
    }

    /// What [`certify`] reports for the first `count` profiles, and its limit. Each call has the options'
    /// limits to itself. Calls are cheapest in increasing order.
    pub fn report(&mut self, count: usize) -> Result<(Report, Option<Limit>), Error> {
        let (game, budget) = (self.prepared.game, budget(self.options));
        let totals = self.pool.install(|| self.prepared.totals(count, self.totals.as_ref()));
        let totals = &*self.totals.insert(totals);
        let shared = || {
            let mut job = Job::new(&self.prepared, totals, self.options, &budget);
            job.try_exactly();
            job.is_exact().then(|| job.results())
        };
        if let Some(results) =
            (count <= self.profiles.count() && !totals.weight.is_zero()).then(|| self.pool.install(shared)).flatten()
        {
            return Ok((Report::new(game, self.profiles, count, results, self.options.epsilon.as_ref()), None));
        }
        // A long search does better without the profiles that weigh nothing.
        let mut options = self.options.clone();
        options.time_limit =
            options.time_limit.map(|limit| Duration::try_from_secs_f64(budget.seconds_left()).unwrap_or(limit));
        certify(game, &self.profiles.prefix(count)?, &options).map(|result| (result.report, result.limit))
    }
}
