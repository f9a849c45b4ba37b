//! The exact bound of a path, for the nodes at which floats cannot tell it from the best deviation's excess.
//!
//! All bounds are over one denominator. A class's advantages lose the denominators of one step's chances with each
//! step, so a mass starts with what brings them to that one, and then takes only numerators.

use super::policy::Actions;
use super::tree::{Decisions, allowed};
use crate::arithmetic::{Integer, Quotient};
use crate::solve::induction::Advantages;
use crate::solve::informed::Informed;

struct Frame {
    /// The decisions of the step before, which it rests on.
    after: Decisions,
    /// By slot, then class.
    masses: Vec<Vec<Integer>>,
    /// By slot, then action.
    costs: Vec<Vec<Integer>>,
    paid: Integer,
}

pub struct Ties<'a> {
    informed: &'a Informed,
    advantages: &'a [Advantages],
    weights: &'a [Integer],
    /// Those of the last path, which the next one mostly shares.
    frames: Vec<Frame>,
    denominator: Integer,
}

impl<'a> Ties<'a> {
    /// The problem has kept its exact advantages.
    pub fn new(informed: &'a Informed, weights: &'a [Integer]) -> Self {
        let advantages = informed.exact_advantages.as_deref().expect("the exact advantages were kept");
        Self { informed, advantages, weights, frames: Vec::new(), denominator: Integer::default() }
    }

    /// The numerator of the bound at the end of a path.
    pub fn bound(&mut self, path: &[Decisions]) -> Integer {
        if self.frames.is_empty() {
            self.start();
        }
        let shared =
            (1..self.frames.len().min(path.len())).take_while(|&step| self.frames[step].after == path[step - 1]);
        self.frames.truncate(1 + shared.count());
        while self.frames.len() < path.len() {
            self.advance(&path[self.frames.len() - 1]);
        }
        self.paid_after(path.len() - 1, &path[path.len() - 1])
    }

    /// The excess of a path that reaches the last open step. `actions` become exactly the cheapest of its ways.
    pub fn settle(&mut self, path: &[Decisions], actions: &mut Actions) -> Quotient {
        let numerator = self.bound(path);
        for (step, (rule, decisions)) in actions.iter_mut().zip(path).enumerate() {
            rule.iter_mut()
                .enumerate()
                .for_each(|(slot, action)| *action = self.cheapest((step, slot), decisions[slot]));
        }
        Quotient::new(numerator, self.denominator.clone())
    }

    fn cheapest(&self, (step, slot): (usize, usize), way: Option<usize>) -> usize {
        let costs = &self.frames[step].costs[slot];
        allowed(self.informed, (step, slot), way).min_by_key(|&action| &costs[action]).expect("a way has an action")
    }

    fn paid_after(&self, step: usize, decisions: &Decisions) -> Integer {
        let frame = &self.frames[step];
        let least =
            decisions.iter().enumerate().map(|(slot, &way)| &frame.costs[slot][self.cheapest((step, slot), way)]);
        least.chain([&frame.paid]).sum()
    }

    fn start(&mut self) {
        let (start, own) = (&self.informed.start, |class| Integer::from_limbs(self.advantages[0].denominator(class)));
        let classes = || self.weights.iter().enumerate();
        let played = classes().filter(|(_, weight)| !weight.is_zero());
        let common = played.fold(Integer::from(1_u64), |common, (class, _)| common.lcm(&own(class)));
        let weights: Vec<Integer> = classes().map(|(class, weight)| &(&common / &own(class)) * weight).collect();
        let masses = start.shares.iter().map(|(_, share)| weights.iter().map(|weight| share * weight).collect());
        self.denominator = &(&common * &start.denominator) * &self.weights.iter().sum();
        self.push(Vec::new(), masses.collect(), Integer::default());
    }

    fn advance(&mut self, decisions: &Decisions) {
        let (informed, step) = (self.informed, self.frames.len() - 1);
        let (stage, payoffs) = (informed.view.stage(step), &informed.payoffs[informed.view.index(step)]);
        let mut masses = vec![vec![Integer::default(); informed.classes(step + 1)]; informed.slots(step + 1)];
        for (slot, way) in decisions.iter().enumerate().filter_map(|(slot, way)| Some((slot, (*way)?))) {
            let position = informed.position(step, slot);
            for arrivals in payoffs.by_next_state(position, way) {
                let later = &mut masses[informed.timetable.at(step + 1).slot(arrivals[0].state)];
                for (class, mass) in self.frames[step].masses[slot].iter().enumerate().filter(|own| !own.1.is_zero()) {
                    later[stage.next_class[class]] += &(mass * &stage.spots[position].weigh(class, arrivals));
                }
            }
        }
        self.push(decisions.clone(), masses, self.paid_after(step, decisions));
    }

    fn push(&mut self, after: Decisions, masses: Vec<Vec<Integer>>, paid: Integer) {
        let step = self.frames.len();
        let cost = |slot: usize, action: usize| {
            let mut sum = Integer::default();
            for (class, mass) in masses[slot].iter().enumerate() {
                sum += &(mass * &Integer::from_limbs(self.advantages[step].numerator(class, slot, action)));
            }
            sum
        };
        let of_slot =
            |slot: usize| (0..self.informed.advantages(step, slot).len()).map(|action| cost(slot, action)).collect();
        let costs = (0..masses.len()).map(of_slot).collect();
        self.frames.push(Frame { after, masses, costs, paid });
    }
}
