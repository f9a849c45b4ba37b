//! Markov games with exact costs and transitions.

use std::collections::HashSet;
use std::sync::Arc;

use num_traits::{One, Signed};

use crate::number::brief;
use crate::{Problem, Rational, Repairs, Table, limits, quoted};

/// A player's position in the game, from 0.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[doc(hidden)]
pub struct PlayerId(pub usize);

/// A state's position in its layer, from 0.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[doc(hidden)]
pub struct StateId(pub usize);

/// Whether a game's numbers are costs, to be made small, or rewards, to be made large.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Objective {
    /// The game is written in costs.
    Costs,
    /// The game is written in rewards.
    Rewards,
}

impl Objective {
    /// Turns a cost into the game's own units, or back.
    #[doc(hidden)]
    pub fn signed(self, value: Rational) -> Rational {
        if self == Self::Costs { value } else { -value }
    }

    /// `"costs"` or `"rewards"`.
    pub fn word(self) -> &'static str {
        if self == Self::Costs { "costs" } else { "rewards" }
    }
}

/// The actions of one player.
#[derive(Debug, Clone, PartialEq, Eq)]
#[doc(hidden)]
pub enum Actions {
    Count(usize),
    Named(Arc<[String]>),
}

#[doc(hidden)]
impl Actions {
    pub fn count(&self) -> usize {
        match self {
            Self::Count(count) => *count,
            Self::Named(names) => names.len(),
        }
    }

    /// The action's name, or its number from 0.
    pub fn name(&self, action: usize) -> String {
        match self {
            Self::Count(_) => action.to_string(),
            Self::Named(names) => names[action].clone(),
        }
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
#[doc(hidden)]
pub struct Player {
    pub name: String,
    pub actions: Actions,
}

#[doc(hidden)]
impl Player {
    /// A player with the default name: `player 1` for the first.
    pub fn unnamed(id: PlayerId, actions: Actions) -> Self {
        Self { name: format!("player {}", id.0 + 1), actions }
    }
}

/// Positive chances of distinct states, in the states' order. They sum to 1, or there are none and
/// play ends. [`crate::Reading::distribution`] makes one from a file's numbers.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[doc(hidden)]
pub struct Distribution(pub(crate) Vec<(StateId, Rational)>);

#[doc(hidden)]
impl Distribution {
    pub const END: Self = Self(Vec::new());

    pub fn certain(state: StateId) -> Self {
        Self(vec![(state, Rational::one())])
    }

    pub fn outcomes(&self) -> &[(StateId, Rational)] {
        &self.0
    }

    /// The same chances, of the states `offset` places later.
    #[must_use]
    pub fn shifted(&self, offset: usize) -> Self {
        Self(self.0.iter().map(|(state, chance)| (StateId(state.0 + offset), chance.clone())).collect())
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
#[doc(hidden)]
pub struct State {
    pub name: String,
    /// One entry per player.
    pub actions: Arc<[Actions]>,
    /// One table per player. Rewards are stored negated.
    pub costs: Vec<Table<Rational>>,
    pub next: Table<Distribution>,
}

#[doc(hidden)]
impl State {
    pub fn action_counts(&self) -> Vec<usize> {
        self.actions.iter().map(Actions::count).collect()
    }

    /// How many of the first players can affect a cost or the next state.
    pub fn depth(&self) -> usize {
        self.costs.iter().map(Table::depth).fold(self.next.depth(), usize::max)
    }

    /// Checks the state and gives its tables their shallowest shape.
    fn settle(&mut self, players: usize, following: usize) -> Result<(), Problem> {
        let counts = self.action_counts();
        if counts.len() != players || self.costs.len() != players {
            return Err(Problem::new(format!("expected actions and one table for each of the {players} players")));
        }
        counts.iter().try_for_each(|&count| check_action_count(count))?;
        if !self.next.fits(&counts) || !self.costs.iter().all(|table| table.fits(&counts)) {
            return Err(Problem::new(format!("a table does not match the action counts {counts:?}")));
        }
        if self.next.leaves().flat_map(Distribution::outcomes).any(|(state, _)| state.0 >= following) {
            return Err(Problem::new(format!("a transition leads outside the {following} states that may follow")));
        }
        fn same(a: &Rational, b: &Rational) -> bool {
            a.numer() == b.numer() && a.denom() == b.denom()
        }
        self.costs.iter_mut().for_each(|table| table.collapse(same));
        self.next.collapse(|a, b| {
            a.0.len() == b.0.len() && a.0.iter().zip(&b.0).all(|(a, b)| a.0 == b.0 && same(&a.1, &b.1))
        });
        check_joint_actions(counts[..self.depth()].iter().copied())
    }
}

pub(crate) fn check_action_count(count: usize) -> Result<(), Problem> {
    if (1..=limits::ACTIONS).contains(&count) {
        return Ok(());
    }
    Err(Problem::new(format!("expected from 1 to the limit of {} actions, found {count}", limits::ACTIONS)))
}

pub(crate) fn check_player_count(count: usize) -> Result<(), Problem> {
    if (1..=limits::PLAYERS).contains(&count) {
        return Ok(());
    }
    Err(Problem::new(format!("expected from 1 to the limit of {} players, found {count}", limits::PLAYERS)))
}

pub(crate) fn check_horizon(steps: usize) -> Result<(), Problem> {
    if (1..=limits::HORIZON).contains(&steps) {
        return Ok(());
    }
    Err(Problem::new(format!("expected a horizon from 1 to the limit of {}, found {steps}", limits::HORIZON)))
}

pub(crate) fn check_discount(discount: &Rational) -> Result<(), Problem> {
    if discount.is_positive() && discount.numer() <= discount.denom() {
        return Ok(());
    }
    Err(Problem::new(format!("expected a discount in (0, 1], found {}", brief(discount))))
}

pub(crate) fn check_joint_actions(counts: impl Iterator<Item = usize>) -> Result<(), Problem> {
    if counts.fold(1, usize::saturating_mul) <= limits::JOINT_ACTIONS {
        return Ok(());
    }
    Err(Problem::new(format!("more joint actions matter here than the limit of {}", limits::JOINT_ACTIONS)))
}

/// The states of a game over time.
#[derive(Debug, Clone, PartialEq, Eq)]
#[doc(hidden)]
pub enum Timeline {
    /// One list of states per step.
    Layered(Vec<Vec<State>>),
    /// The same states at every step. A horizon of `None` is infinite.
    Stationary { states: Vec<State>, horizon: Option<usize> },
}

/// The parts of a game, not yet checked.
#[derive(Debug, Clone, PartialEq, Eq)]
#[doc(hidden)]
pub struct GameSpec {
    pub name: String,
    pub players: Vec<Player>,
    pub objective: Objective,
    pub timeline: Timeline,
    pub discount: Rational,
    pub initial: Distribution,
}

/// A Markov game with any number of players, over a finite or a discounted infinite horizon.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Game {
    spec: GameSpec,
    repairs: Repairs,
}

impl Game {
    /// The game's name.
    pub fn name(&self) -> &str {
        &self.spec.name
    }

    /// The players' names, in order.
    pub fn player_names(&self) -> Vec<&str> {
        self.spec.players.iter().map(|player| player.name.as_str()).collect()
    }

    /// Whether the game is written in costs or in rewards.
    pub fn objective(&self) -> Objective {
        self.spec.objective
    }

    /// The number of steps, or `None` if it is infinite.
    pub fn horizon(&self) -> Option<usize> {
        match &self.spec.timeline {
            Timeline::Layered(layers) => Some(layers.len()),
            Timeline::Stationary { horizon, .. } => *horizon,
        }
    }

    /// The discount, in (0, 1].
    pub fn discount(&self) -> &Rational {
        &self.spec.discount
    }

    /// Whether every step has the same states.
    pub fn is_stationary(&self) -> bool {
        matches!(self.spec.timeline, Timeline::Stationary { .. })
    }

    /// What reading changed.
    pub fn repairs(&self) -> &Repairs {
        &self.repairs
    }
}

#[doc(hidden)]
impl Game {
    /// Checks the parts, and gives every table its shallowest shape.
    pub fn new(mut spec: GameSpec) -> Result<Self, Problem> {
        let players = spec.players.len();
        check_player_count(players)?;
        spec.players.iter().try_for_each(|player| check_action_count(player.actions.count()))?;
        check_discount(&spec.discount)?;
        let (layers, horizon, stationary) = match &mut spec.timeline {
            Timeline::Layered(layers) => {
                let horizon = Some(layers.len());
                (&mut layers[..], horizon, false)
            }
            Timeline::Stationary { states, horizon } => (std::slice::from_mut(states), *horizon, true),
        };
        match horizon {
            None if spec.discount.is_one() => return Err(Problem::new("an infinite horizon needs a discount below 1")),
            None => {}
            Some(steps) => check_horizon(steps)?,
        }
        for step in 0..layers.len() {
            let following = layers.get(step + usize::from(!stationary)).map_or(0, Vec::len);
            let in_layer =
                |problem: Problem| if stationary { problem } else { problem.within(format!("step {}", step + 1)) };
            if layers[step].is_empty() {
                return Err(in_layer(Problem::new("expected at least one state, found none")));
            }
            let mut names = HashSet::new();
            if let Some(twice) = layers[step].iter().find(|state| !names.insert(&state.name)) {
                return Err(in_layer(Problem::new(format!("two states are named {}", quoted(&twice.name)))));
            }
            for state in &mut layers[step] {
                let settled = state.settle(players, following);
                settled.map_err(|problem| in_layer(problem.within(format!("state {}", quoted(&state.name)))))?;
            }
        }
        if spec.initial.0.last().is_none_or(|(state, _)| state.0 >= layers[0].len()) {
            return Err(Problem::new("expected an initial distribution over the states of the first step"));
        }
        Ok(Self { spec, repairs: Repairs::default() })
    }

    #[must_use]
    pub fn with_repairs(self, repairs: Repairs) -> Self {
        Self { repairs, ..self }
    }

    pub fn spec(&self) -> &GameSpec {
        &self.spec
    }

    pub fn players(&self) -> &[Player] {
        &self.spec.players
    }

    pub fn player_ids(&self) -> impl Iterator<Item = PlayerId> + use<> {
        (0..self.spec.players.len()).map(PlayerId)
    }

    pub fn initial(&self) -> &Distribution {
        &self.spec.initial
    }

    /// The distinct lists of states: one if the game is stationary.
    pub fn layers(&self) -> &[Vec<State>] {
        match &self.spec.timeline {
            Timeline::Layered(layers) => layers,
            Timeline::Stationary { states, .. } => std::slice::from_ref(states),
        }
    }

    /// The states at a step, counted from 0. A layered game has none past its horizon.
    pub fn states(&self, step: usize) -> &[State] {
        self.layers().get(if self.is_stationary() { 0 } else { step }).map_or(&[], Vec::as_slice)
    }

    pub fn state(&self, step: usize, state: StateId) -> &State {
        &self.states(step)[state.0]
    }
}
