//! The grid's tables: each listed pair of ends holds the problem's own number.
//!
//! The induction then reads only the listed ends. So whoever made the certificate can know its result to the last unit,
//! although a choice between two deviations may hang on one.

use std::ops::Range;

use crate::certificate::GridTable;
use crate::index::{Action, By, Class, Edge, Signal, Slot, Step};
use crate::meter::{Amount, Memory, Meter, prices};
use crate::problem::{DecisionProblem, Site};
use crate::rejection::{Checked, Fault, Place, require};
use crate::rules::values::Advantages;

/// A number is at least `low`, and below `high`.
#[derive(Clone, Copy)]
pub(super) struct Bracket {
    pub low: u64,
    pub high: u64,
}

/// One step and state.
pub(super) struct Table {
    /// A / u
    pub advantages: By<Action, By<Class, Bracket>>,
    /// 2^62 q. There are none unless a step with several classes follows.
    pub chances: By<Signal, By<Class, Bracket>>,
    /// The next state of each edge. Edges are in the order of their signals.
    pub targets: Vec<Slot>,
    /// Each signal's part of `targets`.
    pub edges: By<Signal, Range<usize>>,
    /// In the order of their edges.
    pub moves: By<Action, Vec<Move>>,
    /// The price of one step here.
    work: Amount,
}

pub(super) struct Move {
    pub signal: Signal,
    pub edge: Edge,
    /// 2^62 γP
    pub chance: Bracket,
}

/// One step with several classes.
pub(super) struct Stage {
    pub tables: By<Slot, Table>,
    /// c⁺
    pub next_class: By<Class, Class>,
    /// How many classes the following step has.
    pub next_classes: usize,
    /// The price of one step at every state.
    pub work: Amount,
}

pub(super) struct Tables<'m> {
    /// Each is there once its step is checked.
    stages: By<Step, Option<Stage>>,
    meter: &'m Meter,
    memory: Memory<'m>,
}

impl<'m> Tables<'m> {
    pub fn new(steps: usize, meter: &'m Meter) -> Self {
        Self { stages: (0..steps).map(|_| None).collect(), meter, memory: meter.memory() }
    }

    /// The stage that is played at a time. Only an open tail is asked for past its own step.
    pub fn at(&self, time: usize) -> &Stage {
        self.stages[Step(time.min(self.stages.len() - 1))].as_ref().expect("the step was checked")
    }

    pub fn check(
        &mut self,
        problem: &DecisionProblem<'_>,
        step: Step,
        listed: &[GridTable],
        advantages: &Advantages,
        unit: i32,
    ) -> Checked {
        let states = problem.states(step).all();
        require(listed.len() == states.len(), Place::Grid, Fault::GridTables)?;
        let following = problem.following(step).filter(|&next| problem.classes(next).len() > 1);
        let mut tables = By::new();
        for (&state, listed) in states.iter().zip(listed) {
            self.meter.spend(prices::grid::table(listed))?;
            self.memory.keep(prices::grid::table(listed))?;
            let site = problem.site(step, state);
            tables.push(table(problem, site, following, listed, &advantages.in_units(site, unit, self.meter)?)?);
        }
        self.stages[step] = Some(Stage {
            work: tables.iter().map(|table: &Table| table.work).sum(),
            tables,
            next_class: problem.next_class(step).clone(),
            next_classes: following.map_or(1, |next| problem.classes(next).len()),
        });
        Ok(())
    }

    /// The greatest high end of an advantage at a step. No high end is below 1, which stands in if there is no state.
    pub fn greatest_advantage(&self, step: Step) -> u64 {
        let rows = self.at(step.0).tables.iter().flat_map(|table| table.advantages.iter());
        rows.flat_map(By::iter).map(|advantage| advantage.high).max().unwrap_or(1)
    }

    /// For each state of time 0, the work of following every belief through so many times; and the words that it holds.
    pub fn lookahead_price(&self, times: usize) -> Checked<(By<Slot, Amount>, Amount)> {
        let (mut later, mut words): (Option<By<Slot, Amount>>, _) = (None, Amount(0));
        for time in (0..times).rev() {
            self.meter.spend(self.at(time).work)?;
            let mut own = By::new();
            for table in self.at(time).tables.iter() {
                let children = later.iter().flat_map(|later| table.targets.iter().map(|&slot| later[slot]));
                own.push(table.work + children.sum::<Amount>());
            }
            later = Some(own);
            let edges = self.at(time).tables.iter().map(|table| table.targets.len()).max().unwrap_or(0);
            words = words + prices::grid::bounds(edges, self.at(time).next_classes);
        }
        Ok((later.unwrap_or_else(By::new), words))
    }
}

/// Confirms that a number whose floor is `floor` is between its ends.
fn bracket((low, high): (u64, u64), floor: u64, place: Place) -> Checked<Bracket> {
    // An advantage's floor stops at the largest word, and no high end is above that.
    require(low <= floor && floor < high, place, Fault::GridBracket)?;
    Ok(Bracket { low, high })
}

fn row(listed: &[(u64, u64)], floors: &By<Class, u64>, place: Place) -> Checked<By<Class, Bracket>> {
    require(listed.len() == floors.len(), place, Fault::GridShape)?;
    listed.iter().zip(floors.iter()).map(|(&ends, &floor)| bracket(ends, floor, place)).collect()
}

/// `following` is the next step, if it has several classes.
fn table(
    problem: &DecisionProblem<'_>,
    site: Site<'_>,
    following: Option<Step>,
    listed: &GridTable,
    floors: &By<Action, By<Class, u64>>,
) -> Checked<Table> {
    let (place, actions) = (Place::GridTable(site.step, site.state), site.actions().len());
    let (signals, rows_of_moves) = if following.is_some() { (site.signals().len(), actions) } else { (0, 0) };
    let shape = (listed.advantages.len(), listed.chances.len(), listed.moves.len());
    require(shape == (actions, signals, rows_of_moves), place, Fault::GridShape)?;
    let advantages = site.actions().map(|action| row(&listed.advantages[action.0], &floors[action], place));
    let advantages = advantages.collect::<Checked<_>>()?;
    let chances =
        site.signals().zip(&listed.chances).map(|(signal, ends)| row(ends, site.rounded_chances_of(signal), place));
    let chances: By<Signal, _> = chances.collect::<Checked<_>>()?;

    // Each action's signals, next states and chances.
    let mut by_action = Vec::new();
    for (action, listed) in site.actions().zip(&listed.moves) {
        require(listed.len() == site.moves(action).len(), place, Fault::GridShape)?;
        let mut moves: Vec<_> = site.moves(action).iter().collect();
        moves.sort_unstable_by_key(|one| (one.signal, one.next));
        let mut own = Vec::new();
        for (one, &(signal, next, low, high)) in moves.into_iter().zip(listed) {
            require((signal, next) == (one.signal.0, one.next.0), place, Fault::GridShape)?;
            let states = problem.states(following.expect("moves are listed only if a step follows"));
            let slot = Slot(states.position(one.next).expect("a next state is reachable"));
            own.push(((one.signal, slot), bracket((low, high), one.rounded_chance, place)?));
        }
        by_action.push(own);
    }

    let mut all: Vec<(Signal, Slot)> = by_action.iter().flatten().map(|&(edge, _)| edge).collect();
    let work_of_moves = all.len();
    all.sort_unstable();
    all.dedup();
    let mut moves: By<Action, Vec<Move>> = site.actions().map(|_| Vec::new()).collect();
    for (action, own) in site.actions().zip(by_action) {
        for (edge, chance) in own {
            let position = all.binary_search(&edge).expect("all edges are listed");
            moves[action].push(Move { signal: edge.0, edge: Edge(position), chance });
        }
    }
    let part = |signal| all.partition_point(|edge| edge.0 < signal)..all.partition_point(|edge| edge.0 <= signal);
    Ok(Table {
        work: prices::grid::step(site.classes().len(), actions, signals, all.len(), work_of_moves),
        advantages,
        edges: chances.ids().map(part).collect(),
        chances,
        targets: all.iter().map(|&(_, slot)| slot).collect(),
        moves,
    })
}
