//! A certificate's deviation, played forwards against all profiles at once.
//!
//! A *mass* gives each profile's weight times the chance, under it, of getting here. By the
//! performance difference lemma, what a deviation gains is the sum, over the steps, of the discounted
//! masses times the gains of the actions that it takes. So the places' gains add up to the whole.

use std::cmp::Ordering;
use std::collections::{BTreeMap, BinaryHeap};

use gapcert_check::certificate::Plan;

use super::outlook::{HELD, Outlook, WORK, refuse_past};
use crate::Error;
use crate::arithmetic::vector;

/// Where the deviator is.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Position {
    state: usize,
    /// `None` once it knows how the others will play, and answers that.
    node: Option<usize>,
}

/// One history, and what the deviator does after it.
#[derive(Debug)]
pub struct Visit {
    /// The visit before this one, and the signal that was seen there.
    pub after: Option<(usize, usize)>,
    pub step: usize,
    pub state: usize,
    pub mass: Vec<f64>,
    pub knows: bool,
    pub action: usize,
}

/// A history that may be listed next.
struct Candidate {
    chance: f64,
    after: Option<(usize, usize)>,
    /// The chance of the state, given the signal.
    transition: f64,
    position: Position,
}

impl Ord for Candidate {
    /// Of equally likely histories, the one that was found first comes first.
    fn cmp(&self, other: &Self) -> Ordering {
        self.chance
            .total_cmp(&other.chance)
            .then_with(|| (other.after, other.position).cmp(&(self.after, self.position)))
    }
}

impl PartialOrd for Candidate {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Candidate {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Candidate {}

pub struct Walk<'a> {
    pub outlook: &'a Outlook,
    /// It has been checked.
    pub plan: &'a Plan,
    /// By profile. They sum to 1.
    pub weights: &'a [f64],
}

impl Walk<'_> {
    fn position(&self, index: usize) -> Position {
        let node = &self.plan.nodes[index];
        Position { state: node.state, node: node.action.map(|_| index) }
    }

    fn starts(&self) -> impl Iterator<Item = (Position, f64)> {
        self.plan
            .start
            .iter()
            .map(|&index| self.position(index))
            .zip(self.outlook.environment.initial.chances.iter().copied())
    }

    /// The actions that are taken at a position, each with its part of the mass.
    fn actions(&self, step: usize, position: Position, mass: Vec<f64>) -> Vec<(usize, Vec<f64>)> {
        if let Some(action) = position.node.and_then(|index| self.plan.nodes[index].action) {
            return vec![(action, mass)];
        }
        let (best, mut parts) = (&self.outlook.choices(step, position.state).best, BTreeMap::new());
        for (profile, &weight) in mass.iter().enumerate().filter(|(_, weight)| **weight > 0.0) {
            parts.entry(best[profile]).or_insert_with(|| vec![0.0; mass.len()])[profile] = weight;
        }
        parts.into_iter().collect()
    }

    /// The positions after an action and a signal, with their chances. A checked plan lacks only
    /// edges that cannot be taken.
    fn successors(
        &self,
        step: usize,
        from: Position,
        action: usize,
        signal: usize,
    ) -> impl Iterator<Item = (Position, f64)> {
        let next = self.outlook.outcome(step, from.state, action, signal).1;
        let outcomes = next.states.iter().zip(&next.chances).filter(move |_| step + 1 < self.outlook.steps);
        outcomes.filter_map(move |(&state, &chance)| {
            let Some(index) = from.node else { return Some((Position { state, node: None }, chance)) };
            let edges = &self.plan.nodes[index].next;
            let edge = edges.binary_search_by_key(&(signal, state), |edge| (edge.0, edge.1)).ok()?;
            Some((self.position(edges[edge].2), chance))
        })
    }

    /// The discounted gain of taking an action with some mass.
    pub fn gain(&self, step: usize, state: usize, action: usize, mass: &[f64]) -> f64 {
        self.outlook.discount.powf(step as f64) * vector::dot(mass, &self.outlook.choices(step, state).gains[action])
    }

    /// The gain at each step and state that the deviator reaches. Steps after `last` count as `last`.
    pub fn gains(&self, last: usize) -> Result<BTreeMap<(usize, usize), f64>, Error> {
        let (profiles, mut work) = (self.weights.len(), 0.0);
        let start = |(position, chance): (Position, f64)| {
            (position, self.weights.iter().map(|weight| weight * chance).collect())
        };
        let mut masses: BTreeMap<Position, Vec<f64>> = self.starts().map(start).collect();
        let (mut gains, mut seen) = (BTreeMap::new(), vec![0.0; profiles]);
        for step in 0..self.outlook.steps {
            for (position, mass) in std::mem::take(&mut masses) {
                for (action, mass) in self.actions(step, position, mass) {
                    *gains.entry((step.min(last), position.state)).or_insert(0.0) +=
                        self.gain(step, position.state, action, &mass);
                    for (signal, chances) in self.outlook.site(step, position.state).chances.iter().enumerate() {
                        vector::multiply(&mut seen, &mass, chances);
                        let possible = seen.iter().any(|&weight| weight > 0.0);
                        for (next, chance) in self.successors(step, position, action, signal).filter(|_| possible) {
                            vector::add_scaled(
                                masses.entry(next).or_insert_with(|| vec![0.0; profiles]),
                                chance,
                                &seen,
                            );
                            work += profiles as f64 + 100.0;
                        }
                    }
                }
                refuse_past("numbers", (masses.len() * profiles) as f64, HELD)?;
                refuse_past("operations", work, WORK)?;
            }
        }
        Ok(gains)
    }

    /// The most likely histories, in order, and whether there are more. None is more likely than the
    /// history that it extends, so they form a tree.
    pub fn likeliest(&self, count: usize) -> (Vec<Visit>, bool) {
        let start = |(position, chance)| Candidate { chance, after: None, transition: chance, position };
        let mut candidates: BinaryHeap<Candidate> = self.starts().map(start).collect();
        let mut visits: Vec<Visit> = Vec::new();
        while visits.len() < count
            && let Some(Candidate { after, transition, position, .. }) = candidates.pop()
        {
            let (step, mut mass) = (after.map_or(0, |(before, _)| visits[before].step + 1), self.weights.to_vec());
            if let Some((before, signal)) = after {
                let before = &visits[before];
                vector::multiply(
                    &mut mass,
                    &before.mass,
                    &self.outlook.site(before.step, before.state).chances[signal],
                );
            }
            mass.iter_mut().for_each(|weight| *weight *= transition);
            // After one history there is one action, unless its mass is too small for floats.
            let Some((action, mass)) = self.actions(step, position, mass).pop() else { continue };
            for (signal, chances) in self.outlook.site(step, position.state).chances.iter().enumerate() {
                let (seen, after) = (vector::dot(&mass, chances), Some((visits.len(), signal)));
                let candidate =
                    |(position, transition)| Candidate { chance: seen * transition, after, transition, position };
                candidates.extend(
                    self.successors(step, position, action, signal).map(candidate).filter(|own| own.chance > 0.0),
                );
            }
            visits.push(Visit { after, step, state: position.state, mass, knows: position.node.is_none(), action });
        }
        (visits, !candidates.is_empty())
    }
}
