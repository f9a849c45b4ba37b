//! Markov deviations: their excess against each class, and coordinate ascent.
//!
//! A *mass* is the discounted chance of being at a slot with one class, and a step's masses are by slot and then class.

use gapcert_check::certificate::Plan;
use rand::Rng;

use crate::arithmetic::floats::times;
use crate::arithmetic::{Integer, vector};
use crate::solve::enclosure::Margins;
use crate::solve::plans::{Node, PlanId, Plans};
use crate::solve::problem::{Deviator, normalised};

/// An ascent stops after this many passes, or once a pass gains less than this share.
const PASSES: usize = 50;
const STALLED: f64 = 1e-9;

/// By open step and slot.
pub type Actions = Vec<Vec<usize>>;

pub struct Policy {
    pub actions: Actions,
    /// Its excess against each class and against the list, rounded up as a certificate needs.
    pub by_class: Vec<f64>,
    pub excess: f64,
}

pub struct Ground<'a> {
    pub deviator: &'a Deviator,
    /// By class. They sum to 1.
    weights: Vec<f64>,
    /// The masses of the first step.
    pub start: Vec<f64>,
}

impl<'a> Ground<'a> {
    pub fn new(deviator: &'a Deviator, weights: &[Integer]) -> Self {
        let (weights, chances) = (normalised(weights), deviator.start.chances());
        let start = chances.iter().flat_map(|&(_, chance)| weights.iter().map(move |&weight| times(chance, weight)));
        Self { deviator, start: start.collect(), weights }
    }

    /// Adds what one slot's masses send to the following step's, which is open. A float is 0 only if the mass is.
    #[inline]
    pub fn pass_on(&self, (step, slot): (usize, usize), action: usize, masses: &[f64], later: &mut [f64]) {
        let (site, next_class) = (self.deviator.site(step, slot), self.deviator.next_class(step));
        let (following, classes) = (self.deviator.timetable.at(step + 1), self.deviator.classes(step + 1));
        for &(edge, discount) in &site.moves[action] {
            let (signal, next) = site.edges[edge];
            let later = &mut later[following.slot(next) * classes..][..classes];
            let sent =
                masses.iter().zip(&site.signals[signal].chances).map(|(&own, &q)| times(times(own, q), discount));
            if classes == masses.len() {
                later.iter_mut().zip(sent).for_each(|(later, sent)| *later += sent);
            } else {
                next_class.iter().zip(sent).for_each(|(&class, sent)| later[class] += sent);
            }
        }
    }

    /// The masses of every open step.
    fn forward(&self, actions: &Actions) -> Vec<Vec<f64>> {
        let (deviator, mut masses) = (self.deviator, vec![self.start.clone()]);
        for step in 0..deviator.open_steps() - 1 {
            let mut later = vec![0.0; deviator.slots(step + 1) * deviator.classes(step + 1)];
            for (slot, own) in masses[step].chunks(deviator.classes(step)).enumerate() {
                self.pass_on((step, slot), actions[step][slot], own, &mut later);
            }
            masses.push(later);
        }
        masses
    }

    /// An action's excess against each class, if `later` is that of the following step, by slot and then class.
    fn total(&self, (step, slot): (usize, usize), action: usize, later: &[f64]) -> Vec<f64> {
        let (deviator, site) = (self.deviator, self.deviator.site(step, slot));
        let mut total = deviator.advantages(step, slot)[action].clone();
        for &(edge, discount) in site.moves[action].iter().filter(|_| !later.is_empty()) {
            let (signal, next) = site.edges[edge];
            let later = &later[deviator.timetable.at(step + 1).slot(next) * deviator.classes(step + 1)..];
            let terms = site.signals[signal].chances.iter().zip(deviator.next_class(step));
            total
                .iter_mut()
                .zip(terms)
                .for_each(|(total, (chance, &class))| *total += discount * chance * later[class]);
        }
        total
    }

    /// The policy that takes `choice` at each step and slot, from the last step to the first. `choice` is given the
    /// excess of the following step.
    fn backward(&self, mut choice: impl FnMut((usize, usize), &[f64]) -> usize) -> Policy {
        let (deviator, mut actions, mut later) = (self.deviator, Vec::new(), Vec::new());
        for step in (0..deviator.open_steps()).rev() {
            let rule: Vec<usize> = (0..deviator.slots(step)).map(|slot| choice((step, slot), &later)).collect();
            let mut earlier = Vec::with_capacity(rule.len() * deviator.classes(step));
            for (slot, &action) in rule.iter().enumerate() {
                let edges = deviator.site(step, slot).moves[action].len();
                let margins = Margins::of_step(deviator, edges, edges);
                earlier.extend(self.total((step, slot), action, &later).into_iter().map(|own| margins.raised(own)));
            }
            actions.push(rule);
            later = earlier;
        }
        actions.reverse();
        let (chances, mut by_class) = (deviator.start.chances(), vec![0.0; self.weights.len()]);
        chances
            .iter()
            .for_each(|&(slot, chance)| vector::add_scaled(&mut by_class, chance, &later[slot * self.weights.len()..]));
        let excess = Margins::new(by_class.len() + chances.len(), 0).raised(vector::dot(&by_class, &self.weights));
        Policy { actions, by_class, excess }
    }

    pub fn evaluated(&self, actions: Actions) -> Policy {
        self.backward(|(step, slot), _| actions[step][slot])
    }

    /// The best action at each slot for these masses, given the actions after it. A slot with no mass has the best for
    /// all classes alike, so that a change before it is judged fairly.
    fn improved(&self, masses: &[Vec<f64>]) -> Policy {
        self.backward(|(step, slot), later| {
            let classes = self.deviator.classes(step);
            let own =
                masses.get(step).map(|all| &all[slot * classes..][..classes]).filter(|own| vector::sum(own) > 0.0);
            let score = |action: usize| {
                let total = self.total((step, slot), action, later);
                (action, own.map_or_else(|| vector::sum(&total), |own| vector::dot(own, &total)))
            };
            let scores = (0..self.deviator.advantages(step, slot).len()).map(score);
            scores.min_by(|left, right| left.1.total_cmp(&right.1)).expect("there is an action").0
        })
    }

    fn ascended(&self, mut policy: Policy) -> Policy {
        for _ in 0..PASSES {
            let next = self.improved(&self.forward(&policy.actions));
            if next.excess >= policy.excess * (1.0 - STALLED) {
                break;
            }
            policy = next;
        }
        policy
    }

    pub fn first_policy(&self) -> Policy {
        self.ascended(self.improved(&[]))
    }

    /// Where the ascent leads once a few steps of a policy have random actions.
    pub fn shaken(&self, policy: &Policy, rng: &mut impl Rng) -> Policy {
        let (mut actions, first) = (policy.actions.clone(), rng.random_range(0..policy.actions.len()));
        for (step, rule) in actions.iter_mut().enumerate().skip(first).take(rng.random_range(1..=4)) {
            for (slot, action) in rule.iter_mut().enumerate() {
                *action = rng.random_range(0..self.deviator.advantages(step, slot).len());
            }
        }
        self.ascended(self.evaluated(actions))
    }

    /// A bound on the length of [`Self::plan`] in a certificate.
    pub fn plan_bytes(&self, policy: &Policy) -> f64 {
        let node =
            |step: usize, slot: usize, action: usize| 48 + 16 * self.deviator.site(step, slot).moves[action].len();
        let of_step = |(step, rule): (usize, &Vec<usize>)| {
            rule.iter().enumerate().map(|(slot, &action)| node(step, slot, action)).sum::<usize>()
        };
        policy.actions.iter().enumerate().map(of_step).sum::<usize>() as f64
    }

    /// The policy as a plan, with one node for each step and state.
    pub fn plan(&self, policy: &Policy) -> Plan {
        let (deviator, mut plans, mut later) = (self.deviator, Plans::default(), Vec::new());
        for (step, rule) in policy.actions.iter().enumerate().rev() {
            let node = |(slot, &action): (usize, &usize)| {
                let site = deviator.site(step, slot);
                let mut children = vec![PlanId::ABSENT; site.edges.len()];
                for &(edge, _) in &site.moves[action] {
                    let child = |next: usize| later[deviator.timetable.at(next).slot(site.edges[edge].1)];
                    children[edge] = deviator.open_after(step).map_or(PlanId::known(0), child);
                }
                plans.add(Node { step, slot, action, children: &children })
            };
            later = rule.iter().enumerate().map(node).collect();
        }
        plans.export(deviator, &later, |_| Vec::new())
    }
}
