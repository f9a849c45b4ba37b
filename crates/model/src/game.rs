//! Markov games with exact costs and transitions.
//!
//! A game's tables have two forms: trees of rationals ([`State`]), which suit small games and exact arithmetic,
//! and flat arrays ([`Tables`]), which suit large ones. A game is made in one form, and derives the other when
//! that is first asked for.

use std::borrow::Cow;
use std::collections::HashSet;
use std::sync::{Arc, OnceLock};

use num_traits::Signed;

use crate::number::brief;
use crate::packed::{Outline, Tables};
use crate::{Distribution, Player, PlayerId, Problem, Rational, Remarks, Repairs, State, StateId, limits, quoted};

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

/// All that a game has besides its states.
#[derive(Debug, Clone, PartialEq, Eq)]
#[doc(hidden)]
pub struct Settings {
    pub name: String,
    pub players: Vec<Player>,
    pub objective: Objective,
    /// Whether one layer of states serves every step.
    pub stationary: bool,
    /// `None` is infinite.
    pub horizon: Option<usize>,
    pub discount: Rational,
    pub initial: Distribution,
}

impl Settings {
    /// Checks the settings, and that they suit this many layers.
    fn check(&self, layers: usize) -> Result<(), Problem> {
        check_player_count(self.players.len())?;
        self.players.iter().try_for_each(|player| check_action_count(player.actions.count()))?;
        check_discount(&self.discount)?;
        self.horizon.map_or(Ok(()), check_horizon)?;
        if if self.stationary { layers != 1 } else { self.horizon != Some(layers) } {
            return Err(Problem::new("expected one layer for each step, or one for all"));
        }
        Ok(())
    }

    fn in_layer(&self, step: usize, problem: Problem) -> Problem {
        if self.stationary { problem } else { problem.within(format!("step {}", step + 1)) }
    }

    /// The layer that a layer's transitions lead to.
    fn following(&self, layer: usize) -> usize {
        layer + usize::from(!self.stationary)
    }

    fn check_initial(&self, states: usize) -> Result<(), Problem> {
        if self.initial.0.last().is_none_or(|(state, _)| state.0 >= states) {
            return Err(Problem::new("expected an initial distribution over the states of the first step"));
        }
        Ok(())
    }
}

fn check_state_count(count: usize) -> Result<(), Problem> {
    match count {
        0 => Err(Problem::new("expected at least one state, found none")),
        1..=limits::STATES => Ok(()),
        _ => Err(Problem::new(format!("expected at most the limit of {} states, found {count}", limits::STATES))),
    }
}

/// A Markov game with any number of players, over a finite or an infinite horizon.
#[derive(Debug, Clone)]
pub struct Game {
    settings: Settings,
    /// By layer, as are the two forms of the tables. At least one of those is set.
    outlines: Vec<Arc<Outline>>,
    trees: OnceLock<Vec<Vec<State>>>,
    packed: OnceLock<Vec<Tables>>,
    came_packed: bool,
    entries: usize,
    is_sparse: bool,
    repairs: Repairs,
    remarks: Remarks,
}

impl PartialEq for Game {
    fn eq(&self, other: &Self) -> bool {
        let same_states = |(layer, outline): (usize, &Arc<Outline>)| {
            outline.state_ids().all(|state| self.unpacked(layer, state) == other.unpacked(layer, state))
        };
        (&self.settings, &self.repairs, &self.outlines) == (&other.settings, &other.repairs, &other.outlines)
            && self.outlines.iter().enumerate().all(same_states)
    }
}

impl Eq for Game {}

impl Game {
    /// The game's name.
    pub fn name(&self) -> &str {
        &self.settings.name
    }

    /// The players' names, in order.
    pub fn player_names(&self) -> Vec<&str> {
        self.settings.players.iter().map(|player| player.name.as_str()).collect()
    }

    /// Whether the game is written in costs or in rewards.
    pub fn objective(&self) -> Objective {
        self.settings.objective
    }

    /// The number of steps, or `None` if it is infinite.
    pub fn horizon(&self) -> Option<usize> {
        self.settings.horizon
    }

    /// The discount, in (0, 1].
    pub fn discount(&self) -> &Rational {
        &self.settings.discount
    }

    /// Whether every step has the same states.
    pub fn is_stationary(&self) -> bool {
        self.settings.stationary
    }

    /// What reading changed.
    pub fn repairs(&self) -> &Repairs {
        &self.repairs
    }

    /// Sentences on how the game's file could also be read. A clean file has none.
    pub fn warnings(&self) -> &[String] {
        &self.remarks.warnings
    }
}

#[doc(hidden)]
impl Game {
    /// Checks the parts, and gives every table its shallowest shape.
    pub fn new(spec: GameSpec) -> Result<Self, Problem> {
        let GameSpec { name, players, objective, timeline, discount, initial } = spec;
        let (stationary, horizon, mut layers) = match timeline {
            Timeline::Layered(layers) => (false, Some(layers.len()), layers),
            Timeline::Stationary { states, horizon } => (true, horizon, vec![states]),
        };
        let settings = Settings { name, players, objective, stationary, horizon, discount, initial };
        settings.check(layers.len())?;
        for step in 0..layers.len() {
            let following = layers.get(settings.following(step)).map_or(0, Vec::len);
            let in_layer = |problem: Problem| settings.in_layer(step, problem);
            check_state_count(layers[step].len()).map_err(in_layer)?;
            let mut names = HashSet::new();
            if let Some(twice) = layers[step].iter().find(|state| !names.insert(&state.name)) {
                return Err(in_layer(Problem::new(format!("two states are named {}", quoted(&twice.name)))));
            }
            for state in &mut layers[step] {
                let settled = state.settle(settings.players.len(), following);
                settled.map_err(|problem| in_layer(problem.within(format!("state {}", quoted(&state.name)))))?;
            }
        }
        settings.check_initial(layers[0].len())?;
        let outlines = layers.iter().map(|states| Arc::new(Outline::of(states))).collect();
        let entries = layers.iter().flatten().map(State::entries).fold(0, usize::saturating_add);
        Ok(Self {
            settings,
            outlines,
            entries,
            is_sparse: false,
            trees: layers.into(),
            packed: OnceLock::new(),
            came_packed: false,
            repairs: Repairs::default(),
            remarks: Remarks::default(),
        })
    }

    /// Checks the parts of a game in packed form. Its states and actions are named by their positions.
    pub fn from_tables(settings: Settings, layers: Vec<Tables>) -> Result<Self, Problem> {
        settings.check(layers.len())?;
        for (step, tables) in layers.iter().enumerate() {
            let in_layer = |problem: Problem| settings.in_layer(step, problem);
            check_state_count(tables.outline.states()).map_err(in_layer)?;
            for counts in tables.outline.shapes() {
                if counts.len() != settings.players.len() {
                    return Err(in_layer(Problem::new("expected actions for each player")));
                }
                counts.iter().try_for_each(|&count| check_action_count(count)).map_err(in_layer)?;
                check_joint_actions(counts.iter().copied()).map_err(in_layer)?;
            }
            let following = layers.get(settings.following(step)).map_or(0, |next| next.outline.states());
            if tables.states_needed() > following {
                let cause = format!("a transition leads outside the {following} states that may follow");
                return Err(in_layer(Problem::new(cause)));
            }
        }
        settings.check_initial(layers[0].outline.states())?;
        let outlines = layers.iter().map(|tables| Arc::clone(&tables.outline)).collect();
        let entries = layers.iter().map(Tables::entries).fold(0, usize::saturating_add);
        Ok(Self {
            settings,
            outlines,
            entries,
            is_sparse: false,
            trees: OnceLock::new(),
            packed: layers.into(),
            came_packed: true,
            repairs: Repairs::default(),
            remarks: Remarks::default(),
        })
    }

    #[must_use]
    pub fn with_repairs(self, repairs: Repairs) -> Self {
        Self { repairs, ..self }
    }

    #[must_use]
    pub fn with_remarks(self, remarks: Remarks) -> Self {
        Self { remarks, ..self }
    }

    pub fn remarks(&self) -> &Remarks {
        &self.remarks
    }

    /// Notes that the transitions were given as sparse arrays, so that they are written as such. It changes no game.
    #[must_use]
    pub fn with_sparse_form(self, is_sparse: bool) -> Self {
        Self { is_sparse, ..self }
    }

    pub fn has_sparse_form(&self) -> bool {
        self.is_sparse
    }

    pub fn players(&self) -> &[Player] {
        &self.settings.players
    }

    pub fn player_ids(&self) -> impl Iterator<Item = PlayerId> + use<> {
        (0..self.settings.players.len()).map(PlayerId)
    }

    pub fn initial(&self) -> &Distribution {
        &self.settings.initial
    }

    /// Whether the horizon is infinite and the discount is 1. Values then exist only if play is sure to end.
    pub fn is_undiscounted_forever(&self) -> bool {
        self.horizon().is_none() && self.discount().is_integer()
    }

    /// The position among the layers of a step's states.
    #[inline]
    pub fn layer_of(&self, step: usize) -> usize {
        if self.is_stationary() { 0 } else { step }
    }

    /// One outline for each distinct list of states: one in all if the game is stationary.
    pub fn outlines(&self) -> &[Arc<Outline>] {
        &self.outlines
    }

    /// The outline of a step within the horizon, counted from 0.
    #[inline]
    pub fn outline(&self, step: usize) -> &Outline {
        &self.outlines[self.layer_of(step)]
    }

    /// The packed tables of a step within the horizon.
    #[inline]
    pub fn tables(&self, step: usize) -> &Tables {
        let pack = |(states, outline): (&Vec<State>, &Arc<Outline>)| Tables::pack(states, Arc::clone(outline));
        &self.packed.get_or_init(|| self.layers().iter().zip(&self.outlines).map(pack).collect())[self.layer_of(step)]
    }

    /// How many costs and transitions the packed tables have, counting a shared table once for each state.
    /// This does not pack them, and a short file can stand for vast tables.
    pub fn entries(&self) -> usize {
        self.entries
    }

    /// The same, counting a table that a layer's states share once.
    pub fn stored_entries(&self) -> usize {
        self.packed.get().map_or(self.entries, |layers| layers.iter().map(Tables::stored_entries).sum())
    }

    /// Whether the game was made from packed tables, whichever forms it has by now.
    pub fn came_packed(&self) -> bool {
        self.came_packed
    }

    /// The tables as trees, if they have that form already.
    pub fn trees(&self) -> Option<&[Vec<State>]> {
        self.trees.get().map(Vec::as_slice)
    }

    /// The distinct lists of states, as trees. These take about ten times the memory of packed tables.
    pub fn layers(&self) -> &[Vec<State>] {
        self.trees.get_or_init(|| {
            let layers = self.packed.get().expect("a game has one form or the other");
            layers.iter().map(|tables| tables.outline.state_ids().map(|id| tables.unpack(id)).collect()).collect()
        })
    }

    /// The states at a step, counted from 0, as trees. A layered game has none past its horizon.
    pub fn states(&self, step: usize) -> &[State] {
        self.layers().get(self.layer_of(step)).map_or(&[], Vec::as_slice)
    }

    pub fn state(&self, step: usize, state: StateId) -> &State {
        &self.states(step)[state.0]
    }

    /// The same as [`Self::state`], but a packed game unpacks only this state, and does not keep it.
    pub fn unpacked(&self, step: usize, state: StateId) -> Cow<'_, State> {
        match self.trees() {
            Some(_) => Cow::Borrowed(self.state(step, state)),
            None => Cow::Owned(self.tables(step).unpack(state)),
        }
    }

    pub fn state_name(&self, step: usize, state: StateId) -> Cow<'_, str> {
        match self.trees() {
            Some(_) => Cow::Borrowed(&self.state(step, state).name),
            None => Cow::Owned(state.0.to_string()),
        }
    }

    /// Visits, perhaps more than once, each state to which some joint action can lead.
    pub fn each_successor(&self, step: usize, state: StateId, visit: impl FnMut(StateId)) {
        if self.packed.get().is_some() {
            self.tables(step).moves(state).outcomes().iter().filter_map(|outcome| outcome.next()).for_each(visit);
        } else {
            let outcomes = self.state(step, state).next.leaves().flat_map(Distribution::outcomes);
            outcomes.map(|outcome| outcome.0).for_each(visit);
        }
    }
}
