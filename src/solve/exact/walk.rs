//! The depth-first walk over the tree of beliefs, which finds an optimal plan.
//!
//! Every excess is carried as [`Bounds`], and an action is chosen only when its upper bound is below the
//! others' lower bounds, or by an exact comparison. Where a subtree is large its belief is exact as
//! well, so that proportional beliefs are solved once, and its branches run in parallel. Each result
//! depends on its belief alone, so the plan is the same at any thread count.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::bounds::Bounds;
use super::pace::Pace;
use super::roundings::{self, RATIO};
use super::ties::Ties;
use super::{POISONED, Search};
use crate::Limit;
use crate::arithmetic::{Integer, vector};
use crate::solve::budget::Budget;
use crate::solve::informed::{Informed, primitive};
use crate::solve::plans::{Node, PlanId, Words};
use crate::solve::problem::{Site, normalised};

pub enum Stop {
    Limit(Limit),
    /// The tree has no end, or a tie needs exact numbers that were not kept.
    OutOfReach,
}

/// The least excess at a belief, and a plan that attains it.
#[derive(Clone, Copy)]
struct Solved {
    excess: Bounds,
    plan: PlanId,
}

const UNSOLVED: Solved = Solved { excess: Bounds { low: 0.0, high: 0.0 }, plan: PlanId::ABSENT };

/// Large subtrees by step, slot and exact belief, solved for weights that sum to 1; and their bytes.
#[derive(Default)]
pub struct Memo(Mutex<(FxHashMap<Place, Solved>, usize)>);

type Place = (usize, usize, Arc<[Integer]>);

struct Belief<'a> {
    weights: &'a [f64],
    /// A bound on the roundings behind each weight.
    roundings: usize,
    /// Equal for beliefs that differ only by signals that tell nothing.
    identity: u64,
    origin: Origin<'a>,
}

enum Origin<'a> {
    /// The exact weights, and how many branches the walk has split into above here.
    Exact(&'a [Integer], usize),
    After {
        earlier: &'a Belief<'a>,
        step: usize,
        slot: usize,
        signal: usize,
    },
}

impl Belief<'_> {
    /// The exact weights, up to a positive factor.
    fn exact(&self, deviator: &Informed) -> Vec<Integer> {
        match self.origin {
            Origin::Exact(weights, _) => weights.to_vec(),
            Origin::After { earlier, step, slot, signal } => {
                deviator.observe_exactly(step, slot, signal, &earlier.exact(deviator))
            }
        }
    }
}

struct Shared<'a> {
    search: &'a Search,
    deviator: &'a Informed,
    budget: &'a Budget,
    pace: &'a Pace,
    most_nodes: u64,
    /// The logarithm of the size above which a subtree is worth an exact belief.
    large: f64,
    identities: AtomicU64,
    idle: Mutex<Vec<Walker<'a>>>,
}

/// One thread's scratch space and caches.
#[derive(Default)]
struct Walker<'a> {
    vectors: Vec<Vec<f64>>,
    lists: Vec<Vec<Solved>>,
    /// By step and slot: the last belief that got there by a signal that tells nothing.
    recent: FxHashMap<(usize, usize), (u64, Solved)>,
    plans: FxHashMap<Arc<Words>, PlanId>,
    words: Vec<PlanId>,
    children: Vec<PlanId>,
    ties: Option<Ties<'a>>,
    identities: std::ops::Range<u64>,
    unreported: u64,
}

/// An optimal plan for each initial state.
pub fn walk(
    search: &Search,
    deviator: &Informed,
    weights: &[Integer],
    budget: &Budget,
    (pace, most_nodes): (&Pace, u64),
) -> Result<Vec<PlanId>, Stop> {
    let large = ((256 * deviator.classes(0)).clamp(1_024, 32_768) as f64).log2();
    let shared = Shared {
        search,
        deviator,
        budget,
        pace,
        most_nodes,
        large,
        identities: AtomicU64::new(0),
        idle: Mutex::default(),
    };
    let weights: Arc<[Integer]> = primitive(weights.to_vec()).into();
    let starts = &deviator.start.shares;
    starts
        .par_iter()
        .map(|(slot, _)| {
            shared.with_walker(|walker| Ok(walker.solve_exact(&shared, 0, *slot, &weights, starts.len())?.plan))
        })
        .collect()
}

impl<'a> Shared<'a> {
    fn with_walker<T>(&self, job: impl FnOnce(&mut Walker<'a>) -> T) -> T {
        let mut walker = self.idle.lock().expect(POISONED).pop().unwrap_or_default();
        let result = job(&mut walker);
        self.idle.lock().expect(POISONED).push(walker);
        result
    }

    fn is_large(&self, step: usize, slot: usize) -> bool {
        self.search.sizes.at(step, slot) > self.large
    }

    fn check(&self, nodes: u64) -> Result<(), Stop> {
        if self.pace.visited.fetch_add(nodes, Relaxed) > self.most_nodes {
            return Err(Stop::Limit(Limit::Time));
        }
        if self.search.plans.read().expect(POISONED).bytes() > self.budget.memory / 2 {
            return Err(Stop::Limit(Limit::Memory));
        }
        self.budget.check().map_err(Stop::Limit)
    }
}

impl<'a> Walker<'a> {
    fn identity(&mut self, shared: &Shared<'a>) -> u64 {
        const BLOCK: u64 = 1 << 20;
        if self.identities.is_empty() {
            let first = shared.identities.fetch_add(BLOCK, Relaxed);
            self.identities = first..first + BLOCK;
        }
        self.identities.next().expect("the block is not empty")
    }

    /// Solves an exact belief as if its weights summed to 1.
    fn solve_exact(
        &mut self,
        shared: &Shared<'a>,
        step: usize,
        slot: usize,
        exact: &Arc<[Integer]>,
        branches: usize,
    ) -> Result<Solved, Stop> {
        let (place, memo) = ((step, slot, Arc::clone(exact)), &shared.search.memo.0);
        if let Some(&solved) = memo.lock().expect(POISONED).0.get(&place) {
            return Ok(solved);
        }
        let bits: u64 = exact.iter().map(Integer::bits).sum();
        shared.check(bits / BITS_PER_NODE)?;
        let belief = Belief {
            weights: &normalised(exact),
            roundings: RATIO,
            identity: self.identity(shared),
            origin: Origin::Exact(exact, branches),
        };
        let solved = self.solve(shared, step, slot, &belief)?;
        shared.pace.solved(step);
        let (known, bytes) = &mut *memo.lock().expect(POISONED);
        *bytes += 128 + exact.iter().map(|weight| 48 + weight.bits() as usize / 8).sum::<usize>();
        if *bytes > shared.budget.memory / 8 {
            (*known, *bytes) = (FxHashMap::default(), 0);
        }
        known.insert(place, solved);
        Ok(solved)
    }

    fn solve(&mut self, shared: &Shared<'a>, step: usize, slot: usize, belief: &Belief<'_>) -> Result<Solved, Stop> {
        self.unreported += 1;
        if self.unreported == 2_048 {
            shared.check(std::mem::take(&mut self.unreported))?;
        }
        let deviator = shared.deviator;
        let (site, advantages) = (deviator.site(step, slot), deviator.advantages(step, slot));
        // This list holds each distinct action's excess, and after them each edge's child.
        let mut list = self.lists.pop().unwrap_or_default();
        list.clear();
        let roundings = roundings::advantage(belief.weights.len(), belief.roundings);
        let now = |&action: &usize| Solved {
            excess: Bounds::around(vector::dot(belief.weights, &advantages[action]), roundings),
            ..UNSOLVED
        };
        list.extend(site.distinct.iter().map(now));
        let first = least(&list);
        if list[first].excess.high == 0.0
            && let Some(plan) = shared.search.closure.plan(step, slot, belief.weights)
        {
            self.lists.push(list);
            return Ok(Solved { plan, ..UNSOLVED });
        }
        if deviator.timetable.tail() == Some(step) {
            return Err(Stop::OutOfReach);
        }

        let ends = deviator.timetable.after(step).is_none();
        let learns = deviator.open_after(step).is_some();
        let child = if ends || learns { UNSOLVED } else { Solved { plan: PlanId::known(0), ..UNSOLVED } };
        list.resize(site.distinct.len() + site.edges.len(), child);
        let (actions, children) = list.split_at_mut(site.distinct.len());
        if learns {
            // The most promising action first. Any other whose advantage alone is worse needs no children.
            let moves = |position: usize| &site.moves[site.distinct[position]];
            self.solve_children(shared, (step, slot, site), belief, moves(first).iter(), children)?;
            actions[first].excess = total(actions[first].excess, moves(first), children);
            let bar = actions[first].excess.high;
            let rivals = (0..actions.len()).filter(|&position| position != first && actions[position].excess.low < bar);
            self.solve_children(shared, (step, slot, site), belief, rivals.flat_map(moves), children)?;
            for (position, action) in actions.iter_mut().enumerate().filter(|(position, _)| *position != first) {
                let never = Bounds { low: f64::INFINITY, high: f64::INFINITY };
                action.excess =
                    if action.excess.low < bar { total(action.excess, moves(position), children) } else { never };
            }
        }

        self.children.clear();
        self.children.extend(children.iter().map(|child| child.plan));
        let best = least(actions);
        let mut solved =
            Solved { excess: actions[best].excess, plan: self.intern(shared, step, slot, site.distinct[best]) };
        for (position, rival) in actions.iter().enumerate() {
            if position != best && rival.excess.low < solved.excess.high {
                let plan = self.intern(shared, step, slot, site.distinct[position]);
                if self.is_better(shared, step, (plan, solved.plan), belief)? {
                    solved = Solved { excess: rival.excess, plan };
                }
            }
        }
        self.lists.push(list);
        Ok(solved)
    }

    /// Solves the children of these moves, unless they are solved already or cannot occur.
    fn solve_children<'m>(
        &mut self,
        shared: &Shared<'a>,
        (step, slot, site): (usize, usize, &Site),
        belief: &Belief<'_>,
        moves: impl Iterator<Item = &'m (usize, f64)>,
        children: &mut [Solved],
    ) -> Result<(), Stop> {
        let mut any = false;
        for &(edge, _) in moves {
            if children[edge].plan == PlanId::ABSENT {
                (children[edge].excess.low, any) = (WANTED, true);
            }
        }
        if !any {
            return Ok(());
        }
        let parallel = matches!(belief.origin, Origin::Exact(_, branches) if branches < 256)
            && site.signals.len() > 1
            && shared.is_large(step, slot);
        if !parallel {
            let mut signals = site.signals.iter().enumerate();
            return signals.try_for_each(|(signal, own)| {
                self.solve_signal(shared, (step, slot, site), belief, signal, &mut children[own.edges.clone()])
            });
        }
        let mut rest = children;
        let parts: Vec<&mut [Solved]> =
            site.signals.iter().filter_map(|own| rest.split_off_mut(..own.edges.len())).collect();
        let solve = |(signal, part)| {
            shared.with_walker(|walker| walker.solve_signal(shared, (step, slot, site), belief, signal, part))
        };
        parts.into_par_iter().enumerate().try_for_each(solve)
    }

    /// Solves the wanted children of one signal. They share the belief after it.
    fn solve_signal(
        &mut self,
        shared: &Shared<'a>,
        (step, slot, site): (usize, usize, &Site),
        belief: &Belief<'_>,
        signal: usize,
        children: &mut [Solved],
    ) -> Result<(), Stop> {
        if children.iter().all(|child| child.excess.low != WANTED) {
            return Ok(());
        }
        let (deviator, own) = (shared.deviator, &site.signals[signal]);
        let mut weights = self.vectors.pop().unwrap_or_default();
        // A signal that tells nothing only scales the belief, so its chance is taken out as a factor.
        deviator.observe(step, belief.weights, own.informative.then_some(&own.chances), &mut weights);
        let factor = (!own.informative).then(|| Bounds::around(own.chances[0], RATIO));
        let possible = factor.is_none_or(|factor| factor.high > 0.0) && vector::first_positive(&weights).is_some();
        let next = Belief {
            weights: &weights,
            roundings: roundings::observed(belief.weights.len(), weights.len(), belief.roundings),
            identity: if own.informative { self.identity(shared) } else { belief.identity },
            origin: Origin::After { earlier: belief, step, slot, signal },
        };
        let mut exact: Option<Arc<[Integer]>> = None;
        let following = deviator.timetable.at(step + 1);
        for (child, edge) in
            children.iter_mut().zip(&site.edges[own.edges.clone()]).filter(|(child, _)| child.excess.low == WANTED)
        {
            let target = following.slot(edge.1);
            *child = match belief.origin {
                _ if !possible => UNSOLVED,
                Origin::Exact(_, branches) if shared.is_large(step + 1, target) => {
                    let exact = exact.get_or_insert_with(|| primitive(next.exact(deviator)).into());
                    let solved =
                        self.solve_exact(shared, step + 1, target, exact, branches.saturating_mul(site.signals.len()))?;
                    Solved {
                        excess: solved.excess.times(Bounds::around(
                            vector::sum(&weights),
                            roundings::sum(weights.len(), next.roundings),
                        )),
                        ..solved
                    }
                }
                _ if own.informative => self.solve(shared, step + 1, target, &next)?,
                _ => match self.recent.get(&(step + 1, target)) {
                    Some(&(identity, solved)) if identity == next.identity => solved,
                    _ => {
                        let solved = self.solve(shared, step + 1, target, &next)?;
                        self.recent.insert((step + 1, target), (next.identity, solved));
                        solved
                    }
                },
            };
            child.excess = factor.map_or(child.excess, |factor| child.excess.times(factor));
        }
        self.vectors.push(weights);
        Ok(())
    }

    /// The node that takes this action and then follows `self.children`.
    fn intern(&mut self, shared: &Shared<'a>, step: usize, slot: usize, action: usize) -> PlanId {
        Node { step, slot, action, children: &self.children }.write(&mut self.words);
        if let Some(&plan) = self.plans.get(&self.words[..]) {
            return plan;
        }
        let (words, plan) = shared.search.plans.write().expect(POISONED).intern(&self.words);
        self.plans.insert(words, plan);
        plan
    }

    fn is_better(
        &mut self,
        shared: &Shared<'a>,
        step: usize,
        pair: (PlanId, PlanId),
        belief: &Belief<'_>,
    ) -> Result<bool, Stop> {
        let advantages = shared.deviator.exact_advantages.as_deref().ok_or(Stop::OutOfReach)?;
        shared.budget.check().map_err(Stop::Limit)?;
        let room = shared.budget.memory / (16 * rayon::current_num_threads());
        let ties = self.ties.get_or_insert_with(|| Ties::new(shared.deviator, advantages, room));
        Ok(ties.is_better(&shared.search.plans.read().expect(POISONED), step, pair, belief.weights, || {
            belief.exact(shared.deviator)
        }))
    }
}

/// An exact belief counts as one node for so many of its bits, since it takes about as long.
const BITS_PER_NODE: u64 = 256;

/// Marks a child that is to be solved, in place of its lower bound.
const WANTED: f64 = -1.0;

/// The position of the first least upper bound.
#[inline]
fn least(actions: &[Solved]) -> usize {
    (1..actions.len()).fold(
        0,
        |best, position| if actions[position].excess.high < actions[best].excess.high { position } else { best },
    )
}

#[inline]
fn total(now: Bounds, moves: &[(usize, f64)], children: &[Solved]) -> Bounds {
    moves
        .iter()
        .fold(now, |sum, &(edge, chance)| sum.plus(chance, children[edge].excess))
        .widened(roundings::action(moves.len()))
}
