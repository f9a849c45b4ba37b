//! The states that play can reach at each step, under any actions at all.

use std::sync::Arc;

use gapcert_model::{Game, StateId};

use super::Prompts;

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

    /// All states of a step.
    pub fn all(game: &Game, step: usize) -> Self {
        Self::new(&vec![true; game.outline(step).states()])
    }

    /// The places of these states.
    pub fn spread(&self, game: &Game, step: usize, prompts: Prompts) -> Self {
        let mut reached = vec![false; self.slots.len() * prompts.stride];
        self.states.iter().flat_map(|&state| prompts.places(game, step, state)).for_each(|own| reached[own.0] = true);
        Self::new(&reached)
    }

    #[inline]
    pub fn slot(&self, state: StateId) -> usize {
        self.slots[state.0] as usize
    }

    fn following(&self, game: &Game, step: usize) -> Self {
        let mut reached = vec![false; game.outline(step + 1).states()];
        self.states.iter().for_each(|&state| game.each_successor(step, state, |next| reached[next.0] = true));
        Self::new(&reached)
    }

    /// The states of a stationary game that can be reached from these, in any number of steps.
    fn closure(&self, game: &Game) -> Self {
        let (mut reached, mut pending) = (vec![false; self.slots.len()], self.states.clone());
        pending.iter().for_each(|state| reached[state.0] = true);
        while let Some(state) = pending.pop() {
            game.each_successor(0, state, |next| {
                pending.extend((!std::mem::replace(&mut reached[next.0], true)).then_some(next));
            });
        }
        Self::new(&reached)
    }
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
    /// The timetable for a list whose longest profile has `listed` layers. An infinite horizon's tail starts there.
    pub fn plain(game: &Game, listed: usize) -> Self {
        let mut reached = vec![false; game.outline(0).states()];
        game.initial().outcomes().iter().for_each(|(state, _)| reached[state.0] = true);
        let mut timetable = Self { steps: vec![Arc::new(Reach::new(&reached))], repeating: None, entering: None };
        timetable.extend(game, game.horizon().map_or(listed, |horizon| horizon - 1));
        let first = timetable.steps.get(listed).filter(|_| game.is_stationary());
        timetable.repeating = first.map(|first| (listed, Arc::new(first.closure(game))));
        if game.horizon().is_some() {
            return timetable;
        }
        timetable.entering = timetable.steps.last().cloned();
        timetable.unrolled(game, 0)
    }

    /// The same, for exact values. States that no cycle leads to are cheaper step by step than in a linear system, so
    /// the tail starts after them if they are many. An embedding has little else.
    pub fn new(game: &Game, listed: usize) -> Self {
        let timetable = Self::plain(game, listed);
        let Some(tail) = timetable.tail() else { return timetable };
        let all = timetable.at(tail);
        let successors = |&state: &StateId| {
            let mut slots = Vec::new();
            game.each_successor(0, state, |next| slots.push(all.slot(next)));
            slots
        };
        let (depth, left) = peel(&all.states.iter().map(successors).collect::<Vec<_>>());
        if 2 * left <= all.states.len() { timetable.unrolled(game, depth) } else { timetable }
    }

    /// The timetable in which every state counts at every step.
    pub fn everywhere(game: &Game, listed: usize) -> Self {
        let layers: Vec<Arc<Reach>> = (0..game.outlines().len()).map(|step| Arc::new(Reach::all(game, step))).collect();
        let steps: Vec<Arc<Reach>> =
            (0..game.horizon().unwrap_or(listed + 1)).map(|step| Arc::clone(&layers[game.layer_of(step)])).collect();
        Self {
            repeating: steps.get(listed).filter(|_| game.is_stationary()).map(|all| (listed, Arc::clone(all))),
            entering: game.horizon().is_none().then(|| Arc::clone(&layers[0])),
            steps,
        }
    }

    /// The same timetable, with places for states. With prompts it cannot be unrolled.
    pub fn spread(&self, game: &Game, prompts: Prompts) -> Self {
        if prompts.player.is_none() {
            return self.clone();
        }
        let spread = |step: usize, reach: &Reach| Arc::new(reach.spread(game, step, prompts));
        let mut steps: Vec<Arc<Reach>> = Vec::new();
        for (step, reach) in self.steps.iter().enumerate() {
            let repeats = game.is_stationary() && step > 0 && Arc::ptr_eq(reach, &self.steps[step - 1]);
            steps.push(if repeats { Arc::clone(&steps[step - 1]) } else { spread(step, reach) });
        }
        Self {
            steps,
            repeating: self.repeating.as_ref().map(|(step, reach)| (*step, spread(*step, reach))),
            entering: self.entering.as_ref().map(|reach| spread(0, reach)),
        }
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
