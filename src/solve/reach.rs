//! The states that play can reach at each step, under any actions at all.

use std::sync::Arc;

use gapcert_model::{Game, StateId};

/// A set of states, in order. A state's position in it is its *slot*.
#[derive(Debug, PartialEq, Eq)]
pub struct Reach {
    pub states: Vec<StateId>,
    slots: Vec<u32>,
}

impl Reach {
    fn new(reached: &[bool]) -> Self {
        let states: Vec<StateId> = (0..reached.len()).filter(|&state| reached[state]).map(StateId).collect();
        let mut slots = vec![u32::MAX; reached.len()];
        states.iter().zip(0..).for_each(|(state, slot)| slots[state.0] = slot);
        Self { states, slots }
    }

    #[inline]
    pub fn slot(&self, state: StateId) -> usize {
        self.slots[state.0] as usize
    }

    fn following(&self, game: &Game, step: usize) -> Self {
        let mut reached = vec![false; game.states(step + 1).len()];
        self.states.iter().flat_map(|&state| successors(game, step, state)).for_each(|next| reached[next.0] = true);
        Self::new(&reached)
    }

    /// The states of a stationary game that can be reached from these, in any number of steps.
    fn closure(&self, game: &Game) -> Self {
        let (mut reached, mut pending) = (vec![false; self.slots.len()], self.states.clone());
        while let Some(state) = pending.pop() {
            if !std::mem::replace(&mut reached[state.0], true) {
                pending.extend(successors(game, 0, state));
            }
        }
        Self::new(&reached)
    }
}

fn successors(game: &Game, step: usize, state: StateId) -> impl Iterator<Item = StateId> {
    game.state(step, state).next.leaves().flat_map(|next| next.outcomes().iter().map(|outcome| outcome.0))
}

/// The reachable states of every step that is computed.
#[derive(Debug, Clone)]
pub struct Timetable {
    steps: Vec<Arc<Reach>>,
    /// In a stationary game, the step from which every profile plays its tail, and all states from then on.
    repeating: Option<(usize, Arc<Reach>)>,
    /// If the horizon is infinite, the states at the last step itself. That step stands for all later ones.
    entering: Option<Arc<Reach>>,
}

impl Timetable {
    /// The timetable for a list whose longest profile has `listed` layers.
    pub fn new(game: &Game, listed: usize) -> Self {
        let mut reached = vec![false; game.states(0).len()];
        game.initial().outcomes().iter().for_each(|(state, _)| reached[state.0] = true);
        let mut timetable = Self { steps: vec![Arc::new(Reach::new(&reached))], repeating: None, entering: None };
        timetable.extend(game, game.horizon().map_or(listed, |horizon| horizon - 1));
        let first = timetable.steps.get(listed).filter(|_| game.is_stationary());
        timetable.repeating = first.map(|first| (listed, Arc::new(first.closure(game))));
        if game.horizon().is_some() {
            return timetable;
        }
        // States that no cycle leads to are cheaper step by step than in a linear system. An embedding has little else.
        timetable.entering = timetable.steps.last().cloned();
        let all = timetable.steps[listed].closure(game);
        let edges: Vec<Vec<usize>> =
            all.states.iter().map(|&state| successors(game, 0, state).map(|next| all.slot(next)).collect()).collect();
        let (depth, left) = peel(&edges);
        timetable.unrolled(game, if 2 * left <= edges.len() { depth } else { 0 })
    }

    /// The timetable of an infinite horizon with its tail this many steps later.
    pub fn unrolled(&self, game: &Game, extra: usize) -> Self {
        let mut timetable = self.clone();
        let last = timetable.steps.len() - 1;
        timetable.steps[last] = self.entering.clone().expect("the horizon is infinite");
        timetable.extend(game, extra);
        let entering = Arc::clone(&timetable.steps[last + extra]);
        timetable.steps[last + extra] = Arc::new(entering.closure(game));
        timetable.entering = Some(entering);
        timetable
    }

    fn extend(&mut self, game: &Game, count: usize) {
        for _ in 0..count {
            let step = self.steps.len() - 1;
            let last = Arc::clone(&self.steps[step]);
            if game.is_stationary() && step > 0 && Arc::ptr_eq(&last, &self.steps[step - 1]) {
                self.steps.push(last);
                continue;
            }
            let next = last.following(game, step);
            self.steps.push(if next == *last { last } else { Arc::new(next) });
        }
    }

    pub fn steps(&self) -> usize {
        self.steps.len()
    }

    pub fn at(&self, step: usize) -> &Reach {
        &self.steps[step]
    }

    /// If the horizon is infinite, the step that stands for itself and all later ones.
    pub fn tail(&self) -> Option<usize> {
        self.entering.as_ref().map(|_| self.steps.len() - 1)
    }

    /// The step after this one. The tail follows itself, and nothing follows a finite horizon.
    #[inline]
    pub fn after(&self, step: usize) -> Option<usize> {
        if step + 1 < self.steps.len() { Some(step + 1) } else { self.tail() }
    }

    pub fn repeats_from(&self) -> Option<usize> {
        self.repeating.as_ref().map(|repeating| repeating.0)
    }

    /// The states that each distinct stage must cover.
    pub fn stages(&self) -> Vec<Arc<Reach>> {
        let listed = self.steps.iter().take(self.repeats_from().unwrap_or(usize::MAX));
        listed.chain(self.repeating.as_ref().map(|repeating| &repeating.1)).cloned().collect()
    }
}

/// Removes a graph's sources, round after round. Returns the number of rounds, and of vertices left.
pub fn peel(edges: &[Vec<usize>]) -> (usize, usize) {
    let mut entering = vec![0_usize; edges.len()];
    edges.iter().flatten().for_each(|&target| entering[target] += 1);
    let mut sources: Vec<usize> = (0..edges.len()).filter(|&vertex| entering[vertex] == 0).collect();
    let (mut rounds, mut left) = (0, edges.len());
    while !sources.is_empty() {
        (rounds, left) = (rounds + 1, left - sources.len());
        let freed = |&target: &usize| {
            entering[target] -= 1;
            entering[target] == 0
        };
        sources = sources.iter().flat_map(|&source| &edges[source]).copied().filter(freed).collect();
    }
    (rounds, left)
}
