//! Backward induction in rounded steps against one profile, which gives a value and what bounds its error.
//!
//! Two kinds of error arise. Each step that is computed is off by at most its rounding, and those errors add up.
//! And over a *settled* stretch of steps, which all have the same rules, one vector v stands for the values of
//! every step. Each step of the stretch then costs between the least and the greatest *residual*, Tv − v, more
//! than v says.

use gapcert_model::packed::Stored;
use gapcert_model::{Game, PlayerId, Profile, StateId};

use super::Kind;
use crate::failure::{Checked, Failure, reject, require};
use crate::rounded::{self, LARGEST_VALUE, Process, Role, SURE, Situation, TooLarge};

/// One player's values against one profile, to be computed.
pub(crate) struct Run<'a> {
    pub game: &'a Game,
    pub profile: &'a Profile,
    pub player: PlayerId,
    pub kind: Kind,
    pub unit: i64,
    /// The Markov deviation's actions, by step and state. The last rule serves all later steps.
    pub markov: &'a [Vec<u32>],
    /// The steps before this one are computed one by one. From it on all have the same rules.
    pub first_settled: usize,
    pub rest: Rest<'a>,
    /// Whether the advantages are wanted.
    pub records: bool,
}

/// How the values at `first_settled` are found.
pub(crate) enum Rest<'a> {
    /// That step is the horizon.
    Nothing,
    /// By this many steps back from the horizon. If `short`, a settled stretch lies between there and `first_settled`.
    Sweeps { count: usize, short: bool },
    /// They are claimed, in multiples of 2^`shift` units. A state whose count of steps is 0 is at rest.
    Claimed { class: usize, values: &'a [i64], shift: u32, steps: Option<&'a [u64]> },
}

/// What a run finds, in units.
pub(crate) struct Found {
    /// The mean of the values over the initial states.
    pub start: i64,
    /// A bound on all the rounding behind `start`. Each of at most 2^21 steps adds less than 2^64.
    pub rounding: i128,
    /// The least and the greatest residual of the settled stretch, each widened by its own rounding.
    pub residual: [i128; 2],
    /// By step, from the last to the first: each action's advantage, state by state.
    pub advantages: Vec<Vec<u64>>,
}

impl Run<'_> {
    pub fn compute(&self) -> Checked<Found> {
        let mut found = Found { start: 0, rounding: 0, residual: [0, 0], advantages: Vec::new() };
        let mut values = match self.rest {
            Rest::Nothing if self.game.is_stationary() => vec![0; self.game.outline(0).states()],
            // The last layer of a layered game leads to no state.
            Rest::Nothing => Vec::new(),
            Rest::Sweeps { count, short } => self.sweep(count, short, &mut found)?,
            Rest::Claimed { class, values, shift, steps } => {
                let values = self.read(class, values, shift, steps)?;
                let (after, error) = self.back_up(self.first_settled, None, &values, &mut found)?;
                found.residual = residual(&values, &after, error, steps);
                values
            }
        };
        for step in (0..self.first_settled).rev() {
            let (earlier, error) = self.back_up(step, None, &values, &mut found)?;
            (values, found.rounding) = (self.within_range(earlier)?, found.rounding + error);
        }

        // The initial distribution is rounded as a move is.
        let (mut sum, mut lost) = (0, SURE);
        for (state, chance) in self.game.initial().outcomes() {
            let chance = rounded::chance(Stored::Fraction(chance));
            sum += i128::from(chance) * i128::from(values[state.0]);
            lost -= chance;
        }
        Ok(Found { start: rounded::mean(sum), rounding: found.rounding + i128::from(lost) + 1, ..found })
    }

    fn situation(&self, step: usize) -> Situation<'_> {
        let role = match self.kind {
            Kind::Followed => Role::Follows,
            Kind::Informed => Role::Chooses,
            Kind::Markov => Role::Plays(&self.markov[step.min(self.markov.len() - 1)]),
        };
        Situation { game: self.game, profile: self.profile, player: self.player, step, role, unit: Some(self.unit) }
    }

    /// The claimed values, in units.
    fn read(&self, class: usize, claimed: &[i64], shift: u32, steps: Option<&[u64]>) -> Checked<Vec<i64>> {
        let mut values = Vec::with_capacity(claimed.len());
        for (state, &value) in claimed.iter().enumerate() {
            let place = format_args!("{} tail, class {class}, state {state}", self.kind.word());
            require(value.unsigned_abs() <= LARGEST_VALUE >> shift, place, "range", "the value is too large")?;
            let at_rest = steps.is_some_and(|steps| steps[state] == 0);
            require(!at_rest || value == 0, place, "ending", "a state at rest must have the value 0")?;
            values.push(value << shift);
        }
        Ok(values)
    }

    /// The values `count` steps before the horizon.
    fn sweep(&self, count: usize, short: bool, found: &mut Found) -> Checked<Vec<i64>> {
        let step = self.first_settled;
        let situation = self.situation(step);
        let process = Process::whole(&situation).map_err(|_| self.too_large())?;
        let mut values = vec![0; self.game.outline(step).states()];
        for _ in 0..count {
            let (earlier, error) = self.back_up(step, Some(&process), &values, found)?;
            (values, found.rounding) = (self.within_range(earlier)?, found.rounding + error);
        }
        if short {
            let (after, error) = self.back_up(step, Some(&process), &values, found)?;
            found.residual = residual(&values, &after, error, None);
        }
        Ok(values)
    }

    /// One rounded Bellman step, and a bound on its error. Without a `whole` process, it rounds state by state.
    fn back_up(
        &self,
        step: usize,
        whole: Option<&Process<'_>>,
        later: &[i64],
        found: &mut Found,
    ) -> Checked<(Vec<i64>, i128)> {
        let (situation, states) = (self.situation(step), self.game.outline(step).states());
        let discount = rounded::chance(Stored::Fraction(self.game.discount()));
        let (mut values, mut advantages, mut single) = (Vec::with_capacity(states), Vec::new(), Process::default());
        let mut totals = Vec::new();
        if let Some(process) = whole {
            process.totals(discount, later, &mut totals);
        }
        for state in 0..states {
            let own = match whole {
                Some(process) => &totals[process.choices_of(state)],
                None => {
                    single.load(&situation, StateId(state)).map_err(|TooLarge| self.too_large())?;
                    single.totals(discount, later, &mut totals);
                    &totals
                }
            };
            let least = own.iter().copied().min().expect("a state has a choice");
            values.push(least);
            if self.records {
                advantages.extend(own.iter().map(|total| total.abs_diff(least)));
            }
        }
        if self.records {
            found.advantages.push(advantages);
        }
        Ok((values, whole.unwrap_or(&single).error.into()))
    }

    fn within_range(&self, values: Vec<i64>) -> Checked<Vec<i64>> {
        if values.iter().all(|value| value.unsigned_abs() <= LARGEST_VALUE) {
            Ok(values)
        } else {
            Err(self.too_large())
        }
    }

    fn too_large(&self) -> Failure {
        reject(format_args!("{} values", self.kind.word()), "range", "a cost or a value is too large for the unit")
    }
}

/// Bounds on Tv − v over the states that are not at rest, if `after` is within `error` of Tv.
fn residual(values: &[i64], after: &[i64], error: i128, steps: Option<&[u64]>) -> [i128; 2] {
    let counted = (0..values.len()).filter(|&state| steps.is_none_or(|steps| steps[state] > 0));
    let residuals = counted.map(|state| i128::from(after[state]) - i128::from(values[state]));
    [residuals.clone().min().unwrap_or(0) - error, residuals.max().unwrap_or(0) + error]
}
