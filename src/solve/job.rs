//! A job on exact values: exact searches where they are within reach, and enclosures elsewhere.

use std::time::Instant;

use gapcert_check::certificate::{PlayerProof, Proof};
use gapcert_model::Rational;
use rayon::prelude::*;

use super::CertifyOptions;
use super::budget::Budget;
use super::narrowing::{Narrowing, Player};
use super::prepared::{Prepared, Totals, claim};
use super::refiner::Refiner;
use super::searches::Searches;
use crate::Limit;
use crate::outcome::Finding;

pub struct Job<'a> {
    prepared: &'a Prepared<'a>,
    totals: &'a Totals,
    budget: &'a Budget,
    field: Narrowing<'a>,
    searches: Searches<'a>,
}

impl<'a> Job<'a> {
    /// `tolerance` is the width to reach, if there is one.
    pub fn new(
        prepared: &'a Prepared<'a>,
        totals: &'a Totals,
        (options, tolerance): (&'a CertifyOptions, Option<Rational>),
        budget: &'a Budget,
    ) -> Self {
        let player = |&id| {
            let informed_gap = prepared.informed_gap(id, totals);
            Player::new(id, [informed_gap.clone(), informed_gap], None)
        };
        let players = prepared.list.players.iter().map(player).collect();
        let (started, fixed_seconds) = (Instant::now(), 0.1 * prepared.seconds);
        let field = Narrowing { players, options, tolerance, started, fixed_bytes: 0.0, fixed_seconds };
        Self { prepared, totals, budget, field, searches: Searches::new(prepared, totals) }
    }

    /// Works until the goals are met, and returns the limit that came first, if any. Every player then has bounds.
    /// It fails if some player can have no enclosure on exact values.
    pub fn run(&mut self) -> Result<Option<Limit>, Limit> {
        if self.try_exactly() {
            return Ok(None);
        }
        let Self { prepared, budget, field, searches, .. } = self;
        let options = field.options;
        for (player, attempt) in field.players.iter_mut().zip(&searches.attempts).filter(|own| !own.0.is_settled) {
            if player.refiner.is_none() {
                let refiner = Refiner::new(&prepared.deviator(player.id).0, None, &attempt.weights, options.methods);
                player.refiner = Some(refiner.filter(Refiner::has_plan).ok_or(Limit::Precision)?);
            }
            player.enclose();
        }
        if searches.any_is_markov(field) {
            // Its refiners go on to the exact gap themselves, where that is within reach.
            return Ok(field.narrow(budget));
        }
        if let Some(expected) = searches.sure_seconds(field, budget) {
            // An enclosure first: it may meet the goals much sooner, and is all there is if the search is cut short.
            let share = if options.epsilon.is_some() || options.tolerance.is_some() { 1.0 } else { 0.1 };
            if field.narrow(&budget.within(share * expected)).is_none() {
                return Ok(None);
            }
            let rest = budget.within(budget.seconds_left() - field.seconds_to_write());
            searches.run(field, &rest, u64::MAX);
            return Ok(field.narrow(budget));
        }
        let limit = field.narrow_beside(budget, |field| searches.take_turn(field, budget, false));
        searches.take_turn(field, budget, true);
        Ok(limit.map(|limit| budget.check().err().unwrap_or(limit)).filter(|_| !field.is_done()))
    }

    /// Gives every player's exact search its first turn, and says whether that made all gaps exact.
    pub fn try_exactly(&mut self) -> bool {
        self.searches.begin(&mut self.field, self.budget);
        self.field.open().next().is_none()
    }

    /// Each player's value and gap.
    pub fn findings(&self) -> Vec<Finding> {
        let finding = |player: &Player<'a>| Finding {
            value: self.prepared.value(player.id, self.totals),
            value_error: Rational::default(),
            gap: player.gap.clone(),
            worst: None,
        };
        self.field.players.par_iter().map(finding).collect()
    }

    /// The proofs of those findings.
    pub fn proofs(&self, findings: &[Finding]) -> Vec<PlayerProof> {
        let prove = |(player, finding): (&Player<'a>, &Finding)| {
            let (informed, search) = self.prepared.deviator(player.id);
            let (plan, proof) =
                match (&self.searches.attempts[self.prepared.list.position(player.id)].response, &player.refiner) {
                    (Some(response), _) => (Some(search.export(informed, response)), Proof::Expand),
                    (None, Some(refiner)) => rayon::join(|| refiner.plan(), || refiner.proof()),
                    (None, None) => unreachable!("the job has run"),
                };
            PlayerProof { tail: self.prepared.tail_values(player.id), plan, proof: Some(proof), ..claim(finding) }
        };
        self.field.players.par_iter().zip(findings).map(prove).collect()
    }
}
