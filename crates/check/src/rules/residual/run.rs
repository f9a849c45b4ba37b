//! One run: rounded steps against one class, which give its start, its rounding R and its residual bounds.

use gapcert_model::StateId;
use gapcert_model::packed::Stored;

use super::advantages::StepAdvantages;
use crate::arithmetic::word::{self, SURE};
use crate::index::{Class, ProfileId, Step, first};
use crate::problem::Seat;
use crate::problem::rounded::{CostTooLarge, Process, Situation};
use crate::rejection::{Checked, Fault, Place, Stop, reject, require};
use crate::rules::ending::Counts;
use crate::rules::range;

pub(super) struct Run<'a> {
    pub seat: Seat<'a>,
    /// A profile of the class.
    pub profile: ProfileId,
    pub unit: i64,
    /// K
    pub settled: Step,
    pub source: Source<'a>,
    pub keeps_advantages: bool,
}

/// Where the vector v of step K comes from.
pub(super) enum Source<'a> {
    /// K is the horizon, so nothing is left to pay.
    Horizon,
    /// From this many rounded steps from 0.
    Sweeps { sweeps: usize, has_stretch: bool },
    /// From the certificate, for this class of the tail, in multiples of 2^`shift` units.
    Claimed { class: Class, values: &'a [i64], shift: u32 },
}

/// What a run finds, in units.
#[derive(Default)]
pub(super) struct Found {
    pub start: i64,
    /// R. Each of fewer than 2^21 steps adds less than 2^64.
    pub rounding: i128,
    /// r↓ and r↑
    pub least_residual: i128,
    pub most_residual: i128,
    /// Ã, from the last step to the first.
    pub advantages: Vec<StepAdvantages>,
    /// If a deviation may start anywhere: each step that has a vector v, with it. The stretch has one, at step K.
    pub vectors: Vec<(Step, Vec<i64>)>,
}

/// T̃v, and its error ε.
struct Rounded {
    values: Vec<i64>,
    error: i128,
}

impl Run<'_> {
    pub fn compute(&self, counts: &Counts<'_>) -> Checked<Found> {
        let mut found = Found::default();
        let mut values = match self.source {
            Source::Horizon if self.seat.game.is_stationary() => vec![0; self.seat.game.outline(0).states()],
            // The last layer of a layered game leads to no state.
            Source::Horizon => Vec::new(),
            Source::Sweeps { sweeps, has_stretch } => {
                let process = Process::whole(&self.situation(self.settled)).map_err(|_| self.out_of_range())?;
                let mut values = vec![0; self.seat.game.outline(0).states()];
                for step in first::<Step>(self.seat.steps()).rev().take(sweeps) {
                    let rounded = self.sweep(&process, &values, &mut found);
                    values = self.keep(step, rounded, &mut found)?;
                }
                if has_stretch {
                    let rounded = self.sweep(&process, &values, &mut found);
                    self.bound_residuals(&values, &rounded, counts, &mut found);
                }
                values
            }
            Source::Claimed { class, values, shift } => {
                let values = self.read(class, values, shift, counts)?;
                let rounded = self.step(self.settled, &values, &mut found)?;
                self.bound_residuals(&values, &rounded, counts, &mut found);
                values
            }
        };
        for step in first::<Step>(self.settled.0).rev() {
            let rounded = self.step(step, &values, &mut found)?;
            values = self.keep(step, rounded, &mut found)?;
        }

        // The start is ⌊Σ ⌊p⌋₆₂ · v(s) / 2⁶²⌋. It adds the lost mass, and 1, to R.
        let (mut sum, mut lost) = (0, SURE);
        for (state, chance) in self.seat.game.initial().outcomes() {
            let chance = word::chance(Stored::Fraction(chance));
            sum += word::weighted(chance, values[state.0]);
            lost -= chance;
        }
        found.start = word::mean(sum);
        found.rounding += i128::from(lost) + 1;
        Ok(found)
    }

    fn situation(&self, step: Step) -> Situation<'_> {
        Situation { seat: self.seat, profile: self.seat.profiles[self.profile], step, unit: Some(self.unit) }
    }

    /// The claimed values, in units.
    fn read(&self, class: Class, claimed: &[i64], shift: u32, counts: &Counts<'_>) -> Checked<Vec<i64>> {
        let mut values = Vec::with_capacity(claimed.len());
        for (state, &value) in (0..).map(StateId).zip(claimed) {
            let place = Place::TailValue { cost: self.seat.role.cost(), class, state };
            require(range::holds(value.unsigned_abs(), shift), place, Fault::ClaimOutOfRange)?;
            require(value == 0 || !counts.is_at_rest(self.profile, state), place, Fault::ValueAtRest)?;
            values.push(value << shift);
        }
        Ok(values)
    }

    /// One rounded step from `later`. It rounds the states one by one, and so takes little memory.
    fn step(&self, step: Step, later: &[i64], found: &mut Found) -> Checked<Rounded> {
        let (situation, discount) = (self.situation(step), self.discount());
        let (mut process, mut totals) = (Process::default(), Vec::new());
        let (mut values, mut advantages) = (Vec::new(), StepAdvantages::default());
        for state in self.seat.game.outline(step.0).state_ids() {
            process.load(&situation, state).map_err(|CostTooLarge| self.out_of_range())?;
            process.write_totals(discount, later, &mut totals);
            values.push(self.least(&totals, self.seat.prompts(step, state), &mut advantages));
        }
        found.advantages.extend(self.keeps_advantages.then_some(advantages));
        Ok(Rounded { values, error: process.error.into() })
    }

    /// The same, for a step whose states are all rounded already.
    fn sweep(&self, process: &Process<'_>, later: &[i64], found: &mut Found) -> Rounded {
        let (mut totals, mut advantages) = (Vec::new(), StepAdvantages::default());
        process.write_totals(self.discount(), later, &mut totals);
        let mut values = Vec::with_capacity(later.len());
        for state in (0..later.len()).map(StateId) {
            let prompts = self.seat.prompts(self.settled, state);
            values.push(self.least(&totals[process.choices_of(state.0)], prompts, &mut advantages));
        }
        found.advantages.extend(self.keeps_advantages.then_some(advantages));
        Rounded { values, error: process.error.into() }
    }

    /// ⌊γ⌋₆₂
    fn discount(&self) -> u64 {
        word::chance(Stored::Fraction(self.seat.game.discount()))
    }

    /// T̃v at one state: the sum, over the prompts, of the least Q̃. Ã / u is what each Q̃ has beyond its prompt's least.
    #[inline]
    fn least(&self, totals: &[i64], prompts: usize, advantages: &mut StepAdvantages) -> i64 {
        // Dividing by 1 would take much of a sweep's time.
        let actions = if prompts == 1 { totals.len() } else { totals.len() / prompts };
        // The chances of all prompts sum to at most 1, so the sum is no larger than one total can be.
        let mut sum = 0;
        for prompt in 0..prompts {
            let own = &totals[prompt * actions..][..actions];
            let least = own.iter().copied().min().expect("a state has a choice");
            if self.keeps_advantages {
                advantages.push_prompt(own.iter().map(|total| total.abs_diff(least)));
            }
            sum += least;
        }
        if self.keeps_advantages {
            advantages.end_state();
        }
        sum
    }

    /// Takes a step's values as the next v. They obey the rule `range`, and the step's ε joins R.
    fn keep(&self, step: Step, rounded: Rounded, found: &mut Found) -> Checked<Vec<i64>> {
        if !rounded.values.iter().all(|value| range::holds(value.unsigned_abs(), 0)) {
            return Err(self.out_of_range());
        }
        found.rounding += rounded.error;
        found.vectors.extend(self.seat.question.perfect.then(|| (step, rounded.values.clone())));
        Ok(rounded.values)
    }

    /// r↓ = min_s (T̃v − v)(s) − ε and r↑ = max_s (T̃v − v)(s) + ε, over the states that are not at rest.
    fn bound_residuals(&self, values: &[i64], rounded: &Rounded, counts: &Counts<'_>, found: &mut Found) {
        let states = (0..values.len()).filter(|&state| !counts.is_at_rest(self.profile, StateId(state)));
        let residuals = states.map(|state| i128::from(rounded.values[state]) - i128::from(values[state]));
        found.least_residual = residuals.clone().min().unwrap_or(0) - rounded.error;
        found.most_residual = residuals.max().unwrap_or(0) + rounded.error;
        // Play that has ended has the residual 0.
        if self.seat.game.is_undiscounted_forever() || self.seat.game.tables(0).can_end() {
            (found.least_residual, found.most_residual) = (found.least_residual.min(0), found.most_residual.max(0));
        }
        found.vectors.extend(self.seat.question.perfect.then(|| (self.settled, values.to_vec())));
    }

    fn out_of_range(&self) -> Stop {
        reject(Place::RoundedValues { cost: self.seat.role.cost() }, Fault::RunOutOfRange)
    }
}
