//! The tree of the rule `branches`, built depth first in the order in which the checker reads it.
//!
//! A node's *bound* is the excess that its deviations have run up by the end of its step. A node is a leaf once that
//! reaches the bar, or the excess of the best deviation so far.

use gapcert_check::certificate::Branches;

use super::policy::{Actions, Ground, Policy};
use super::ties::Ties;
use crate::Limit;
use crate::arithmetic::{Integer, Quotient, vector};
use crate::solve::budget::Budget;
use crate::solve::enclosure::Margins;
use crate::solve::problem::Deviator;

/// The budget is looked at after this many nodes.
const BETWEEN_LOOKS: usize = 1 << 10;

/// By slot: the first action of its way, once that is decided.
pub type Decisions = Vec<Option<usize>>;

pub struct Tree {
    pub nodes: Vec<u32>,
    /// No leaf has a smaller bound, here or in the checker.
    pub least: f64,
    /// Whether its leaves are as high as the best deviation allows, and then perhaps that one's exact excess.
    pub is_whole: bool,
    pub exact: Option<Quotient>,
}

impl Tree {
    /// The tree that proves nothing.
    pub fn bare() -> Self {
        Self { nodes: vec![Branches::LEAF], least: 0.0, is_whole: false, exact: None }
    }
}

/// The actions of a slot that a decision leaves.
pub fn allowed(deviator: &Deviator, (step, slot): (usize, usize), way: Option<usize>) -> impl Iterator<Item = usize> {
    let ways = &deviator.site(step, slot).ways;
    (0..ways.len()).filter(move |&action| way.is_none_or(|way| ways[action] == way))
}

/// One step of the path.
#[derive(Default)]
struct Frame {
    masses: Vec<f64>,
    /// By slot and action: the masses times the advantages.
    costs: Vec<Vec<f64>>,
    /// By the steps before.
    paid: f64,
    /// By slot: its least cost that the decisions allow.
    least: Vec<f64>,
    /// The slots that need a fork, in the order of the forks.
    forks: Vec<usize>,
}

/// The best deviation so far.
struct Best {
    path: Vec<Decisions>,
    actions: Actions,
    bound: f64,
    exact: Option<Integer>,
}

pub struct Walk<'a> {
    ground: &'a Ground<'a>,
    ties: Option<Ties<'a>>,
    margins: Margins,
    bar: f64,
    /// By open step. Those after the node's own step are stale.
    frames: Vec<Frame>,
    path: Vec<Decisions>,
    best: Best,
}

impl<'a> Walk<'a> {
    /// With `ties` the bar is infinite, and the walk is exact.
    pub fn new(ground: &'a Ground<'a>, policy: &Policy, bar: f64, ties: Option<Ties<'a>>) -> Self {
        let (deviator, steps) = (ground.deviator, ground.deviator.open_steps());
        let frames = std::iter::repeat_with(Frame::default).take(steps).collect();
        let best = Best { path: Vec::new(), actions: Vec::new(), bound: 0.0, exact: None };
        let mut walk =
            Self { ground, ties, margins: margins(deviator), bar, frames, path: vec![Vec::new(); steps], best };
        for (step, rule) in policy.actions.iter().enumerate() {
            walk.enter(step);
            for (slot, &action) in rule.iter().enumerate().filter(|_| step + 1 < steps) {
                walk.decide((step, slot), Some(deviator.site(step, slot).ways[action]));
            }
        }
        walk.keep_as_best(None);
        walk
    }

    /// Makes a step's frame from the decisions before it.
    fn enter(&mut self, step: usize) {
        let (ground, deviator) = (self.ground, self.ground.deviator);
        let (slots, classes, mut frame) =
            (deviator.slots(step), deviator.classes(step), std::mem::take(&mut self.frames[step]));
        frame.masses.clear();
        match step.checked_sub(1) {
            None => frame.masses.extend(&ground.start),
            Some(before) => {
                frame.masses.resize(slots * classes, 0.0);
                frame.paid = self.bound(before);
                for (slot, own) in self.frames[before].masses.chunks(deviator.classes(before)).enumerate() {
                    self.path[before][slot]
                        .into_iter()
                        .for_each(|way| ground.pass_on((before, slot), way, own, &mut frame.masses));
                }
            }
        }
        frame.costs.resize(slots, Vec::new());
        frame.least.clear();
        frame.forks.clear();
        self.path[step].clear();
        for (slot, (own, costs)) in frame.masses.chunks(classes).zip(&mut frame.costs).enumerate() {
            costs.clear();
            costs.extend(deviator.advantages(step, slot).iter().map(|advantages| vector::dot(own, advantages)));
            frame.least.push(costs.iter().copied().fold(f64::INFINITY, f64::min));
            let has_one_way = deviator.site(step, slot).ways.iter().all(|&way| way == 0);
            self.path[step].push(has_one_way.then_some(0));
            frame.forks.extend((!has_one_way && vector::first_positive(own).is_some()).then_some(slot));
        }
        // A slot whose worse ways cost much comes first, so that they are cut off high in the tree.
        let regret = |slot: usize| vector::largest(&frame.costs[slot]) - frame.least[slot];
        frame.forks.sort_by(|&left, &right| regret(right).total_cmp(&regret(left)));
        self.frames[step] = frame;
    }

    fn decide(&mut self, (step, slot): (usize, usize), way: Option<usize>) {
        self.path[step][slot] = way;
        self.frames[step].least[slot] = self.frames[step].costs[slot][self.cheapest((step, slot))];
    }

    fn cheapest(&self, (step, slot): (usize, usize)) -> usize {
        let (costs, actions) =
            (&self.frames[step].costs[slot], allowed(self.ground.deviator, (step, slot), self.path[step][slot]));
        actions.min_by(|&left, &right| costs[left].total_cmp(&costs[right])).expect("a way has an action")
    }

    fn bound(&self, step: usize) -> f64 {
        self.frames[step].paid + self.frames[step].least.iter().sum::<f64>()
    }

    /// The path has reached the last open step, so its bound is the excess of a deviation.
    fn keep_as_best(&mut self, exact: Option<Integer>) {
        let rule = |step: usize| (0..self.path[step].len()).map(|slot| self.cheapest((step, slot))).collect();
        let (actions, bound) = ((0..self.path.len()).map(rule).collect(), self.bound(self.path.len() - 1));
        self.best = Best { path: self.path.clone(), actions, bound, exact };
    }

    pub fn best_actions(self) -> Actions {
        self.best.actions
    }

    /// The kind of leaf that the node at this step is, if it is one.
    fn leaf(&mut self, step: usize) -> Option<u32> {
        let (bound, best, is_last) = (self.bound(step), self.best.bound, step + 1 == self.path.len());
        let (margins, mut exact) = (&self.margins, None);
        let Some(ties) = &mut self.ties else {
            if is_last && bound < best {
                self.keep_as_best(None);
            }
            // What is within rounding of the best counts as a tie.
            return (is_last || self.margins.lowered(bound) >= self.bar || bound >= self.margins.lowered(best))
                .then_some(Branches::LEAF);
        };
        // A float is 0 only if the excess is, and nothing is below that.
        if best == 0.0 || margins.lowered(bound) >= margins.raised(best) {
            return Some(Branches::LEAF);
        }
        if margins.raised(bound) >= margins.lowered(best) {
            let best = self.best.exact.get_or_insert_with(|| ties.bound(&self.best.path));
            if *exact.insert(ties.bound(&self.path[..=step])) >= *best {
                return Some(Branches::EXACT_LEAF);
            }
        }
        is_last.then(|| {
            self.keep_as_best(exact);
            Branches::EXACT_LEAF
        })
    }

    /// The tree, or `None` if it has more than `most` nodes.
    pub fn run(&mut self, most: usize, budget: &Budget) -> Result<Option<Tree>, Limit> {
        let (mut nodes, mut least, mut exact_leaves) = (Vec::new(), f64::INFINITY, Vec::new());
        // The forks above the node, each as its step and its position among that step's. Then the same for the next fork.
        let (mut forks, mut step, mut position) = (Vec::new(), 0, 0);
        self.enter(0);
        loop {
            if nodes.len() >= most {
                return Ok(None);
            }
            if nodes.len().is_multiple_of(BETWEEN_LOOKS) || nodes.last() == Some(&Branches::EXACT_LEAF) {
                budget.check()?;
            }
            if let Some(leaf) = self.leaf(step) {
                let bound = self.margins.lowered(self.bound(step));
                exact_leaves.extend((leaf == Branches::EXACT_LEAF).then_some((nodes.len(), bound)));
                nodes.push(leaf);
                least = least.min(bound);
                let Some(fork) = self.next_subtree(&mut forks) else { break };
                (step, position) = (fork.0, fork.1 + 1);
            } else if let Some(&slot) = self.frames[step].forks.get(position) {
                nodes.push(Branches::FORK + self.ground.deviator.timetable.at(step).states[slot].0 as u32);
                self.decide((step, slot), Some(0));
                forks.push((step, position));
                position += 1;
            } else {
                nodes.push(Branches::ADVANCE);
                (step, position) = (step + 1, 0);
                self.enter(step);
            }
        }

        // An exact leaf that a later deviation has clearly beaten is cheaper to check as a rounded one.
        let best = self.best.bound;
        let beaten = exact_leaves.into_iter().filter(|&(_, bound)| best == 0.0 || bound >= self.margins.raised(best));
        beaten.for_each(|(position, _)| nodes[position] = Branches::LEAF);
        let exact = self.ties.as_mut().map(|ties| match best {
            0.0 => Quotient::zero(),
            _ => ties.settle(&self.best.path, &mut self.best.actions),
        });
        Ok(Some(Tree { nodes, least, is_whole: self.bar >= best, exact }))
    }

    /// Goes back to the latest fork that has another way, and takes that way.
    fn next_subtree(&mut self, forks: &mut Vec<(usize, usize)>) -> Option<(usize, usize)> {
        while let Some(&(step, position)) = forks.last() {
            let slot = self.frames[step].forks[position];
            let (ways, taken) = (&self.ground.deviator.site(step, slot).ways, self.path[step][slot]?);
            let way = (taken + 1..ways.len()).find(|&action| ways[action] == action);
            self.decide((step, slot), way);
            if way.is_some() {
                return Some((step, position));
            }
            forks.pop();
        }
        None
    }
}

/// How far a bound may be from the true one, and from the checker's.
///
/// At each step a mass is a sum over slots and over the classes that fall together. The checker loses up to four
/// quarters of a unit on each mass that it passes on, and no later excess is much above 1. It loses two units a slot on the
/// costs.
fn margins(deviator: &Deviator) -> Margins {
    let (mut terms, mut units) = (deviator.classes(0), deviator.slots(0) * deviator.classes(0));
    for step in 0..deviator.open_steps() {
        let (slots, classes) = (deviator.slots(step), deviator.classes(step));
        let merged = deviator.open_after(step).map_or(0, |next| classes - deviator.classes(next));
        terms += slots * (merged + 2) + 16 + deviator.roundings;
        let moves = |slot: usize| deviator.site(step, slot).moves.iter().map(Vec::len).max().unwrap_or(0);
        units += (0..slots).map(|slot| moves(slot) * classes + 2).sum::<usize>();
    }
    // `Margins::new` allows eight units for each edge.
    Margins::new(terms, units.div_ceil(4)).with_noise(deviator.noise * deviator.open_steps() as f64)
}
