//! The gap of a list against each kind of deviation, and its certificate.
//!
//! A player's gap is the list's cost, less the *informed* cost of a deviator who is told the profile,
//! less the least *excess* that any real deviator pays beyond that. `problem` says what the deviator sees and does.
//! `estimate` bounds the first two from floats,
//! and `prepared` computes them exactly where `forecast` says that this fits. `exact` finds the least excess, and
//! `enclosure` and `grid` bound it where the tree is too large. `markov` does both for Markov deviations, and `perfect` needs no
//! excess at all. `course` chooses among these.

mod bounded;
mod budget;
mod closure;
mod course;
mod enclosure;
mod estimate;
mod exact;
mod forecast;
mod grid;
mod induction;
mod informed;
mod job;
mod list;
mod markov;
mod narrowing;
mod options;
mod oracle;
mod parts;
mod perfect;
mod plans;
mod prefixes;
mod prepared;
pub mod problem;
mod refiner;
mod response;
mod room;
mod searches;
mod side;
mod tail;

use gapcert_check::Certificate;
use gapcert_model::{Game, Profiles};
use rayon::ThreadPool;

use self::course::Course;
pub use self::estimate::{MarkovGains, markov_gains, refuse_past};
use self::list::List;
pub use self::options::{CertifyOptions, DEFAULT_TIME, Methods, Progress};
pub use self::oracle::{Oracle, with_oracle};
pub use self::parts::{certify_part, check_job, merge_parts};
pub use self::prefixes::with_prefixes;
pub use self::response::best_actions;
pub use self::room::ALLOWANCE;
use crate::Limit;
use crate::{Error, Report, threads};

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
    options.check_question(game, profiles)?;
    let budget = room::budget(options);
    pool(game, profiles, options)?.install(|| {
        let list = List::new(game, profiles, options.question());
        let solve = || Course::new(&list, options, budget)?.run();
        // A game that is large enough for its fingerprint to take long gets version 2, so that one is made meanwhile.
        let (solved, (in_parts, list_print)) =
            rayon::join(solve, || (game.fingerprint_in_parts(), profiles.fingerprint()));
        let game_print = |is_version_2| if is_version_2 { in_parts } else { game.fingerprint() };
        let (findings, proofs, limit) = solved?;
        let report = Report::new(game, profiles, profiles.count(), findings, (list.question, options.epsilon.as_ref()));
        let certificate = Certificate::new(game_print, (list_print, profiles.is_correlated()), list.question, proofs);
        Ok(Certified { report, certificate, limit })
    })
}

/// Checks a job's arguments, and starts its threads.
fn pool(game: &Game, profiles: &Profiles, options: &CertifyOptions) -> Result<ThreadPool, Error> {
    profiles.check(game)?;
    options.check()?;
    // The walk recurses once per step. The stack is only reserved; a shallow walk never touches it.
    let listed = profiles.all().iter().map(|profile| profile.layers.len()).max().unwrap_or(0);
    let steps = if profiles.count() == 1 { 0 } else { game.horizon().unwrap_or(listed + 2 * game.outline(0).states()) };
    threads::pool(options.threads, threads::STACK + steps.min(DEEPEST_WALK) * (6 << 10))
}

/// No walk is deeper than this many steps: the exact values of more would not fit any limit.
const DEEPEST_WALK: usize = 1 << 20;
