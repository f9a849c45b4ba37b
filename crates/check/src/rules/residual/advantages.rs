//! The rounded advantages Ã = u · (Q̃ − T̃v) of the informed runs, for the rules of plans, points and pairs.

use gapcert_model::{Profile, StateId};
use num_bigint::BigUint;
use num_traits::One;

use crate::index::{By, Class, Step};
use crate::meter::{Meter, prices};
use crate::problem::{ByState, DecisionProblem};
use crate::rejection::Checked;
use crate::rules::values::Advantages;

/// Ã / u at one step against one class, for every state of the game.
#[derive(Default)]
pub(crate) struct StepAdvantages {
    /// State by state, then by prompt, and then by action. Each is below 2^63, as a difference of two totals.
    all: Vec<u64>,
    /// For each state: where its actions end.
    ends: Vec<usize>,
}

impl StepAdvantages {
    pub(super) fn push_prompt(&mut self, by_action: impl Iterator<Item = u64>) {
        self.all.extend(by_action);
    }

    pub(super) fn end_state(&mut self) {
        self.ends.push(self.all.len());
    }

    /// By prompt, and then by action.
    pub fn at(&self, state: StateId) -> &[u64] {
        let start = if state.0 == 0 { 0 } else { self.ends[state.0 - 1] };
        &self.all[start..self.ends[state.0]]
    }
}

/// Everything here is by informed class of step 0.
pub(crate) struct RoundedAdvantages<'a> {
    /// The exponent of u.
    pub unit: i64,
    pub profiles: By<Class, &'a Profile>,
    /// W, up to a factor.
    pub weights: By<Class, BigUint>,
    /// Each run's steps, from the last to the first.
    runs: By<Class, Vec<StepAdvantages>>,
}

impl<'a> RoundedAdvantages<'a> {
    pub(super) fn new(
        unit: i64,
        profiles: By<Class, &'a Profile>,
        weights: By<Class, BigUint>,
        runs: By<Class, Vec<StepAdvantages>>,
    ) -> Self {
        Self { unit, profiles, weights, runs }
    }

    pub fn of_run(&self, class: Class, step: Step) -> &StepAdvantages {
        let steps = &self.runs[class];
        &steps[steps.len() - 1 - step.0]
    }

    /// One step's Ã as exact fractions, by the classes of that step.
    pub fn at_step(&self, problem: &DecisionProblem<'_>, step: Step, meter: &Meter) -> Checked<Advantages> {
        let (work, words) = prices::rounded::widening(problem, step, self.unit);
        meter.spend(work)?;
        meter.allow(words)?;
        // The runs of all classes that lie within one class of this step have the same advantages here.
        let runs: By<Class, &StepAdvantages> = problem
            .classes(step)
            .map(|class| self.of_run(problem.class_at_start(problem.first_profile(step, class)), step))
            .collect();
        // u = 2^raised / 2^lowered
        let (raised, lowered) = (self.unit.max(0), -self.unit.min(0));
        let mut numerators = Vec::new();
        for &state in problem.states(step).all() {
            let (actions, (state, prompt)) = (problem.site(step, state).actions().len(), problem.seat.gather(state));
            let mut by_class = By::new();
            for run in runs.iter() {
                let own = &run.at(state)[prompt.map_or(0, |prompt| prompt.0 * actions)..][..actions];
                by_class.push(own.iter().map(|&units| BigUint::from(units) << raised).collect());
            }
            numerators.push(by_class);
        }
        let denominators = By::filled(runs.len(), BigUint::one() << lowered);
        Ok(Advantages { numerators: ByState::new(problem.states(step), numerators), denominators })
    }
}
