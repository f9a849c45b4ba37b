//! How many states a layer has, and how many actions each player has at each.

use crate::{State, StateId};

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Outline {
    /// Each player's count of actions. Neighbouring states that agree share an entry.
    shapes: Vec<Vec<usize>>,
    /// By state: a position in `shapes`.
    shape_of: Vec<usize>,
}

impl Outline {
    pub fn of(states: &[State]) -> Self {
        let mut outline = Self::default();
        states.iter().for_each(|state| outline.push(&state.action_counts()));
        outline
    }

    /// Adds a state with these action counts.
    pub fn push(&mut self, counts: &[usize]) {
        if self.shapes.last().is_none_or(|last| !last.iter().eq(counts)) {
            self.shapes.push(counts.to_vec());
        }
        self.shape_of.push(self.shapes.len() - 1);
    }

    #[inline]
    pub fn states(&self) -> usize {
        self.shape_of.len()
    }

    pub fn state_ids(&self) -> impl DoubleEndedIterator<Item = StateId> + Clone + use<> {
        (0..self.states()).map(StateId)
    }

    /// Each player's count of actions at a state.
    #[inline]
    pub fn counts(&self, state: StateId) -> &[usize] {
        &self.shapes[self.shape_of[state.0]]
    }

    /// Every value of `counts`, perhaps more than once.
    pub fn shapes(&self) -> &[Vec<usize>] {
        &self.shapes
    }
}
