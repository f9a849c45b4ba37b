//! Bounds on one player's least excess that keep narrowing, whatever the kind of deviation.
//!
//! Rounds of points and plans do this for every kind but `markov`. There the plan comes from a brancher, and the bound
//! from below is the better of two: the brancher's tree, and the points of a deviator who remembers the states.

use gapcert_check::Deviations;
use gapcert_check::certificate::{Plan, Points, Proof};

use super::budget::Budget;
use super::enclosure::{Allowance, Rounds, UNIT_BITS};
use super::informed::Informed;
use super::markov::Brancher;
use super::problem::Deviator;
use crate::Limit;
use crate::arithmetic::{Integer, Quotient};

/// The method with the better bound gets this many times as long as the other.
const LEAD: f64 = 3.0;

pub struct Refiner<'a> {
    deviator: &'a Deviator,
    weights: Vec<Integer>,
    /// At least one of these is there. Beside a brancher, the rounds begin when they first have a turn.
    rounds: Option<Rounds<'a>>,
    brancher: Option<Brancher<'a>>,
    /// What has stopped the rounds, and the brancher.
    limits: [Option<Limit>; 2],
}

impl<'a> Refiner<'a> {
    /// The first step must be open. With `exact`, which is the same problem, a brancher may find the least excess itself.
    /// There is none if tails differ and the discount is too near 1 for the claims of a cycle.
    pub fn new(deviator: &'a Deviator, exact: Option<&'a Informed>, weights: &[Integer]) -> Option<Self> {
        let (rounds, brancher) = match deviator.deviations {
            Deviations::Markov => (None, Some(Brancher::new(deviator, exact, weights))),
            _ => (Some(Rounds::new(deviator, weights)?), None),
        };
        Some(Self { deviator, weights: weights.to_vec(), rounds, brancher, limits: [None; 2] })
    }

    /// The least excess in the game's units, if it is known exactly.
    pub fn exact_excess(&self) -> Option<&Quotient> {
        self.brancher.as_ref()?.exact_excess()
    }

    /// Bounds on the least excess, in the game's units.
    pub fn excess(&self) -> (Quotient, Quotient) {
        let least = self.pointed().map_or_else(|| self.branched().least(), Rounds::least);
        let most = self.planned().map_or_else(|| self.branched().most(), Rounds::most);
        (Quotient::from_float(least, self.deviator.scale), Quotient::from_float(most, self.deviator.scale))
    }

    /// The plan's excess against each class, in the deviator's units.
    pub fn excess_by_class(&self) -> Vec<f64> {
        self.planned().map_or_else(|| self.branched().excess_by_class(), Rounds::excess_by_class)
    }

    /// The rounds, if the plan is theirs.
    fn planned(&self) -> Option<&Rounds<'a>> {
        self.rounds.as_ref().filter(|_| self.brancher.is_none())
    }

    /// The rounds, if the bound from below is theirs.
    fn pointed(&self) -> Option<&Rounds<'a>> {
        let beats =
            |rounds: &Rounds<'_>, own: &Brancher<'_>| own.exact_excess().is_none() && rounds.least() > own.least();
        self.rounds.as_ref().filter(|rounds| self.brancher.as_ref().is_none_or(|own| beats(rounds, own)))
    }

    fn branched(&self) -> &Brancher<'a> {
        self.brancher.as_ref().expect("what is not the rounds' is the brancher's")
    }

    pub fn seconds(&self) -> f64 {
        self.rounds.as_ref().map_or(0.0, Rounds::seconds) + self.brancher.as_ref().map_or(0.0, Brancher::seconds)
    }

    pub fn memory(&self) -> usize {
        self.rounds.as_ref().map_or(0, Rounds::memory) + self.brancher.as_ref().map_or(0, Brancher::memory)
    }

    pub fn certificate_bytes(&self) -> f64 {
        self.pointed().map_or_else(|| self.branched().certificate_bytes(), Rounds::certificate_bytes)
    }

    /// A bound on the plan's part of the certificate.
    pub fn plan_bytes(&self) -> f64 {
        self.planned().map_or_else(|| self.branched().plan_bytes(), Rounds::plan_bytes)
    }

    pub fn plan(&self) -> Plan {
        self.planned().map_or_else(|| self.branched().plan(), Rounds::plan)
    }

    pub fn proof(&self) -> Proof {
        self.pointed().map_or_else(|| self.branched().proof(), Rounds::proof)
    }

    /// A proof with no points, which only gives the plan its unit.
    pub fn empty_proof(&self) -> Proof {
        Proof::Points(Points { unit: self.deviator.scale as i32 - UNIT_BITS, ..Points::default() })
    }

    /// Lets a brancher try its whole tree at once. If that is cut short, nothing changes.
    pub fn try_to_finish(&mut self, budget: &Budget) {
        self.brancher.iter_mut().for_each(|brancher| brancher.try_to_finish(budget));
    }

    /// Runs one round of one method. It fails once every method has met a limit.
    pub fn improve(&mut self, budget: &Budget, allowance: &Allowance) -> Result<(), Limit> {
        let (points_lead, seconds) = (self.pointed().is_some(), self.rounds.as_ref().map_or(0.0, Rounds::seconds));
        let Some(brancher) = &mut self.brancher else {
            return self.rounds.iter_mut().try_for_each(|rounds| rounds.improve(budget, allowance));
        };
        if brancher.is_finished() {
            return Err(Limit::Precision);
        }
        let is_due =
            brancher.is_promising() || brancher.seconds() <= seconds * if points_lead { 1.0 / LEAD } else { LEAD };
        match self.limits {
            [Some(limit), Some(_)] => return Err(limit),
            [of_rounds, None] if is_due || of_rounds.is_some() => {
                self.limits[1] = brancher.improve(budget, allowance).err()
            }
            _ => {
                self.rounds = self.rounds.take().or_else(|| Rounds::new(self.deviator, &self.weights));
                let rounds = self.rounds.as_mut().ok_or(Limit::Precision);
                self.limits[0] = rounds.and_then(|rounds| rounds.improve(budget, allowance)).err();
            }
        }
        Ok(())
    }
}
