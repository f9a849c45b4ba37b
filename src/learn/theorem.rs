//! The constant of the convergence theorems, and the bound that it gives for full feedback.

use gapcert_model::{Game, Profile, Profiles, Rational};
use num_traits::Zero;

use super::{LearnOptions, SelfPlay, tail_bound};
use crate::arithmetic::interval::Interval;
use crate::cost_scale::CostScale;

/// The last coefficient of the constant, under full feedback.
pub const FULL: u32 = 144;
/// The same under partial feedback.
pub const PARTIAL: u32 = 288;

/// What the theorems need to know of a game's first steps.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Dimensions {
    /// H.
    pub steps: u64,
    /// m.
    pub players: usize,
    /// A_max.
    pub actions: usize,
}

impl Dimensions {
    pub fn of(game: &Game, steps: u64) -> Self {
        let states = game.layers().iter().take(usize::try_from(steps).unwrap_or(usize::MAX)).flatten();
        let actions = states.flat_map(|state| state.action_counts()).max().unwrap_or(1);
        Self { steps, players: game.players().len(), actions }
    }

    /// C = 2H·l/η0 + 12mH³·l + η0H³ + k·η0³m²H⁷ with l = log(A_max+1), for the coefficient k.
    pub fn constant(self, coefficient: u32, eta0: &Rational, precision: usize) -> Interval {
        let whole = |value: u64| Interval::whole(value, precision);
        let (h, m, eta0) = (whole(self.steps), whole(self.players as u64), Interval::of(eta0, precision));
        let of_log = &(&(&whole(2) * &h) / &eta0) + &(&(&whole(12) * &m) * &h.pow(3));
        let last = &(&whole(coefficient.into()) * &eta0.pow(3)) * &(&m.pow(2) * &h.pow(7));
        &(&of_log * &whole(self.actions as u64 + 1).ln()) + &(&(&eta0 * &h.pow(3)) + &last)
    }
}

/// An upper bound on C·T^(-3/(3H+1)) in the game's own units, with what the steps past the first
/// `steps` may add. It bounds the gap of the whole run of T `episodes`, since T sets the step sizes.
fn full_feedback_bound(game: &Game, steps: usize, episodes: usize, eta0: &Rational) -> Option<Rational> {
    const PRECISION: usize = 64;
    let whole = |value: i64| Interval::whole(value, PRECISION);
    let decay = (&(&whole(episodes as i64).ln() * &whole(-3)) / &whole(3 * steps as i64 + 1)).exp();
    let scale = CostScale::of(game);
    let scaled = &Dimensions::of(game, steps as u64).constant(FULL, eta0, PRECISION) * &decay;
    let tail = tail_bound(game, steps).unwrap_or_else(Rational::zero);
    let bound = &(&scaled * &Interval::of(&scale.span, PRECISION)) + &Interval::of(&tail, PRECISION);
    bound.bounds().map(|(_, upper)| upper)
}

/// The bound for `run`, if it is the full-feedback learner's at `eta0`. The learner is played again
/// to see that: the weights must be equal, and every row within 1e-9.
pub fn bound_for_run(game: &Game, run: &Profiles, eta0: &Rational) -> Option<Rational> {
    (!run.is_correlated()).then_some(())?;
    let (first, episodes) = (&run.all()[0], run.count());
    let steps = first.layers.len();
    let options = LearnOptions { steps: Some(steps), ..LearnOptions::full(episodes, eta0.clone()) };
    let mut replay = SelfPlay::new(game, &options).ok()?;
    let same = |given: &Profile| given.weight == first.weight && replay.advance() && replay.is_near(given, 1e-9);
    run.all().iter().all(same).then(|| full_feedback_bound(game, steps, episodes, eta0))?
}
