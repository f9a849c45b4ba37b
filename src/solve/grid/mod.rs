//! Bounds on the least excess against a few classes, from ever finer grids of beliefs.
//!
//! A certificate only names its grid, and the checker repeats the last round. So a grid may have a thousand times the
//! points that `enclosure` could list. Each of the `rounds` is a whole backward induction (`sweep`) over the points of `lattice`.
//! It also measures each time's loss at `samples`, from which `layout` chooses the next round's sizes.

mod lattice;
mod layout;
mod rounds;
mod samples;
mod sweep;
mod tables;

use gapcert_check::certificate::Proof;

use self::rounds::Rounds;
use super::budget::Budget;
use super::enclosure::Allowance;
use super::problem::Deviator;
use crate::Limit;
use crate::arithmetic::Integer;

/// With more classes, even the coarsest grid that says anything has too many points.
const MOST_CLASSES: usize = 12;
/// The most pairs of ends that a certificate lists.
const MOST_NUMBERS: usize = 250_000;

/// The rounds of one player, whatever its count of classes.
pub trait Grids: Send + Sync {
    /// Bounds on the least excess in the deviator's units, once a round has ended.
    fn excess(&self) -> Option<[f64; 2]>;
    /// What all rounds took, and about what the next will.
    fn seconds(&self) -> [f64; 2];
    fn certificate_bytes(&self) -> f64;
    fn proof(&self) -> Proof;
    /// Runs one round. A round that is cut short changes no bound.
    fn improve(&mut self, budget: &Budget, allowance: &Allowance) -> Result<(), Limit>;
}

/// The rounds for a problem whose first step is open, unless it is too large for a grid.
pub fn new<'a>(deviator: &'a Deviator, weights: &[Integer]) -> Option<Box<dyn Grids + 'a>> {
    fn boxed<'a, const N: usize>(deviator: &'a Deviator, weights: &[Integer]) -> Option<Box<dyn Grids + 'a>> {
        Some(Box::new(Rounds::<N>::new(deviator, weights)?))
    }
    match deviator.classes(0) {
        classes if classes > MOST_CLASSES || deviator.open_steps() > rounds::MOST_TIMES => None,
        _ if tables::count(deviator) > MOST_NUMBERS => None,
        2 => boxed::<2>(deviator, weights),
        3..=4 => boxed::<4>(deviator, weights),
        5..=8 => boxed::<8>(deviator, weights),
        _ => boxed::<MOST_CLASSES>(deviator, weights),
    }
}
