//! Exact values over an infinite horizon, against each class's tail on its own.
//!
//! Floats propose a policy, its linear system is solved exactly, and an exact Bellman step either
//! confirms it or names a better one. So floats only decide how soon this ends. The system has one unknown for each
//! state, which is the sum of its places' values.

use std::collections::BTreeMap;
use std::ops::Range;

use rayon::prelude::*;

use super::estimate::Ending;
use super::induction::{Induction, Values};
use super::problem::{Cell, Spot};
use crate::arithmetic::linear::{self, Equation, Solution};
use crate::arithmetic::{Integer, limbs};

/// One solution per class, with a numerator per slot of the tail, or `None` as soon as `stop` says so.
/// Without a discount, `ending` has the states that are at rest. Their values are 0.
pub fn solve(
    induction: &Induction<'_>,
    tail: usize,
    ending: Option<&Ending>,
    stop: &(dyn Fn() -> bool + Sync),
) -> Option<Vec<Solution>> {
    let tails = Tails::new(induction, tail, ending);
    let classes = induction.view.stage(tail).classes();
    let solve = |class: usize, policy: &[usize]| Some(tails.padded(linear::solve(&tails.system(class, policy), stop)?));
    let mut policies: Vec<Vec<usize>> = (0..classes).into_par_iter().map(|class| tails.propose(class)).collect();
    let mut solutions: Vec<Solution> =
        policies.par_iter().enumerate().map(|(class, policy)| solve(class, policy)).collect::<Option<_>>()?;
    loop {
        let (values, advantages) = induction.back_up(tail, Some(&Values::from_solutions(&solutions)));
        let improve = |(class, (policy, solution)): (usize, (&mut Vec<usize>, &mut Solution))| {
            let before = policy.clone();
            for (slot, action) in policy.iter_mut().enumerate().filter(|(slot, _)| !tails.rests(class, *slot)) {
                let best = |action: &usize| limbs::is_zero(advantages.numerator(class, slot, *action));
                *action = std::iter::once(*action).chain(0..).find(best).expect("some action is the best");
            }
            if *policy != before {
                *solution = solve(class, policy)?;
            }
            Some(*policy != before)
        };
        let changed: Vec<bool> =
            policies.par_iter_mut().zip(&mut solutions).enumerate().map(improve).collect::<Option<_>>()?;
        if !changed.contains(&true) {
            let is_padded = tails.states.len() < tails.unknowns.len();
            return Some(if is_padded {
                (0..classes).map(|class| tails.by_place(&values, class)).collect()
            } else {
                solutions
            });
        }
    }
}

struct Tails<'a> {
    induction: &'a Induction<'a>,
    tail: usize,
    ending: Option<&'a Ending>,
    /// The slots of each state.
    states: Vec<Range<usize>>,
    /// By slot: the position of its state, if it is that state's first slot.
    unknowns: Vec<Option<usize>>,
}

impl<'a> Tails<'a> {
    fn new(induction: &'a Induction<'a>, tail: usize, ending: Option<&'a Ending>) -> Self {
        let mut tails = Self { induction, tail, ending, states: Vec::new(), unknowns: Vec::new() };
        let prompts: Vec<usize> = tails.places().map(|(spot, _)| spot.scene.prompt.unwrap_or(0)).collect();
        for (slot, prompt) in prompts.into_iter().enumerate() {
            tails.unknowns.push((prompt == 0).then_some(tails.states.len()));
            match tails.states.last_mut() {
                Some(slots) if prompt > 0 => slots.end += 1,
                _ => tails.states.push(slot..slot + 1),
            }
        }
        tails
    }

    fn rests(&self, class: usize, slot: usize) -> bool {
        let Induction { view, timetable, .. } = self.induction;
        let stage = view.stage(self.tail);
        let state = stage.spots[stage.reach.slot(timetable.at(self.tail).states[slot])].scene.state;
        self.ending.is_some_and(|ending| ending.of_profile(stage.members[class])[state.0] == 0)
    }

    /// A solution by slot, with each state's whole value at its first. A step sees only the sum over a state's slots.
    fn padded(&self, mut solution: Solution) -> Solution {
        let take = |unknown: &Option<usize>| unknown.map(|own| std::mem::take(&mut solution.numerators[own]));
        let numerators = self.unknowns.iter().map(take).map(Option::unwrap_or_default).collect();
        Solution { numerators, denominator: solution.denominator }
    }

    /// Each slot's own value, from one step over the padded solutions.
    fn by_place(&self, values: &Values, class: usize) -> Solution {
        let mut solution = values.solution(class);
        let resting = solution.numerators.iter_mut().enumerate().filter(|(slot, _)| self.rests(class, *slot));
        resting.for_each(|(_, numerator)| *numerator = Integer::default());
        solution
    }

    /// Each slot's signals, and its cells by action.
    fn places(&self) -> impl Iterator<Item = (&Spot, &[Vec<Cell>])> {
        let Induction { view, timetable, payoffs, .. } = self.induction;
        let (stage, payoffs) = (view.stage(self.tail), &payoffs[view.index(self.tail)]);
        let positions = timetable.at(self.tail).states.iter().map(|&state| stage.reach.slot(state));
        positions.map(|position| (&stage.spots[position], &payoffs.cells[position][..]))
    }

    /// The class's denominator of chances, and the stage's of costs and transitions.
    fn denominators(&self, class: usize) -> (&[u64], &[u64]) {
        let view = self.induction.view;
        (view.stage(self.tail).denominators.get(class), &self.induction.payoffs[view.index(self.tail)].scale)
    }

    /// The policy that value iteration in floats finds, within a fixed amount of work.
    fn propose(&self, class: usize) -> Vec<usize> {
        let (reach, (denominator, scale)) = (self.induction.timetable.at(self.tail), self.denominators(class));
        let option = |spot: &Spot, cells: &[Cell]| {
            let (mut cost, mut moves) = (0.0, Vec::new());
            for (signal, cell) in cells.iter().enumerate() {
                let chance = limbs::ratio(spot.chance(class, signal), denominator, 0);
                cost += if cell.negative { -chance } else { chance }
                    * limbs::ratio(cell.cost.limbs(), scale, self.induction.scale);
                moves.extend(
                    cell.next
                        .iter()
                        .map(|(next, own)| (reach.slot(*next), chance * limbs::ratio(own.limbs(), scale, 0))),
                );
            }
            (cost, moves)
        };
        let options: Vec<Vec<_>> =
            self.places().map(|(spot, cells)| cells.iter().map(|cells| option(spot, cells)).collect()).collect();
        let (mut policy, mut values) = (vec![0; options.len()], vec![0.0; options.len()]);
        if options.iter().all(|options| options.len() == 1) {
            return policy;
        }
        // More sweeps than this would cost more than one exact solution.
        for _ in 0..200 + 20 * options.len() {
            let (mut least, mut most, before) = (f64::INFINITY, f64::NEG_INFINITY, values.clone());
            for (slot, options) in options.iter().enumerate().filter(|(slot, _)| !self.rests(class, *slot)) {
                let totals = options
                    .iter()
                    .map(|(cost, moves)| cost + moves.iter().map(|&(next, chance)| chance * before[next]).sum::<f64>());
                (policy[slot], values[slot]) =
                    totals.enumerate().min_by(|a, b| a.1.total_cmp(&b.1)).expect("there is an action");
                (least, most) = (least.min(values[slot] - before[slot]), most.max(values[slot] - before[slot]));
            }
            if most - least < 1e-16 && (self.ending.is_none() || most.max(-least) < 1e-16) {
                break;
            }
        }
        policy
    }

    fn system(&self, class: usize, policy: &[usize]) -> Vec<Equation> {
        let (reach, (denominator, scale)) = (self.induction.timetable.at(self.tail), self.denominators(class));
        let diagonal = &Integer::from_limbs(denominator) * &Integer::from_limbs(scale);
        let places: Vec<_> = self.places().collect();
        let equation = |(unknown, slots): (usize, &Range<usize>)| {
            if self.rests(class, slots.start) {
                return Equation { terms: vec![(unknown, 1_u64.into())], constant: Integer::default() };
            }
            let (mut terms, mut constant) = (BTreeMap::from([(unknown, diagonal.clone())]), Integer::default());
            for (&(spot, cells), &action) in places[slots.clone()].iter().zip(&policy[slots.clone()]) {
                for (signal, cell) in cells[action].iter().enumerate() {
                    let chance = Integer::from_limbs(spot.chance(class, signal));
                    constant += &(&chance * &cell.signed_cost());
                    for (next, own) in &cell.next {
                        let Some(next) = self.unknowns[reach.slot(*next)] else { continue };
                        *terms.entry(next).or_default() +=
                            &(&chance * &Integer::from_limbs(own.limbs())).negated_if(true);
                    }
                }
            }
            // The denominator is common to all states, so one equation often needs much less of it.
            let common = terms.values().fold(constant.clone(), |common, coefficient| common.gcd(coefficient));
            let terms = terms
                .into_iter()
                .filter(|term| !term.1.is_zero())
                .map(|(unknown, coefficient)| (unknown, &coefficient / &common));
            Equation { terms: terms.collect(), constant: &constant / &common }
        };
        self.states.iter().enumerate().map(equation).collect()
    }
}
