//! What a caller asks of `certify`, and what it hears while it waits.

use std::sync::Arc;
use std::time::{Duration, Instant};

use gapcert_check::Deviations;
use gapcert_check::certificate::Question;
use gapcert_model::{Game, Profiles, Rational};
use num_traits::{Signed, Zero};

use crate::{Error, Interrupt, Limit};

/// The time limit if there is neither a limit nor a tolerance.
pub const DEFAULT_TIME: Duration = Duration::from_secs(60);

/// The goals and limits of [`certify`](crate::certify).
///
/// By default the answer is exact if that takes under a minute, and is otherwise the best enclosure of
/// one minute.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct CertifyOptions {
    /// What a deviator's action may depend on. The default gives the gap of a coarse correlated equilibrium.
    pub deviations: Deviations,
    /// Take the most that a player gains from any step and state, reachable or not. It needs a list of one profile.
    pub perfect: bool,
    /// Give a verdict on whether the gap is at most this, and stop once it is known.
    pub epsilon: Option<Rational>,
    /// Stop once the enclosure of the gap is no wider than this. It lifts the default time limit.
    pub tolerance: Option<Rational>,
    /// Prove bounds, and make no attempt at long exact numbers. Without an `epsilon` or a `tolerance`, the goal is
    /// a width of 1e-9 times the range of the values.
    pub fast: bool,
    /// Stop after this long, with time left to write the certificate.
    pub time_limit: Option<Duration>,
    /// The bytes that the job may use, with its game and list. By default the search may use 3 GiB, and the rest
    /// what the machine has.
    pub memory_limit: Option<u64>,
    /// The default is one per core.
    pub threads: Option<usize>,
    /// Stops the job when it is raised.
    pub interrupt: Interrupt,
    /// Hears how the job is going, on any thread.
    pub progress: Option<Listener>,
    /// Give an enclosure even where the exact gap is within reach. Tests compare the two.
    #[doc(hidden)]
    pub skip_exact_search: bool,
    /// Keep to estimates even where exact values are short. Tests compare the two.
    #[doc(hidden)]
    pub skip_exact_values: bool,
    /// Which methods narrow an enclosure. Tests compare them.
    #[doc(hidden)]
    pub methods: Methods,
    /// When the job began, if reading its files counts toward the time limit.
    #[doc(hidden)]
    pub started: Option<Instant>,
}

/// The ways to narrow an enclosure that a job may use.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Methods {
    #[default]
    All,
    Points,
    /// Only a grid, wherever there can be one.
    Grid,
}

type Listener = Arc<dyn Fn(Progress) + Send + Sync>;

impl std::fmt::Debug for CertifyOptions {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("CertifyOptions")
            .field("deviations", &self.deviations)
            .field("perfect", &self.perfect)
            .field("epsilon", &self.epsilon)
            .field("tolerance", &self.tolerance)
            .field("fast", &self.fast)
            .field("time_limit", &self.time_limit)
            .field("memory_limit", &self.memory_limit)
            .field("threads", &self.threads)
            .finish_non_exhaustive()
    }
}

/// News from a running job. Its floats are for display, and prove nothing.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Progress {
    /// The first bounds are being found, with one set of values for each class of profiles.
    #[non_exhaustive]
    Bounding {
        /// How many sets were begun before this one.
        done: usize,
        /// How many there are.
        all: usize,
    },
    /// The gap has proved bounds, and exact values are being computed. With `fast` the job would end here.
    #[non_exhaustive]
    Computing {
        /// The lower bound.
        lower: f64,
        /// The upper bound.
        upper: f64,
    },
    /// Exact values would not fit a limit, so the job will give bounds.
    #[non_exhaustive]
    TooLong {
        /// Which limit.
        limit: Limit,
    },
    /// The exact search is under way.
    #[non_exhaustive]
    Searching {
        /// The beliefs visited so far.
        visited: u64,
        /// A bound on how many there are.
        at_most: f64,
    },
    /// The exact answer is out of reach, so the job will give an enclosure.
    #[non_exhaustive]
    OutOfReach {
        /// The base-10 logarithm of a bound on the tree's size. It is infinite if the tree has no end.
        digits: f64,
    },
    /// The best enclosure of the gap so far.
    #[non_exhaustive]
    Enclosed {
        /// Its lower end.
        lower: f64,
        /// Its upper end.
        upper: f64,
    },
}

impl CertifyOptions {
    /// Refuses values that no job could use.
    pub(crate) fn check(&self) -> Result<(), Error> {
        if self.tolerance.as_ref().is_some_and(Signed::is_negative) {
            return Err(Error::Usage("expected a tolerance of at least 0".into()));
        }
        if self.threads.is_some_and(|threads| !(1..=1_024).contains(&threads)) {
            return Err(Error::Usage("expected from 1 to 1,024 threads".into()));
        }
        Ok(())
    }

    /// Refuses a question that has no answer for this list.
    pub(crate) fn check_question(&self, game: &Game, profiles: &Profiles) -> Result<(), Error> {
        let played = profiles.all().iter().filter(|profile| !profile.weight.is_zero()).count();
        let needs = match self.deviations {
            _ if played == 1 => return Ok(()),
            _ if self.perfect => "--perfect needs a list of one profile",
            Deviations::Markov if game.horizon().is_none() => {
                "--deviations markov needs a finite horizon, or a list of one profile"
            }
            _ => return Ok(()),
        };
        Err(Error::Usage(format!(
            "{needs}, and this list has {played}; if its index is drawn afresh at every step, --redraw reads it as one"
        )))
    }

    pub(crate) fn question(&self) -> Question {
        Question { deviations: self.deviations, perfect: self.perfect }
    }

    pub(crate) fn tell(&self, progress: Progress) {
        self.progress.iter().for_each(|listener| listener(progress));
    }

    /// The time limit that was given, or the default if there is no tolerance either.
    pub(crate) fn effective_time_limit(&self) -> Option<Duration> {
        self.time_limit.or(self.tolerance.is_none().then_some(DEFAULT_TIME))
    }
}
