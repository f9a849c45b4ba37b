//! The first steps of a game in floats, as the learners meet them: costs scaled into [0, 1], then
//! discounted. A stationary game's states are stored once, however many steps are played.

use gapcert_model::{Distribution, Game, PlayerId, Row, State, advance};

use super::learner::Layout;
use crate::Error;
use crate::arithmetic::{limbs, to_float};
use crate::cost_scale::CostScale;

/// The most numbers that the game's tables, and the players' rows, may each take.
const ENTRIES: usize = 1 << 26;

/// The chances of the next states. There are none where play ends.
#[derive(Debug)]
pub struct Move {
    pub states: Vec<usize>,
    pub chances: Vec<f64>,
    pub cumulative: Vec<f64>,
}

impl Move {
    fn new(distribution: &Distribution) -> Self {
        let (states, chances): (_, Vec<f64>) =
            distribution.outcomes().iter().map(|(state, chance)| (state.0, to_float(chance))).unzip();
        Self { states, cumulative: cumulative(&chances).collect(), chances }
    }
}

pub fn row_to_floats(row: &Row<'_>) -> Vec<f64> {
    (0..row.actions()).map(|action| limbs::ratio(row.numerator(action).limbs(), row.denominator().limbs(), 0)).collect()
}

/// Running sums.
pub fn cumulative(chances: &[f64]) -> impl Iterator<Item = f64> {
    chances.iter().scan(0.0, |sum, chance| {
        *sum += chance;
        Some(*sum)
    })
}

/// One state, with its tables spelt out over the joint actions of the players who matter there.
#[derive(Debug)]
pub struct Stage {
    /// The action counts of the first players, up to the last who matters.
    pub counts: Vec<usize>,
    /// By joint action, then by player.
    pub costs: Vec<f64>,
    /// By joint action, a position in `moves`.
    pub next: Vec<u32>,
    pub moves: Vec<Move>,
}

impl Stage {
    fn new(state: &State, scale: &CostScale) -> Self {
        let counts = state.action_counts()[..state.depth()].to_vec();
        let tables: Vec<_> = state.costs.iter().map(|table| table.map(&mut |cost| scale.apply(cost))).collect();
        let mut moves = Vec::new();
        let positions = state.next.map(&mut |next| {
            moves.push(Move::new(next));
            moves.len() as u32 - 1
        });
        let (mut costs, mut next, mut joint) = (Vec::new(), Vec::new(), vec![0; counts.len()]);
        loop {
            costs.extend(tables.iter().map(|table| table.get(&joint)));
            next.push(*positions.get(&joint));
            if !advance(&mut joint, &counts) {
                return Self { counts, costs, next, moves };
            }
        }
    }
}

#[derive(Debug)]
pub struct Environment {
    layers: Vec<Vec<Stage>>,
    pub initial: Move,
    /// What a cost counts at each step.
    pub weights: Vec<f64>,
    /// The cost of the steps after each step if play ends there. The scale may move 0.
    pub ended: Vec<f64>,
}

impl Environment {
    pub fn new(game: &Game, steps: usize, scale: &CostScale) -> Result<Self, Error> {
        let used = &game.layers()[..steps.min(game.layers().len())];
        let total = |size: &dyn Fn(&State) -> usize| used.iter().flatten().map(size).fold(0, usize::saturating_add);
        let tables =
            total(&|state| state.action_counts()[..state.depth()].iter().product::<usize>() * state.costs.len());
        let rows = total(&|state| state.action_counts().iter().sum()).saturating_mul(steps / used.len());
        for (what, found) in [("the costs of all joint actions", tables), ("the rows of one profile", rows)] {
            if found > ENTRIES {
                return Err(Error::Usage(format!("{what} are {found} numbers; the learners' limit is {ENTRIES}")));
            }
        }
        let discount = to_float(game.discount());
        let weights: Vec<f64> = (0..steps).map(|step| libm::pow(discount, step as f64)).collect();
        let mut ended = vec![0.0; steps];
        let idle = scale.of_ended_play();
        (1..steps).rev().for_each(|step| ended[step - 1] = ended[step] + weights[step] * idle);
        let layers = used.iter().map(|layer| layer.iter().map(|state| Stage::new(state, scale)).collect()).collect();
        Ok(Self { layers, initial: Move::new(game.initial()), weights, ended })
    }

    pub fn steps(&self) -> usize {
        self.weights.len()
    }

    #[inline]
    pub fn stages(&self, step: usize) -> &[Stage] {
        &self.layers[step.min(self.layers.len() - 1)]
    }
}

/// All that a player knows of the game: how many actions it has, where.
pub fn layout(game: &Game, steps: usize, player: PlayerId) -> Layout {
    Layout::new((0..steps).map(|step| game.states(step).iter().map(|state| state.actions[player.0].count())))
}
