//! Independent learners for Markov games, and the run lengths that their theorems ask for.
//!
//! Every player runs one optimistic mirror descent per step and state, after Yorulmaz, Aydın and
//! Başar, *Independent Reinforcement Learning in Discounted Markov Games*. The learners work in
//! floats and prove nothing: they write exact rows, and the gap of those is certified separately.

pub mod environment;
mod expected;
mod learner;
pub mod plan;
mod prox;
pub mod reachability;
mod sampled;
mod self_play;
pub mod theorem;

use std::path::Path;

use gapcert_model::number::brief;
use gapcert_model::{Game, Objective, Profile, Profiles, Rational, limits};
use num_traits::{Signed, Zero};
use rayon::{ThreadPool, ThreadPoolBuilder};
pub use self_play::SelfPlay;

use crate::cost_scale::CostScale;
use crate::formats::json;
use crate::{Error, Format, Interrupt, files, numbers, save_profiles, truncation};

/// What the players are told.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Feedback {
    /// Their exact Q-values, after each episode.
    Full { episodes: usize },
    /// Their own costs in sampled episodes, after each block.
    Partial { blocks: usize, block_length: u64, floor: Rational, seed: u64 },
}

impl Feedback {
    /// The length of the list.
    pub fn profiles(&self) -> usize {
        match *self {
            Self::Full { episodes: count } | Self::Partial { blocks: count, .. } => count,
        }
    }

    /// The episodes that each profile is played for.
    pub fn block_length(&self) -> u64 {
        match *self {
            Self::Full { .. } => 1,
            Self::Partial { block_length, .. } => block_length,
        }
    }
}

/// Which learner [`learn`] runs, and for how long.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct LearnOptions {
    pub(crate) feedback: Feedback,
    pub(crate) eta0: Rational,
    /// Learn the first steps only, and play uniformly afterwards. An infinite horizon needs this.
    pub steps: Option<usize>,
    /// The most threads to use. The list does not depend on it. The default is one per core.
    pub threads: Option<usize>,
    /// Ends the run early, with the profiles played so far.
    pub interrupt: Interrupt,
}

impl LearnOptions {
    /// Full feedback: one profile for each episode. `eta0` is the base step size, in (0, 1].
    pub fn full(episodes: usize, eta0: Rational) -> Self {
        Self::new(Feedback::Full { episodes }, eta0)
    }

    /// Partial feedback: one profile for each block of `block_length` sampled episodes. Each of n
    /// actions keeps a chance of at least `floor`/n.
    pub fn partial(blocks: usize, block_length: u64, floor: Rational, eta0: Rational, seed: u64) -> Self {
        Self::new(Feedback::Partial { blocks, block_length, floor, seed }, eta0)
    }

    fn new(feedback: Feedback, eta0: Rational) -> Self {
        Self { feedback, eta0, steps: None, threads: None, interrupt: Interrupt::default() }
    }

    /// Checks the options, and gives the number of steps to learn.
    fn checked_steps(&self, game: &Game) -> Result<usize, Error> {
        let count = |flag: &str, found: u64, most: u64| match (1..=most).contains(&found) {
            true => Ok(()),
            false => Err(Error::Usage(format!("expected {flag} from 1 to {most}, found {found}"))),
        };
        check_unit("--eta0", &self.eta0)?;
        match &self.feedback {
            Feedback::Full { episodes } => count("--episodes", *episodes as u64, limits::PROFILES as u64)?,
            Feedback::Partial { blocks, block_length, floor, .. } => {
                count("--blocks", *blocks as u64, limits::PROFILES as u64)?;
                count("--block-length", *block_length, BLOCK_LENGTH)?;
                if !floor.is_zero() {
                    check_unit("--floor", floor)?;
                }
            }
        }
        truncation::check_tail_bound(game)?;
        let steps = self.steps.or(game.horizon()).ok_or_else(|| {
            Error::Usage("the horizon is infinite, so give --steps L; `gapcert plan` finds L for an accuracy".into())
        })?;
        let steps = steps.min(game.horizon().unwrap_or(usize::MAX));
        count("--steps", steps as u64, limits::HORIZON as u64)?;
        Ok(steps)
    }
}

/// The most episodes in a block. With it, the episodes of a run can be counted in 64 bits.
pub const BLOCK_LENGTH: u64 = 1_000_000_000_000;
/// The most probabilities in a list that is held in memory.
const HELD: usize = 1 << 27;

/// Refuses a number outside (0, 1].
pub fn check_unit(flag: &str, value: &Rational) -> Result<(), Error> {
    if value.is_positive() && value.numer() <= value.denom() {
        return Ok(());
    }
    Err(Error::Usage(format!("expected {flag} above 0 and at most 1, found {}", brief(value))))
}

pub fn thread_pool(threads: usize) -> Result<ThreadPool, Error> {
    if !(1..=1_024).contains(&threads) {
        return Err(Error::Usage(format!("expected --threads from 1 to 1024, found {threads}")));
    }
    let pool = ThreadPoolBuilder::new().num_threads(threads).build();
    pool.map_err(|error| Error::Usage(format!("cannot start threads: {error}")))
}

/// What a run did.
#[derive(Debug, Clone)]
pub struct Summary {
    pub objective: Objective,
    pub feedback: Feedback,
    pub eta0: Rational,
    pub steps: usize,
    /// Fewer than `feedback` asks for, if the run was interrupted.
    pub profiles: usize,
    pub scale: CostScale,
    /// If the last steps are played uniformly, the most that they add to a gap.
    pub tail_bound: Option<Rational>,
}

impl Summary {
    pub fn is_complete(&self) -> bool {
        self.profiles == self.feedback.profiles()
    }
}

/// Runs independent learners in `game`, and gives the profiles that they played.
///
/// Every row sums to exactly 1. Costs outside [0, 1] are scaled into it for the learners.
///
/// ```
/// use gapcert::{LearnOptions, learn, load_game, parse_number};
///
/// let game = load_game("instances/battle.game.json", &Default::default())?;
/// let run = learn(&game, &LearnOptions::full(100, parse_number("0.5")?))?;
/// assert_eq!(run.count(), 100);
/// # Ok::<(), gapcert::Error>(())
/// ```
pub fn learn(game: &Game, options: &LearnOptions) -> Result<Profiles, Error> {
    learn_in_memory(game, options, &mut |_| ()).map(|(profiles, _)| profiles)
}

/// [`learn`], with a summary. `progress` is told the number of profiles so far.
pub fn learn_in_memory(
    game: &Game,
    options: &LearnOptions,
    progress: &mut dyn FnMut(usize),
) -> Result<(Profiles, Summary), Error> {
    let mut run = SelfPlay::new(game, options)?;
    let chances = run.chances_per_profile().saturating_mul(options.feedback.profiles());
    if chances > HELD {
        return Err(Error::Usage(format!(
            "the list would hold {chances} probabilities, and the limit in memory is {HELD}; write it as JSON Lines"
        )));
    }
    let profiles = counted(&mut run, progress).collect();
    Ok((Profiles::new(game, profiles)?, run.summary()))
}

/// Runs the learners and writes their list. JSON and JSON Lines are written as the run goes, so
/// memory does not grow with it. `lines` asks for JSON Lines whatever the name.
pub fn learn_to_file(
    game: &Game,
    options: &LearnOptions,
    path: &Path,
    lines: bool,
    progress: &mut dyn FnMut(usize),
) -> Result<Summary, Error> {
    let format = if lines { Format::Jsonl } else { Format::of_path(path)? };
    let lines = format == Format::Jsonl;
    if format == Format::Nfg {
        return Err(Error::Usage("an .nfg file holds a game, not a list; write .json".into()));
    }
    if !lines && format != Format::Json {
        let (profiles, summary) = learn_in_memory(game, options, progress)?;
        return save_profiles(game, &profiles, path).map(|()| summary);
    }
    let mut run = SelfPlay::new(game, options)?;
    files::write(path, |out| match lines {
        true => counted(&mut run, progress)
            .try_for_each(|own| json::write_profile(out, game, &own).and_then(|()| writeln!(out))),
        false => json::stream_profiles(out, game, counted(&mut run, progress)),
    })?;
    Ok(run.summary())
}

fn counted(run: &mut SelfPlay<'_>, progress: &mut dyn FnMut(usize)) -> impl Iterator<Item = Profile> {
    run.zip(1..).inspect(|(_, count)| progress(*count)).map(|(profile, _)| profile)
}

/// If the game goes on after `steps`, the most that the rest can add to a gap.
fn tail_bound(game: &Game, steps: usize) -> Option<Rational> {
    let bounds = (game.horizon() != Some(steps)).then(|| truncation::tail_bounds(game, steps))?;
    numbers::extremes(&bounds).map(|(_, most)| most.clone())
}
