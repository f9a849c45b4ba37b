//! A run of the learners, one exact profile at a time.

use gapcert_model::number::Number;
use gapcert_model::{Game, PlayerId, Profile, Rational, Reading, RuleBuilder, StateId, Tail};
use num_traits::{One, ToPrimitive, Zero};
use rayon::prelude::*;

use super::environment::{Environment, layout, row_to_floats};
use super::learner::{ActionValues, Learner};
use super::sampled::{self, Block};
use super::{Feedback, LearnOptions, expected};
use crate::Error;
use crate::arithmetic::to_float;
use crate::cost_scale::CostScale;

/// Written chances are multiples of 1/`UNITS`: 15 decimals, which a float reads back unchanged.
const UNITS: i128 = 1_000_000_000_000_000;
/// With fewer table entries than this an episode is quicker on one thread.
const PARALLEL_ENTRIES: usize = 1 << 15;

/// The profiles that the learners play, in order. An interrupt ends it early.
#[derive(Debug)]
pub struct SelfPlay<'a> {
    game: &'a Game,
    options: &'a LearnOptions,
    environment: Environment,
    learners: Vec<Learner>,
    /// One for each distinct list of states.
    builders: Vec<RuleBuilder>,
    /// The floor ζ in units, rounded up.
    floor_units: i128,
    parallel: bool,
    pool: Option<rayon::ThreadPool>,
    played: usize,
    scale: CostScale,
}

impl<'a> SelfPlay<'a> {
    pub fn new(game: &'a Game, options: &'a LearnOptions) -> Result<Self, Error> {
        let steps = options.checked_steps(game)?;
        let scale = CostScale::of(game);
        let environment = Environment::new(game, steps, &scale)?;
        let floor = match &options.feedback {
            Feedback::Full { .. } => Rational::zero(),
            Feedback::Partial { floor, .. } => floor.clone(),
        };
        let (updates, eta0) = (options.feedback.profiles(), to_float(&options.eta0));
        let learner = |player| Learner::new(layout(game, steps, player), updates, eta0, to_float(&floor));
        let entries = (0..steps).flat_map(|step| environment.stages(step)).map(|stage| stage.costs.len());
        Ok(Self {
            game,
            options,
            learners: game.player_ids().map(learner).collect(),
            builders: game.outlines().iter().take(steps).map(|outline| RuleBuilder::new(outline)).collect(),
            floor_units: (floor * Rational::from_integer(UNITS.into())).ceil().to_integer().to_i128().unwrap_or(UNITS),
            parallel: entries.sum::<usize>() >= PARALLEL_ENTRIES,
            pool: options.threads.map(super::thread_pool).transpose()?,
            environment,
            played: 0,
            scale,
        })
    }

    /// What has been played so far.
    pub fn summary(&self) -> super::Summary {
        super::Summary {
            objective: self.game.objective(),
            feedback: self.options.feedback.clone(),
            eta0: self.options.eta0.clone(),
            steps: self.environment.steps(),
            profiles: self.played,
            scale: self.scale.clone(),
            tail_bound: super::tail_bound(self.game, self.environment.steps()),
        }
    }

    pub fn chances_per_profile(&self) -> usize {
        self.learners.iter().map(|learner| learner.policy().chances.len()).sum()
    }

    /// Moves on to the next profile, unless the run is over.
    pub(super) fn advance(&mut self) -> bool {
        if self.played > 0 {
            if self.played == self.options.feedback.profiles() || self.options.interrupt.is_raised() {
                return false;
            }
            let feedback = self.pool.as_ref().map_or_else(|| self.feedback(), |pool| pool.install(|| self.feedback()));
            let Some(feedback) = feedback else { return false };
            self.learners.iter_mut().zip(&feedback).for_each(|(learner, own)| learner.update(own));
        }
        self.played += 1;
        true
    }

    /// Whether `other` gives every action nearly the chance that the learners give it now.
    pub(super) fn is_near(&self, other: &Profile, distance: f64) -> bool {
        let near = |step: usize, state: usize, player: PlayerId| {
            let given = row_to_floats(&other.row(self.game, step, StateId(state), player));
            let own = self.learners[player.0].policy().row(step, state);
            given.iter().zip(own).all(|(given, own)| (given - own).abs() <= distance)
        };
        let at = |step, state| self.game.player_ids().all(|player| near(step, state, player));
        (0..self.environment.steps()).all(|step| (0..self.game.states(step).len()).all(|state| at(step, state)))
    }

    /// A player's expected scaled cost under the profile that was played last.
    pub fn scaled_value(&self, player: PlayerId) -> f64 {
        let profile: Vec<_> = self.learners.iter().map(Learner::policy).collect();
        let (values, own) = (expected::action_values(&self.environment, &profile, player), profile[player.0]);
        let from = |state: usize| expected::dot(&values.0[own.layout.row(0, state)], own.row(0, state));
        let initial = &self.environment.initial;
        initial.states.iter().zip(&initial.chances).map(|(&state, chance)| chance * from(state)).sum()
    }

    /// What each player is told about the profile that was played last.
    fn feedback(&self) -> Option<Vec<ActionValues>> {
        let profile: Vec<_> = self.learners.iter().map(Learner::policy).collect();
        let exact = |player| expected::action_values(&self.environment, &profile, PlayerId(player));
        match self.options.feedback {
            Feedback::Full { .. } if self.parallel => Some((0..profile.len()).into_par_iter().map(exact).collect()),
            Feedback::Full { .. } => Some((0..profile.len()).map(exact).collect()),
            Feedback::Partial { block_length, seed, .. } => {
                let block = Block { seed, index: self.played as u64 - 1, episodes: block_length };
                sampled::action_values(&self.environment, &profile, block, &|| self.options.interrupt.is_raised())
            }
        }
    }

    fn profile(&mut self) -> Profile {
        let (steps, mut reading, mut row) = (self.environment.steps(), Reading::new(&Default::default()), Vec::new());
        let layers = (0..steps).map(|step| {
            let builder = &mut self.builders[step.min(self.game.layers().len() - 1)];
            for state in 0..self.game.states(step).len() {
                for learner in &self.learners {
                    if round(learner.policy().row(step, state), self.floor_units, &mut row) {
                        builder.push(&row, &mut reading).expect("a rounded row sums to 1");
                    } else {
                        builder.push_uniform();
                    }
                }
            }
            builder.finish().expect("every row was given")
        });
        let tail = (self.game.horizon() != Some(steps)).then_some(Tail::Uniform);
        Profile { weight: Rational::one(), layers: layers.collect(), tail }
    }
}

impl Iterator for SelfPlay<'_> {
    type Item = Profile;

    fn next(&mut self) -> Option<Profile> {
        self.advance().then(|| self.profile())
    }
}

/// Rounds a row so that it sums to exactly 1 and keeps its floor exactly. The largest entry takes up
/// the difference. That fails only if the floor leaves the row all but uniform.
fn round(chances: &[f64], floor_units: i128, row: &mut Vec<Number>) -> bool {
    let actions = chances.len() as i128;
    let least = (floor_units + actions - 1) / actions;
    let units = |chance: f64| i128::from((chance * UNITS as f64).round() as i64).max(least);
    let largest =
        (0..chances.len()).fold(0, |best, action| if chances[action] > chances[best] { action } else { best });
    let rest = UNITS + units(chances[largest]) - chances.iter().map(|&chance| units(chance)).sum::<i128>();
    row.clear();
    row.extend(chances.iter().map(|&chance| Number::Short(units(chance), UNITS)));
    row[largest] = Number::Short(rest, UNITS);
    rest >= least
}
