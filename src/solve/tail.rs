//! Exact values over an infinite horizon, against each class's tail on its own.
//!
//! Floats propose a policy, its linear system is solved exactly, and an exact Bellman step either
//! confirms it or names a better one. So floats only decide how soon this ends.

use std::collections::BTreeMap;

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
    let tails = Tails { induction, tail, ending };
    let classes = induction.view.stage(tail).classes();
    let solve = |class: usize, policy: &[usize]| linear::solve(&tails.system(class, policy), stop);
    let mut policies: Vec<Vec<usize>> = (0..classes).into_par_iter().map(|class| tails.propose(class)).collect();
    let mut solutions: Vec<Solution> =
        policies.par_iter().enumerate().map(|(class, policy)| solve(class, policy)).collect::<Option<_>>()?;
    loop {
        let (_, advantages) = induction.back_up(tail, Some(&Values::from_solutions(&solutions)));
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
            return Some(solutions);
        }
    }
}

struct Tails<'a> {
    induction: &'a Induction<'a>,
    tail: usize,
    ending: Option<&'a Ending>,
}

impl Tails<'_> {
    fn rests(&self, class: usize, slot: usize) -> bool {
        let Induction { view, timetable, .. } = self.induction;
        let (profile, state) = (view.stage(self.tail).members[class], timetable.at(self.tail).states[slot]);
        self.ending.is_some_and(|ending| ending.of_profile(profile)[state.0] == 0)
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
        let equation = |(slot, (spot, cells)): (usize, (&Spot, &[Vec<Cell>]))| {
            if self.rests(class, slot) {
                return Equation { terms: vec![(slot, 1_u64.into())], constant: Integer::default() };
            }
            let (mut terms, mut constant) = (BTreeMap::from([(slot, diagonal.clone())]), Integer::default());
            for (signal, cell) in cells[policy[slot]].iter().enumerate() {
                let chance = Integer::from_limbs(spot.chance(class, signal));
                constant += &(&chance * &cell.signed_cost());
                for (next, own) in &cell.next {
                    *terms.entry(reach.slot(*next)).or_default() +=
                        &(&chance * &Integer::from_limbs(own.limbs())).negated_if(true);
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
        self.places().enumerate().map(equation).collect()
    }
}
