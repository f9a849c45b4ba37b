//! A bound from below on the least excess of a list of stationary profiles, from pairs of its classes.
//!
//! The list's weights are split among pairs, and the deviator is told the pair. Each pair is then a problem on a
//! line, which `grid` solves at a cost linear in the states and the signals. So this reaches games in which a search
//! over whole beliefs cannot afford enough of them. A linear program finds the best split, over the pairs that are
//! solved and guesses at the others, and the pairs that it wants are solved next.

mod grid;
mod guess;
mod market;

use std::collections::BTreeMap;
use std::sync::OnceLock;

use gapcert_check::certificate::Pairs;
use gapcert_model::StateId;
use rayon::prelude::*;

use self::grid::Grid;
use self::guess::Guesser;
use self::market::Market;
use super::noise;
use super::player::{PlayerEstimate, Seat};
use super::process::actions;
use super::runs::Schedule;
use super::settle::Settled;
use super::sweep::Range;
use crate::arithmetic::{Quotient, floats, to_float, vector};
use crate::solve::budget::Limit;
use crate::solve::classes::Comparison;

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
/// Rounding the claims down may lose this share of what the Markov deviation loses.
const ROUNDING_LOSS: f64 = 1e-2;
type Classes = [usize; 2];

/// What all pairs of one player share. Numbers are in the scale's unit.
pub struct Ground<'a> {
    seat: &'a Seat<'a>,
    comparison: Comparison<'a>,
    grid: Grid,
    /// By class: each state's advantages, which start at `starts`.
    advantages: Vec<Vec<f64>>,
    starts: Vec<usize>,
    /// By class and state: somewhat more than the Markov deviation's excess, which no pair's is above.
    ceilings: Vec<Vec<f64>>,
    initial: Vec<(usize, f64)>,
    /// Claims are multiples of `unit`, and each step is lowered by `margin`, which covers that and all rounding.
    unit: f64,
    margin: f64,
}

/// What pairs prove.
pub struct Paired {
    /// The least excess is at least this, in the game's units.
    pub excess: Quotient,
    pub proof: Pairs,
}

impl Paired {
    pub fn certificate_bytes(&self) -> f64 {
        self.proof.list.iter().map(|pair| written_bytes(&pair.bounds)).sum()
    }
}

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

fn written_bytes(bounds: &[u64]) -> f64 {
    bounds.iter().map(|bound| 2 + bound.checked_ilog10().unwrap_or(0) as usize).sum::<usize>() as f64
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

impl<'a> Ground<'a> {
    fn new(estimate: &'a PlayerEstimate<'a>, places: usize, schedule: &Schedule<'_>) -> Result<Self, Limit> {
        let (seat, game) = (estimate.seat, estimate.seat.list.game);
        let recorded: Vec<OnceLock<Vec<f64>>> = seat.grouping.first.members.iter().map(|_| OnceLock::new()).collect();
        seat.each_advantage(&estimate.informed, false, schedule, |class, _, own| drop(recorded[class].set(own)))?;
        let mut starts = vec![0];
        game.outline(0)
            .state_ids()
            .for_each(|state| starts.push(starts[state.0] + actions(game.tables(0), state, seat.player)));
        let initial: Vec<_> =
            game.initial().outcomes().iter().map(|(state, chance)| (state.0, floats::scaled(chance, 0))).collect();

        let steps = to_float(&seat.scale.steps.reduced()).min(1e100);
        let markov = &estimate.markov.as_ref().expect("several classes have a Markov deviation").1;
        let ceiling = |(own, informed): (&Settled, &Settled)| {
            // Where play cannot end, values leave out a constant, which is their residual over all steps.
            let constant = if game.tables(0).can_end() {
                0.0
            } else {
                steps * (own.residual.middle() - informed.residual.middle())
            };
            own.values
                .iter()
                .zip(&informed.values)
                .map(|(own, informed)| 1.25 * (own - informed + constant).clamp(0.0, 1e100))
                .collect()
        };
        let ceilings: Vec<Vec<f64>> = markov.settled.iter().zip(&estimate.informed.settled).map(ceiling).collect();
        let at_start = |own: &Vec<f64>| initial.iter().map(|&(state, chance)| chance * own[state]).sum::<f64>();
        let excess = vector::dot(&ceilings.iter().map(at_start).collect::<Vec<_>>(), &seat.grouping.weights);

        // No claim may pass the checker's largest value, which is four times the size.
        let size = floats::power_of_two(estimate.size_exponent());
        let ceilings: Vec<Vec<f64>> =
            ceilings.into_iter().map(|own| own.into_iter().map(|own| own.min(2.0 * size)).collect()).collect();
        let largest = ceilings.iter().map(|own| Range::of_vector(own).high).fold(0.0, f64::max);
        // The advantages may be off by two steps' noise. A step has two terms for each of the estimate's, and more
        // if players who affect nothing send signals. Finding a mix divides by the distance between two places.
        let joints = game.outline(0).shapes().iter().map(|counts| counts.iter().map(|&count| count as f64).product());
        let terms = joints.fold(1.0, f64::max).min(2e7) * estimate.informed.terms() as f64;
        let own_noise = noise::per_step(2 * terms.min(1e15) as usize, game.players().len(), largest + size / 64.0);
        let noise = 2.0 * estimate.step_noise() + own_noise + 1e-9 * largest;
        let unit = floats::power_of_two(
            ((ROUNDING_LOSS * excess / steps).max(noise).log2().floor() as i64).min(estimate.size_exponent()),
        );
        Ok(Self {
            seat,
            comparison: Comparison::new(game, &seat.list.profiles, Some(seat.player)),
            grid: Grid::new(places),
            advantages: recorded.into_iter().map(|own| own.into_inner().unwrap_or_default()).collect(),
            starts,
            ceilings,
            initial,
            unit,
            margin: unit + noise,
        })
    }

    fn advantages(&self, class: usize, state: StateId) -> &[f64] {
        &self.advantages[class][self.starts[state.0]..self.starts[state.0 + 1]]
    }
}
