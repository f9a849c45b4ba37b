//! The run lengths that the convergence theorems ask for, as exact integers.
//!
//! Each is the ceiling of a real number. The number is enclosed in an interval, which is refined
//! until both ends have the same ceiling. All but L are transcendental, so that happens. L can be a
//! ratio of logarithms that is exactly an integer, and one exact power settles that.

use gapcert_model::number::brief;
use gapcert_model::{Game, Rational, limits, quoted};
use num_bigint::BigInt;
use num_traits::{One, Signed, ToPrimitive, Zero};

use super::check_unit;
use super::reachability::{self, Place, Reachability};
use super::theorem::{Dimensions, FULL, PARTIAL};
use crate::Error;
use crate::arithmetic::interval::{self, Interval};
use crate::cost_scale::CostScale;

/// The most steps of a truncation.
const STEPS: u64 = 1_000_000_000_000;
/// Numbers of up to about this many digits are written out.
const DIGITS: u32 = 4_000;
/// The bits of a logarithm from which digits are counted.
const ROUGH: usize = 192;

/// The guarantee that is wanted.
#[derive(Debug, Clone)]
pub struct PlanOptions {
    /// The gap, in the game's own units.
    pub epsilon: Rational,
    pub eta0: Rational,
    /// For partial feedback, the chance that the guarantee may fail. `None` is full feedback.
    pub delta: Option<Rational>,
    /// Leave states that no play reaches out of κ, instead of refusing the game.
    pub skip_unreachable: bool,
}

/// A positive integer.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Count {
    Exact(BigInt),
    /// Too long to write: the least and the most decimal digits that it can have.
    Digits(BigInt, BigInt),
}

#[derive(Debug, Clone)]
pub struct RunLengths {
    pub options: PlanOptions,
    pub objective: gapcert_model::Objective,
    pub scale: CostScale,
    /// L, or the horizon.
    pub steps: u64,
    /// Whether the game goes on after `steps`.
    pub truncated: bool,
    /// T, or K.
    pub updates: Count,
    pub sampling: Option<Sampling>,
}

/// What partial feedback needs besides.
#[derive(Debug, Clone)]
pub struct Sampling {
    /// B.
    pub block_length: Count,
    /// ζ.
    pub floor: Rational,
    pub reach: Reachability,
    /// κ at ζ = 0. If that is 0, the players can avoid its place.
    pub reach_without_floor: Reachability,
    /// How many places no play reaches, and the first of them.
    pub unreachable: Option<(usize, Place)>,
}

/// The run lengths that guarantee a gap of at most ε.
pub fn plan(game: &Game, options: &PlanOptions) -> Result<RunLengths, Error> {
    crate::truncation::check_tail_bound(game)?;
    check_unit("--eta0", &options.eta0)?;
    options.delta.iter().try_for_each(|delta| check_unit("--delta", delta))?;
    if !options.epsilon.is_positive() {
        return Err(Error::Usage(format!("expected --epsilon above 0, found {}", brief(&options.epsilon))));
    }
    let scale = CostScale::of(game);
    let accuracy = &options.epsilon / &scale.span;
    let (steps, accuracy) = match game.horizon() {
        Some(horizon) if game.discount().is_one() => (horizon as u64, accuracy),
        _ => (truncation_steps(game, &accuracy)?, accuracy / whole(2)),
    };
    let dimensions = Dimensions::of(game, steps);
    let (coefficient, share) =
        if options.delta.is_some() { (PARTIAL, &accuracy / whole(4)) } else { (FULL, accuracy.clone()) };
    let base = |bits| &dimensions.constant(coefficient, &options.eta0, bits) / &Interval::of(&share, bits);
    let power = |bits| {
        let base = base(bits);
        &base.pow(steps) * &base.cbrt()
    };
    let log = |bits| &base(bits).ln() * &Interval::of(&Rational::new((3 * steps + 1).into(), 3.into()), bits);
    let updates = Count::ceiling(&power, &log)?;
    let log_updates = |bits| match &updates {
        Count::Exact(count) => Interval::whole(count.clone(), bits).ln(),
        Count::Digits(..) => log_of_long_ceiling(&log(bits)),
    };
    let sampling =
        options.delta.as_ref().map(|delta| sampling(game, options, dimensions, &accuracy, delta, &log_updates));
    let truncated = game.horizon().is_none_or(|horizon| steps < horizon as u64);
    let (objective, sampling) = (game.objective(), sampling.transpose()?);
    Ok(RunLengths { options: options.clone(), objective, scale, steps, truncated, updates, sampling })
}

fn whole(value: impl Into<BigInt>) -> Rational {
    Rational::from_integer(value.into())
}

/// The least L from 1 with γ^L ≤ (1-γ)ε/2, or the horizon if that is less.
fn truncation_steps(game: &Game, accuracy: &Rational) -> Result<u64, Error> {
    let discount = game.discount();
    let target = (Rational::one() - discount) * accuracy / whole(2);
    let most = BigInt::from(game.horizon().map_or(STEPS + 1, |horizon| horizon as u64));
    let steps = interval::refine(|bits| {
        let (low, high) = (&Interval::of(&target, bits).ln() / &Interval::of(discount, bits).ln()).ceilings()?;
        let [low, high] = [low, high].map(|steps| steps.clamp(BigInt::one(), most.clone()).to_u64());
        let (low, high) = low.zip(high)?;
        if low == high {
            return Some(low);
        }
        let power = u32::try_from(low)
            .ok()
            .filter(|_| high == low + 1 && low.saturating_mul(discount.denom().bits()) < 1 << 22)?;
        let enough = discount.numer().pow(power) * target.denom() <= target.numer() * discount.denom().pow(power);
        Some(if enough { low } else { high })
    });
    steps.filter(|&steps| steps <= STEPS).ok_or_else(|| {
        Error::Usage(format!("the discount is too near 1: the number of steps is not within the limit of {STEPS}"))
    })
}

fn sampling(
    game: &Game,
    options: &PlanOptions,
    Dimensions { steps, players, actions }: Dimensions,
    accuracy: &Rational,
    delta: &Rational,
    log_blocks: &dyn Fn(usize) -> Interval,
) -> Result<Sampling, Error> {
    if steps > limits::HORIZON as u64 {
        let most = limits::HORIZON;
        return Err(Error::Usage(format!("κ is needed over {steps} steps, and the limit is {most}")));
    }
    let horizon = whole(steps);
    let floor = accuracy / (whole(8) * &horizon * &horizon);
    if floor.numer() > floor.denom() {
        return Err(Error::Usage(
            "--epsilon is so large that the floor would pass 1; every list has a smaller gap".into(),
        ));
    }
    let reachable = reachability::reachable(game, steps as usize)?;
    let unreachable = unreachable(game, &reachable, options.skip_unreachable)?;
    let reach = reachability::least(game, &reachable, &floor)?;

    // S counts one terminal state after the last step.
    let states = reachable.iter().map(Vec::len).sum::<usize>() + 1;
    let estimates = whole(4 * players) * whole(actions) * whole(states) / delta;
    let u = |bits| &log_blocks(bits) + &Interval::of(&estimates, bits).ln();
    let first = (accuracy / (whole(8) * &horizon)).pow(2);
    let second = accuracy / (whole(32) * &options.eta0 * &horizon);
    let xi_squared = if (&first - &second).is_negative() { first } else { second };
    let per_u = &horizon * &horizon / (whole(2) * xi_squared);
    let real_visits = |bits| &Interval::of(&per_u, bits) * &u(bits);
    let visits = Count::ceiling(&real_visits, &|bits| real_visits(bits).ln())?;
    let length = |bits| {
        let visits = match &visits {
            Count::Exact(count) => Interval::whole(count.clone(), bits),
            Count::Digits(..) => real_visits(bits).hull(&(&real_visits(bits) + &Interval::whole(1, bits))),
        };
        let rarest = &Interval::of(&reach.kappa, bits) * &Interval::of(&floor, bits);
        &(&Interval::whole(8 * actions, bits) * &(&visits + &u(bits))) / &rarest
    };
    let block_length = Count::ceiling(&length, &|bits| length(bits).ln())?;
    let reach_without_floor = reachability::least(game, &reachable, &Rational::zero())?;
    Ok(Sampling { block_length, floor, reach, reach_without_floor, unreachable })
}

/// The places that no play reaches. They affect no gap, but the theorem as stated has κ = 0 with them.
/// A stationary game cannot list its states step by step, so there only a state that is never
/// reached is refused.
fn unreachable(game: &Game, reachable: &[Vec<bool>], skip: bool) -> Result<Option<(usize, Place)>, Error> {
    let missed = || {
        let states = |step: usize| (0..reachable[step].len()).filter(move |&state| !reachable[step][state]);
        (0..reachable.len()).flat_map(move |step| states(step).map(move |state| (step, state)))
    };
    let place = |(step, state): (usize, usize)| Place { step, state: game.states(step)[state].name.clone() };
    let refused = match game.is_stationary() {
        true => {
            (0..reachable[0].len()).find(|&state| reachable.iter().all(|step| !step[state])).map(|state| (0, state))
        }
        false => missed().next(),
    };
    if let Some(Place { step, state }) = refused.filter(|_| !skip).map(place) {
        let when = match game.is_stationary() {
            true => format!("in the first {} steps", reachable.len()),
            false => format!("at step {}", step + 1),
        };
        return Err(Error::Usage(format!(
            "no play reaches state {} {when}, so κ is 0 and no block is long enough; \
             remove the state, or pass --skip-unreachable to plan without it",
            quoted(&state)
        )));
    }
    Ok(missed().next().map(|first| (missed().count(), place(first))))
}

impl Count {
    /// The ceiling of a positive number, from enclosures of it and of its logarithm.
    fn ceiling(value: &dyn Fn(usize) -> Interval, log: &dyn Fn(usize) -> Interval) -> Result<Self, Error> {
        let undecided = || Error::Usage("a run length is too near an integer for its ceiling to be certain".into());
        let log = log(ROUGH);
        let in_digits = |log: &Interval| (log / &Interval::whole(10, ROUGH).ln()).floors().ok_or_else(undecided);
        let (least, most) = in_digits(&log)?;
        if most.is_negative() {
            return Ok(Self::Exact(BigInt::one()));
        }
        if least < DIGITS.into() {
            return interval::ceiling(value).map(Self::Exact).map_err(|_| undecided());
        }
        Ok(Self::Digits(least + 1, in_digits(&log_of_long_ceiling(&log))?.1 + 1))
    }
}

/// log ⌈x⌉ from log x, for x of at least 10^`DIGITS`. They differ by less than 1/x.
fn log_of_long_ceiling(log: &Interval) -> Interval {
    let slack = Rational::new_raw(BigInt::one(), BigInt::one() << (3 * DIGITS));
    log.hull(&(log + &Interval::of(&slack, 2)))
}
