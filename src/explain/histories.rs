//! The most likely histories of a deviation.
//!
//! A *mass* gives each profile's weight times the chance, under it, of getting here. The chance of this
//! step's prompt is not yet in it.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::collections::BinaryHeap;

use super::site::{Seen, Site};
use crate::arithmetic::vector;

/// Where the deviator is.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Position {
    /// A place of the decision problem.
    pub state: usize,
    /// Its node of the plan. There is none once it knows how the others will play, or if it has no plan.
    pub node: Option<usize>,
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

/// A deviation, played against all profiles at once.
pub trait Deviation {
    /// By profile. They sum to 1.
    fn weights(&self) -> &[f64];

    /// Where play starts, with the chances.
    fn starts(&self) -> Vec<(Position, f64)>;

    /// The step at which it does.
    fn first_step(&self) -> usize {
        0
    }

    fn is_prompted(&self) -> bool;

    fn site(&self, step: usize, state: usize) -> Cow<'_, Site>;

    /// The action that is taken after one history, with its part of the mass.
    fn action(&self, step: usize, position: Position, mass: Vec<f64>) -> Option<(usize, Vec<f64>)>;

    /// The positions after a signal, with their chances.
    fn successors(&self, step: usize, from: Position, seen: &Seen<'_>) -> Vec<(Position, f64)>;

    /// Whether the deviator knows at a position how the others will play.
    fn knows(&self, position: Position) -> bool;

    /// The discounted gain of taking the deviation's action with some mass.
    fn gain(&self, step: usize, state: usize, action: usize, mass: &[f64]) -> f64;

    /// The most likely histories, in order, and whether there are more. None is more likely than the
    /// history that it extends, so they form a tree.
    fn likeliest(&self, count: usize) -> (Vec<Visit>, bool) {
        // A history ends with its prompt, if it has one.
        let total = |step: usize, position: Position, mass: &[f64]| match self.is_prompted() {
            true => vector::sum(&self.site(step, position.state).prompted(mass)),
            false => vector::sum(mass),
        };
        let start = |(position, transition): (Position, f64)| {
            let share = if self.is_prompted() { total(self.first_step(), position, self.weights()) } else { 1.0 };
            Some(Candidate { chance: transition * share, after: None, transition, position }).filter(|_| share > 0.0)
        };
        let mut candidates: BinaryHeap<Candidate> = self.starts().into_iter().filter_map(start).collect();
        let mut visits: Vec<Visit> = Vec::new();
        while visits.len() < count
            && let Some(Candidate { after, transition, position, .. }) = candidates.pop()
        {
            let (step, mut mass) =
                (after.map_or(self.first_step(), |(before, _)| visits[before].step + 1), self.weights().to_vec());
            if let Some((before, signal)) = after {
                let before = &visits[before];
                vector::multiply(&mut mass, &before.mass, self.site(before.step, before.state).chances_of(signal));
            }
            mass.iter_mut().for_each(|weight| *weight *= transition);
            // After one history there is one action, unless its mass is too small for floats.
            let Some((action, mass)) = self.action(step, position, mass) else { continue };
            let (site, mut later) = (self.site(step, position.state), mass.clone());
            for seen in site.after(action) {
                vector::multiply(&mut later, &mass, seen.chances);
                let after = Some((visits.len(), seen.signal));
                let candidate = |(position, transition): (Position, f64)| Candidate {
                    chance: total(step + 1, position, &later) * transition,
                    after,
                    transition,
                    position,
                };
                candidates.extend(
                    self.successors(step, position, &seen).into_iter().map(candidate).filter(|own| own.chance > 0.0),
                );
            }
            visits.push(Visit { after, step, state: position.state, mass, knows: self.knows(position), action });
        }
        (visits, !candidates.is_empty())
    }
}
