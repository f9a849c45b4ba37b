//! The certificate's deviation: its shape, and its excess against each class that can reach each node.
//!
//! A node's excess is its action's advantage plus the expected excess of the nodes that follow. It is
//! exact, or rounded up at every step. In the tail a node claims its excess, and the claim must be at
//! least one such step over the claims; by contraction it is then at least the true excess.

use std::collections::VecDeque;

use num_bigint::BigUint;
use num_traits::{One, Zero};

use crate::certificate::{CHANCE_BITS, Node, Plan};
use crate::failure::{Checked, reject, require};
use crate::fraction::Fraction;
use crate::stage::{Spot, Stage, View, round_down};
use crate::values::{Advantages, mean};
use crate::work::{CALL, footprint, longest};

pub(crate) struct Deviation<'a> {
    pub view: &'a View<'a>,
    pub plan: &'a Plan,
    /// The exponent of the unit of excess, or `None` to compute exactly.
    unit: Option<i64>,
    pub by_step: Vec<Vec<usize>>,
    /// By node, then class: whether play against that class can get there.
    reach: Vec<Vec<bool>>,
    /// By node, then class. Empty means 0 for every class. Only two steps' worth is kept.
    pub excess: Vec<Vec<BigUint>>,
    /// In exact arithmetic, each class's denominator at the step evaluated last.
    denominators: Vec<BigUint>,
}

/// A number that is known to be positive or 0, rounded down, becomes an upper bound.
fn up(down: impl Into<BigUint>, exact: &BigUint) -> BigUint {
    down.into() + u8::from(!exact.is_zero())
}

impl<'a> Deviation<'a> {
    pub fn new(view: &'a View<'a>, plan: &'a Plan, unit: Option<i64>) -> Checked<Self> {
        let mut by_step = vec![Vec::new(); view.steps.len()];
        for (index, node) in plan.nodes.iter().enumerate() {
            check_shape(view, plan, node, unit.is_some())
                .map_err(|cause| reject(format_args!("plan node {index}"), "plan", cause))?;
            view.seat.work.keep(&[view.classes(node.step).div_ceil(8)])?;
            by_step[node.step].push(index);
        }
        let starts = view.seat.game.initial().outcomes().iter().map(|(state, _)| Some((0, state.0)));
        let found = plan.start.iter().map(|&index| plan.nodes.get(index).map(|node| (node.step, node.state)));
        let cause = "there must be one node of step 0 for each initial state, in order";
        require(found.eq(starts), "plan start", "plan", cause)?;
        let reach = plan.nodes.iter().map(|node| vec![false; view.classes(node.step)]).collect();
        let excess = plan.nodes.iter().map(|node| node.excess.iter().map(|&claim| claim.into()).collect()).collect();
        let mut deviation = Self { view, plan, unit, by_step, reach, excess, denominators: Vec::new() };
        deviation.spread()?;
        Ok(deviation)
    }

    pub fn place(&self, index: usize) -> (&'a Node, &'a Stage, &'a Spot) {
        let node = &self.plan.nodes[index];
        let (stage, spot) = self.view.at(node.step, node.state).expect("the shape was checked");
        (node, stage, spot)
    }

    /// Finds the classes that can reach each node.
    fn spread(&mut self) -> Checked {
        self.plan.start.iter().for_each(|&index| self.reach[index].fill(true));
        let mut queue: VecDeque<usize> = self.by_step.iter().flatten().copied().collect();
        let mut queued = vec![true; self.plan.nodes.len()];
        while let Some(index) = queue.pop_front() {
            queued[index] = false;
            let (node, stage, spot) = self.place(index);
            self.view.seat.work.spend(&[node.next.len() + 1, stage.classes(), 2])?;
            let classes: Vec<usize> = (0..stage.classes()).filter(|&class| self.reach[index][class]).collect();
            let alone = node.known.is_none_or(|known| classes.iter().all(|&class| class == known));
            require(alone, format_args!("plan node {index}"), "known", "another class can get here too")?;
            for &(signal, _, child) in &node.next {
                for &class in classes.iter().filter(|&&class| !spot.chances[signal][class].is_zero()) {
                    let fresh = !std::mem::replace(&mut self.reach[child][stage.next_class[class]], true);
                    if fresh && !std::mem::replace(&mut queued[child], true) {
                        queue.push_back(child);
                    }
                }
            }
        }
        Ok(())
    }

    /// Computes or confirms the excess of a step's nodes. Steps come from the last to the first.
    pub fn evaluate(&mut self, step: usize, advantages: &Advantages) -> Checked {
        for &index in self.by_step.get(step + 2).into_iter().flatten() {
            self.excess[index] = Vec::new();
        }
        let (work, mut held) = (self.view.seat.work, 0);
        work.borrow(&[self.view.classes(step), self.unit.unwrap_or(0).unsigned_abs() as usize / 64])?;
        for &index in &self.by_step[step] {
            let Some(action) = self.plan.nodes[index].action else { continue };
            let found = self.after_action(index, action, advantages)?;
            if self.view.seat.tail == Some(step) {
                let claim = |class: usize| self.excess[index].get(class).unwrap_or(&BigUint::ZERO);
                let holds = found.iter().enumerate().all(|(class, found)| found <= claim(class));
                let cause = "the claimed excess is less than one step over the claims";
                require(holds, format_args!("plan node {index}"), "cycle", cause)?;
            } else if found.iter().any(|excess| !excess.is_zero()) {
                held += footprint(&found);
                work.borrow(&[held])?;
                self.excess[index] = found;
            }
        }
        self.denominators.clone_from(&advantages.denominators);
        Ok(())
    }

    /// The excess, for each class that can reach the node, of taking `action` and then following the
    /// node's edges. The node's own action needs an edge for everything that can happen. After another
    /// action a missing edge counts as 0, which no excess is below.
    pub fn after_action(&self, index: usize, action: usize, advantages: &Advantages) -> Checked<Vec<BigUint>> {
        let (node, stage, spot) = self.place(index);
        let (work, reach) = (self.view.seat.work, &self.reach[index]);
        let mut totals = vec![BigUint::ZERO; stage.classes()];
        for moves in spot.choices[action].moves.chunk_by(|a, b| a.0 == b.0) {
            work.spend(&[stage.classes() + moves.len() + CALL])?;
            let signal = moves[0].0;
            let chances = &spot.chances[signal];
            let classes: Vec<usize> =
                (0..stage.classes()).filter(|&class| reach[class] && !chances[class].is_zero()).collect();
            if classes.is_empty() || self.view.after(node.step).is_none() {
                continue;
            }
            work.spend(&[moves.len(), 4, CALL + stage.length])?;
            let mut children = Vec::new();
            for (_, next, chance) in moves {
                let Ok(edge) = node.next.binary_search_by_key(&(signal, *next), |&(signal, next, _)| (signal, next))
                else {
                    if node.action == Some(action) {
                        let cause = format!("signal {signal} and state {next} can follow, but have no edge");
                        return Err(reject(format_args!("plan node {index}"), "successor", cause));
                    }
                    continue;
                };
                let chance =
                    if self.unit.is_some() { up(round_down(chance, &stage.scale), chance) } else { chance.clone() };
                let excess = &self.excess[node.next[edge].2];
                children.extend((!excess.is_empty()).then_some((chance, excess)));
            }
            for class in classes {
                let after = children.iter().map(|(chance, excess)| (chance, &excess[stage.next_class[class]]));
                let length = longest(after.clone().map(|term| term.1)) + stage.length;
                work.spend(&[children.len() + 1, CALL + length * stage.length])?;
                let future: BigUint = after.map(|(chance, excess)| chance * excess).sum();
                totals[class] += match self.unit {
                    Some(_) => future * (stage.rounded(spot)[signal][class] + 1),
                    None => future * &chances[class],
                };
            }
        }
        work.spend(&[stage.classes() + CALL])?;
        let own = &advantages.numerators[&node.state][action];
        for class in (0..stage.classes()).filter(|&class| reach[class]) {
            let (future, own, below) = (&totals[class], &own[class], &advantages.denominators[class]);
            work.spend(&[footprint([future, own]) + CALL])?;
            totals[class] = match self.unit {
                Some(unit) => up(future >> (2 * CHANCE_BITS), future) + up(work.scaled(own, below, -unit)?, own),
                None => future + own,
            };
        }
        Ok(totals)
    }

    /// The plan's excess from the start, or a bound above it. Every step must have been evaluated.
    pub fn total(&self) -> Checked<Fraction> {
        let total = mean(self.view, |start, class| {
            let excess = self.excess[self.plan.start[start]].get(class).cloned().unwrap_or_default();
            Fraction::new(excess, if self.unit.is_some() { BigUint::one() } else { self.denominators[class].clone() })
        })?;
        total.times(&Fraction::power_of_two(self.unit.unwrap_or(0)), self.view.seat.work)
    }
}

fn check_shape(view: &View<'_>, plan: &Plan, node: &Node, rounded: bool) -> Result<(), &'static str> {
    let (stage, spot) = view.at(node.step, node.state).ok_or("play cannot reach its state at its step")?;
    match (node.known, node.action) {
        (Some(class), None) if class < stage.classes() && node.next.is_empty() && node.excess.is_empty() => {}
        (None, Some(action)) if action < spot.choices.len() => {}
        _ => return Err("it must have either an action that exists, or a class that exists and nothing else"),
    }
    let may_claim = rounded && view.seat.tail == Some(node.step);
    if !node.excess.is_empty() && (!may_claim || node.excess.len() != stage.classes()) {
        return Err("only a tail node of a proof by points may claim an excess, and then one for each class");
    }
    if !node.next.is_sorted_by(|a, b| (a.0, a.1) < (b.0, b.1)) {
        return Err("its edges must increase by signal, then state");
    }
    let fits = |&(signal, state, child): &(usize, usize, usize)| {
        let child = plan.nodes.get(child);
        signal < spot.chances.len()
            && child.is_some_and(|child| Some(child.step) == view.after(node.step) && child.state == state)
    };
    let cause = "an edge must have a signal that exists, and a node of the next step and the edge's state";
    if node.next.iter().all(fits) { Ok(()) } else { Err(cause) }
}
