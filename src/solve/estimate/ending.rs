//! Without a discount: whether play is sure to end whatever one player does, and within how many steps.
//!
//! The first is a question about a graph, and is answered exactly. The second is a decision process of its own, in
//! which the player makes play last as long as it can.

use gapcert_model::packed::BLOCK;
use gapcert_model::{PlayerId, Problem, StateId, quoted};
use rayon::prelude::*;

use super::noise::per_step;
use super::process::{Moves, Role, Situation, Weights};
use super::settle::Settler;
use super::sweep::Process;
use crate::solve::budget::Budget;
use crate::solve::list::List;
use crate::{Error, Limit};

/// One player's counts for the rule `ending`.
pub struct Ending {
    /// By class of the tail, then state: a bound on the expected steps to the end, or 0 for a state at rest.
    pub counts: Vec<Vec<u64>>,
    class_of: Vec<usize>,
}

impl Ending {
    /// Each player's counts, or none if the game needs none. It is an error if play can go on for ever.
    pub fn of_all(list: &List<'_>, budget: &Budget) -> Result<Vec<Self>, Error> {
        if !list.game.is_undiscounted_forever() {
            return Ok(Vec::new());
        }
        let all: Vec<_> = list.players.par_iter().map(|&player| Self::new(list, player, budget)).collect();
        all.into_iter().collect()
    }

    fn new(list: &List<'_>, player: PlayerId, budget: &Budget) -> Result<Self, Error> {
        let problem = list.problem(Some(player));
        let classes = problem.split(&problem.one(), list.listed);
        let situation = |profile: usize, step: usize| Situation {
            game: list.game,
            profile: list.profiles[profile],
            step,
            // To follow correlated play is no mix of fixed actions. With prompts, the player's choices cover that too.
            role: Role::choosing(player, list.is_correlated),
            counts: None,
        };
        let counts = |(class, &member): (usize, &usize)| {
            let tail = situation(member, list.listed);
            let moves = tail.moves();
            let own = (0..list.profiles.len()).filter(|&profile| classes.class_of[profile] == class);
            let entering = own.flat_map(|profile| entering(list, |step| situation(profile, step)));
            let (entering, graph) = (entering.collect(), Graph::new(&moves));
            let counted: Vec<bool> =
                graph.reached(entering).into_iter().zip(graph.costly(&tail)).map(|(a, b)| a && b).collect();
            if let Some(state) = graph.endless(&counted) {
                return Err(endless(list, player, member, state));
            }
            drop(graph);
            drop(moves);
            count_steps(tail, &counted, budget).map_err(Error::Stopped)
        };
        let counts: Vec<_> = classes.members.par_iter().enumerate().map(counts).collect();
        Ok(Self { counts: counts.into_iter().collect::<Result<_, _>>()?, class_of: classes.class_of })
    }

    pub fn of_profile(&self, profile: usize) -> &[u64] {
        &self.counts[self.class_of[profile]]
    }

    pub fn most(&self) -> u64 {
        self.counts.iter().flatten().copied().max().unwrap_or(0)
    }
}

fn endless(list: &List<'_>, player: PlayerId, profile: usize, state: usize) -> Error {
    let (game, number) = (list.game, list.positions[profile] + 1);
    let against = if list.profiles.len() > 1 { format!(" against profile {number}") } else { String::new() };
    let cause = format!(
        "with no discount play must be sure to end, but from here {} can make it go on for ever{against}, with costs \
         or rewards still to come; give a discount below 1, or a horizon",
        quoted(&game.players()[player.0].name)
    );
    Error::input(
        "the game",
        Problem::new(cause).within(format!("state {}", quoted(&game.state_name(0, StateId(state))))),
    )
}

/// The states at which play can enter the tail. If it may start anywhere, those are all.
fn entering<'a>(list: &List<'_>, situation: impl Fn(usize) -> Situation<'a>) -> Vec<usize> {
    if list.question.perfect {
        return (0..list.game.outline(0).states()).collect();
    }
    let mut states: Vec<usize> = list.game.initial().outcomes().iter().map(|(state, _)| state.0).collect();
    for step in 0..list.listed {
        let moves = situation(step).moves();
        states = states.iter().flat_map(|&state| successors(&moves, state)).collect();
        states.sort_unstable();
        states.dedup();
    }
    states
}

fn successors(moves: &Moves, state: usize) -> impl Iterator<Item = usize> {
    let (block, rows) = moves.of(state);
    let columns = &block.columns[block.starts[rows.start]..block.starts[rows.end]];
    columns.iter().map(|&column| column as usize).filter(|&next| next < moves.states)
}

/// The moves, and the same read backwards.
struct Graph<'a> {
    moves: &'a Moves,
    /// By column: where its sources start.
    starts: Vec<usize>,
    /// The state and the choice of each row that has an entry in the column.
    sources: Vec<(u32, u32)>,
}

impl<'a> Graph<'a> {
    fn new(moves: &'a Moves) -> Self {
        let mut starts = vec![0; moves.states + 2];
        moves.blocks.iter().flat_map(|block| &block.columns).for_each(|&column| starts[column as usize + 1] += 1);
        (1..starts.len()).for_each(|column| starts[column] += starts[column - 1]);
        let (mut free, mut sources) = (starts.clone(), vec![(0, 0); starts[moves.states + 1]]);
        for state in 0..moves.states {
            for choice in 0..moves.of(state).1.len() {
                for &column in moves.row(state, choice).0 {
                    sources[free[column as usize]] = (state as u32, choice as u32);
                    free[column as usize] += 1;
                }
            }
        }
        Self { moves, starts, sources }
    }

    fn sources(&self, column: usize) -> impl Iterator<Item = (usize, usize)> {
        let sources = &self.sources[self.starts[column]..self.starts[column + 1]];
        sources.iter().map(|&(state, choice)| (state as usize, choice as usize))
    }

    fn closure<I: Iterator<Item = usize>>(&self, mut pending: Vec<usize>, next: impl Fn(usize) -> I) -> Vec<bool> {
        let mut found = vec![false; self.moves.states];
        while let Some(state) = pending.pop() {
            if !std::mem::replace(&mut found[state], true) {
                pending.extend(next(state).filter(|&next| !found[next]));
            }
        }
        found
    }

    /// By state: whether play can get there from these.
    fn reached(&self, from: Vec<usize>) -> Vec<bool> {
        self.closure(from, |state| successors(self.moves, state))
    }

    /// By state: whether a cost to any player can follow.
    fn costly(&self, tail: &Situation<'_>) -> Vec<bool> {
        let (tables, mut weights) = (tail.game.tables(tail.step), Weights::default());
        let costs_now = |&state: &usize| {
            tail.game.player_ids().map(|player| tables.costs(StateId(state), player)).any(|costs| {
                (0..tail.prompts(tables, StateId(state)).unwrap_or(1)).any(|prompt| {
                    let weights = tail.weigh((StateId(state), prompt), costs.depth(), &mut weights);
                    costs.costs().zip(weights).any(|(cost, &weight)| weight > 0.0 && !cost.is_zero())
                })
            })
        };
        self.closure((0..self.moves.states).filter(costs_now).collect(), |state| {
            self.sources(state).map(|source| source.0)
        })
    }

    /// A state from which the player can stay among the counted states for ever, if there is one.
    fn endless(&self, counted: &[bool]) -> Option<usize> {
        // A choice is spoilt once it can lead out of what is left, and a state goes when all choices of one prompt are.
        // Each row has whether it is spoilt, and the first of each prompt also how many of the prompt's are.
        let mut rows: Vec<Vec<(bool, usize)>> =
            self.moves.blocks.iter().map(|block| vec![(false, 0); block.starts.len()]).collect();
        let mut is_left = counted.to_vec();
        let mut gone: Vec<usize> =
            (0..=self.moves.states).filter(|&column| counted.get(column) != Some(&true)).collect();
        while let Some(column) = gone.pop() {
            for (state, choice) in self.sources(column) {
                let ((block, own), rows) = (self.moves.of(state), &mut rows[state / BLOCK]);
                if is_left[state] && !std::mem::replace(&mut rows[own.start + choice].0, true) {
                    let choices = own.len() / block.prompts(state % BLOCK).len();
                    let spoilt = &mut rows[own.start + choice - choice % choices].1;
                    *spoilt += 1;
                    is_left[state] = *spoilt < choices;
                    gone.extend((!is_left[state]).then_some(state));
                }
            }
        }
        is_left.iter().position(|&is_left| is_left)
    }
}

/// Whole numbers n with n ≥ 1 + P·n after each choice at the counted states, and 0 at the others.
///
/// If N ≥ 3/4 + P·N, then 3N ≥ 9/4 + P·3N. Rounding up raises P·3N by less than 1, which leaves 1/4 for the
/// checker's own rounding.
fn count_steps(tail: Situation<'_>, counted: &[bool], budget: &Budget) -> Result<Vec<u64>, Limit> {
    let flags: Vec<u64> = counted.iter().map(|&counted| counted.into()).collect();
    let moves = Situation { counts: Some(&flags), ..tail }.moves();
    let costs = moves.state_costs(|state| -f64::from(counted[state]));
    let (process, players) = (Process { moves: &moves, costs: &costs }, tail.game.players().len());
    let settled = Settler { process, can_end: true, players, budget: &budget.with_grace() }.forever(0.125);
    let noise = per_step(settled.terms, players, 3.0 * settled.size + 1.0);
    if settled.residual.low - noise < -0.25 || noise > 0.125 {
        return Err(settled.limit.unwrap_or(Limit::Precision));
    }
    let count = |(value, &counted): (&f64, &bool)| if counted { (-3.0 * value).ceil() as u64 } else { 0 };
    Ok(settled.values.iter().zip(counted).map(count).collect())
}
