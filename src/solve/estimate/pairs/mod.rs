//! A bound from below on the least excess of a list of stationary profiles, from pairs of its classes.
//!
//! The list's weights are split among pairs, and the deviator is told the pair. Each pair is then a problem on a
//! line, which `grid` solves at a cost linear in the states and the signals. So this reaches games in which a search
//! over whole beliefs cannot afford enough of them. A linear program finds the best split, over the pairs that are
//! solved and guesses at the others, and the pairs that it wants are solved next.

mod grid;
mod ground;
mod guess;
mod market;
mod places;

use std::collections::BTreeMap;

use gapcert_model::StateId;
use rayon::prelude::*;

use self::ground::{Classes, Ground};
use self::guess::Guesser;
pub use self::market::Paired;
use self::market::{Market, written_bytes};
use super::player::PlayerEstimate;
use super::runs::Schedule;
use crate::Limit;
use crate::solve::problem::actions;

/// A pair's grid has as many places as keep its points, and its points' signals, within these. It has from the
/// least to the most places, and there are no pairs if even the least are too many.
const POINTS: f64 = 1.2e5;
const POINT_SIGNALS: f64 = 3e6;
const PLACES: [f64; 2] = [5.0, 129.0];
/// How many pairs are guessed at.
const CANDIDATES: usize = 5_000;
/// The most bounds in a certificate, and the most terms that the checker is asked to add up for them.
const BOUNDS: f64 = 1e7;
const TERMS: f64 = 3e9;

impl PlayerEstimate<'_> {
    /// The places of a pair's grid, and how many pairs a certificate can hold, if the job can have pairs at all.
    fn pair_sizes(&self) -> Option<(usize, usize)> {
        let (game, player) = (self.seat.list.game, self.seat.player);
        self.has_stationary_classes().then_some(())?;
        let (tables, states) = (game.tables(0), game.outline(0).states() as f64);
        let (mut signals, mut terms) = (0.0, 0.0);
        for state in tables.outline().state_ids() {
            let counts = tables.outline().counts(state);
            let own = counts.iter().map(|&count| count as f64).product::<f64>() / counts[player.0] as f64;
            let longest = tables.moves(state).rows().map(<[_]>::len).max().unwrap_or(0);
            (signals, terms) = (signals + own, terms + own * (counts[player.0] * longest + 4) as f64);
        }
        let places = (POINTS / states).min(POINT_SIGNALS / signals).clamp(PLACES[0], PLACES[1]);
        let pairs = (BOUNDS / (states * places)).min(TERMS / (terms * (places + 4.0)));
        (pairs >= 1.0).then_some((places as usize | 1, pairs as usize))
    }

    /// What pairs prove within the budget and about so many bytes of a certificate, if the job can have any.
    pub fn pairs(&self, schedule: &Schedule<'_>, bytes: f64) -> Result<Option<Paired>, Limit> {
        let (Some((places, most)), Some((rules, _))) = (self.pair_sizes(), &self.markov) else { return Ok(None) };
        let (seat, budget) = (self.seat, schedule.budget);
        // The advantages and ceilings of every class, the pairs' claims, and each thread's process.
        let (states, classes) = (rules[0].len(), seat.grouping.first.members.len());
        let choices: usize =
            (0..states).map(|state| actions(seat.list.game.tables(0), StateId(state), seat.player)).sum();
        let held = 8 * classes * (choices + states) + 600 * places * states * rayon::current_num_threads();
        let kept = budget.memory.checked_sub(held).ok_or(Limit::Memory)? / (16 * states * places);

        let ground = Ground::new(self, places, schedule)?;
        let guesser = Guesser::new(&ground, &rules[0]);
        let guess = |classes: Classes| (classes, guesser.guess(classes));
        let guesses: Vec<_> = candidates(classes).into_par_iter().map(guess).filter(|own| own.1[2] > 0.0).collect();
        let mut market = Market { ground: &ground, guesses, solved: BTreeMap::new() };
        while budget.check().is_ok() && market.solved.len() < kept {
            let wanted = market.split(true).into_iter().map(|(classes, _)| classes);
            let mut fresh: Vec<Classes> = wanted.filter(|classes| !market.solved.contains_key(classes)).collect();
            if fresh.is_empty() {
                break;
            }
            fresh.truncate(kept - market.solved.len());
            let solve = |classes: Classes| {
                budget.check().is_ok().then(|| (classes, ground.line(classes, guesser.delay, budget)))
            };
            market.solved.par_extend(fresh.into_iter().par_bridge().filter_map(solve));
        }
        let (mut split, mut written) = (market.split(false), 0.0);
        split.truncate(most);
        split.retain(|(classes, _)| {
            written += written_bytes(&market.solved[classes].bounds);
            written <= bytes
        });
        Ok(Some(market.prove(&split, self)))
    }
}

/// All pairs of classes, or if those are too many, the pairs at some distances along the list.
fn candidates(classes: usize) -> Vec<Classes> {
    let distances = (CANDIDATES / classes).max(2);
    let mut apart: Vec<usize> = match classes <= 2 * distances + 1 {
        true => (1..classes).collect(),
        false => {
            (0..distances).map(|at| (0.75 * classes as f64).powf(at as f64 / (distances - 1) as f64) as usize).collect()
        }
    };
    apart.dedup();
    let pairs = apart.into_iter().flat_map(|apart| (apart..classes).map(move |second| [second - apart, second]));
    pairs.take(4 * CANDIDATES).collect()
}
