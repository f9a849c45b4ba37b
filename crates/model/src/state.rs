//! Players, and states with their tables as trees of rationals.

use std::sync::Arc;

use num_traits::One;

use crate::game::{check_action_count, check_joint_actions};
use crate::number::words;
use crate::table::same_rational;
use crate::{Problem, Rational, Table};

/// A player's position in the game, from 0.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[doc(hidden)]
pub struct PlayerId(pub usize);

/// A state's position in its layer, from 0.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[doc(hidden)]
pub struct StateId(pub usize);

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

    pub(crate) fn same(&self, other: &Self) -> bool {
        self.0.len() == other.0.len()
            && self.0.iter().zip(&other.0).all(|(a, b)| a.0 == b.0 && same_rational(&a.1, &b.1))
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

    /// How many costs and transitions its tables have once they are packed. A long number counts as several.
    pub(crate) fn entries(&self) -> usize {
        let (counts, weight) = (self.action_counts(), |number: &Rational| 1 + words(number) / 8);
        let costs = self.costs.iter().map(|table| table.weigh(&counts[..table.depth()], &weight));
        let row = |next: &Distribution| next.outcomes().iter().map(|(_, chance)| weight(chance)).sum::<usize>().max(1);
        costs.fold(self.next.weigh(&counts[..self.next.depth()], &row), usize::saturating_add)
    }

    /// Checks the state and gives its tables their shallowest shape.
    pub(crate) fn settle(&mut self, players: usize, following: usize) -> Result<(), Problem> {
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
        self.costs.iter_mut().for_each(|table| table.collapse(same_rational));
        self.next.collapse(Distribution::same);
        check_joint_actions(counts[..self.depth()].iter().copied())
    }
}
