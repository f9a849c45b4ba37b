//! A certificate's plan, played forwards against all profiles at once.
//!
//! By the performance difference lemma, what a deviation gains is the sum, over the steps, of the discounted
//! masses times the gains of the actions that it takes. So the places' gains add up to the whole.

use std::borrow::Cow;
use std::collections::BTreeMap;

use gapcert_check::certificate::Plan;
use gapcert_model::StateId;

use super::histories::{Deviation, Position};
use super::outlook::{HELD, Outlook, WORK};
use super::site::{Seen, Site};
use crate::Error;
use crate::arithmetic::vector;
use crate::solve::refuse_past;

pub struct Replay<'a> {
    pub outlook: &'a Outlook,
    /// It has been checked.
    pub plan: &'a Plan,
    /// By profile. They sum to 1.
    pub weights: &'a [f64],
}

impl Replay<'_> {
    fn position(&self, index: usize) -> Position {
        let node = &self.plan.nodes[index];
        Position { state: node.state, node: node.action.map(|_| index) }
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

    /// The positions after a signal, with their chances. A checked plan lacks only edges that cannot be taken.
    fn onward(&self, step: usize, from: Position, seen: &Seen<'_>) -> impl Iterator<Item = (Position, f64)> {
        let outcomes = seen.next.iter().filter(move |_| step + 1 < self.outlook.steps);
        outcomes.filter_map(move |&(StateId(state), chance)| {
            let Some(index) = from.node else { return Some((Position { state, node: None }, chance)) };
            let edges = &self.plan.nodes[index].next;
            let edge = edges.binary_search_by_key(&(seen.signal, state), |edge| (edge.0, edge.1)).ok()?;
            Some((self.position(edges[edge].2), chance))
        })
    }

    /// The gain at each step and state that the deviator reaches. Steps after `last` count as `last`.
    pub fn gains(&self, last: usize) -> Result<BTreeMap<(usize, usize), f64>, Error> {
        let (profiles, mut work) = (self.weights.len(), 0.0);
        let start = |(position, chance): (Position, f64)| {
            (position, self.weights.iter().map(|weight| weight * chance).collect())
        };
        let mut masses: BTreeMap<Position, Vec<f64>> = self.starts().into_iter().map(start).collect();
        let (mut gains, mut later) = (BTreeMap::new(), vec![0.0; profiles]);
        for step in 0..self.outlook.steps {
            for (position, mass) in std::mem::take(&mut masses) {
                let site = self.outlook.site(step, position.state);
                for (action, mass) in self.actions(step, position, mass) {
                    *gains.entry((step.min(last), site.scene.state.0)).or_insert(0.0) +=
                        self.gain(step, position.state, action, &mass);
                    for seen in site.after(action) {
                        vector::multiply(&mut later, &mass, seen.chances);
                        let possible = later.iter().any(|&weight| weight > 0.0);
                        for (next, chance) in self.onward(step, position, &seen).filter(|_| possible) {
                            vector::add_scaled(
                                masses.entry(next).or_insert_with(|| vec![0.0; profiles]),
                                chance,
                                &later,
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
}

impl Deviation for Replay<'_> {
    fn weights(&self) -> &[f64] {
        self.weights
    }

    fn starts(&self) -> Vec<(Position, f64)> {
        let chances = self.outlook.initial.iter().map(|&(_, chance)| chance);
        self.plan.start.iter().map(|&index| self.position(index)).zip(chances).collect()
    }

    fn is_prompted(&self) -> bool {
        self.outlook.site(0, self.outlook.initial[0].0).scene.prompt.is_some()
    }

    fn site(&self, step: usize, state: usize) -> Cow<'_, Site> {
        Cow::Borrowed(self.outlook.site(step, state))
    }

    fn action(&self, step: usize, position: Position, mass: Vec<f64>) -> Option<(usize, Vec<f64>)> {
        self.actions(step, position, mass).pop()
    }

    fn successors(&self, step: usize, from: Position, seen: &Seen<'_>) -> Vec<(Position, f64)> {
        self.onward(step, from, seen).collect()
    }

    fn knows(&self, position: Position) -> bool {
        position.node.is_none()
    }

    fn gain(&self, step: usize, state: usize, action: usize, mass: &[f64]) -> f64 {
        self.outlook.discount.powf(step as f64) * vector::dot(mass, &self.outlook.choices(step, state).gains[action])
    }
}
