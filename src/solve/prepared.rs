//! All that can be computed from a game and a list before any weight matters: each profile's values,
//! and each player's informed problem.

use std::ops::Range;
use std::sync::OnceLock;
use std::time::Instant;

use gapcert_check::certificate::{Bounds, ClassValues, Exact, PlayerProof, TailValues};
use gapcert_model::{PlayerId, Rational};
use num_traits::Zero;
use rayon::prelude::*;

use super::budget::Budget;
use super::estimate::Ending;
use super::exact::Search;
use super::informed::{Informed, restrict};
use super::list::List;
use super::problem::{Start, Timetable, View};
use super::side::Side;
use crate::Limit;
use crate::arithmetic::linear::Solution;
use crate::arithmetic::{Integer, Quotient};
use crate::numbers::fraction;
use crate::outcome::Finding;

pub struct Prepared<'a> {
    pub list: &'a List<'a>,
    /// By player, if the game has no discount and no horizon.
    endings: &'a [Ending],
    timetable: Timetable,
    view: View,
    /// By player.
    followed: Vec<Followed>,
    pub players: Vec<(Informed, Search)>,
    /// How long all this took to compute.
    pub seconds: f64,
}

/// A player's costs under each class of the list.
struct Followed {
    costs: Vec<Quotient>,
    tail: Vec<Solution>,
}

/// Weighted sums over a prefix of the list, not yet divided by its weight.
pub struct Totals {
    /// The profiles of positive weight that are counted.
    counted: usize,
    pub weight: Integer,
    /// By player: the cost of following, and of the informed deviation.
    costs: Vec<(Quotient, Quotient)>,
}

impl<'a> Prepared<'a> {
    pub fn new(
        list: &'a List<'a>,
        endings: &'a [Ending],
        timetable: Timetable,
        budget: &Budget,
    ) -> Result<Self, Limit> {
        let (started, ids) = (Instant::now(), &list.players);
        let view = OnceLock::new();
        let follow = |player: PlayerId| {
            let view = view.get_or_init(|| View::new(&list.problem(None), &timetable));
            Followed::new(list, view, &timetable, (player, endings.get(list.position(player))), budget)
        };
        let deviate = |player: PlayerId| {
            let keep = budget.memory / (4 * ids.len());
            let informed = Informed::new(list, &timetable, (player, endings.get(list.position(player))), keep, budget)?;
            let search = Search::new(&informed);
            Ok((informed, search))
        };
        // Players cost about the same, but following and deviating do not, so a thread takes both for one
        // player. The first player's thread builds the followers' view while the others deviate.
        let both = |&player: &PlayerId| {
            let (followed, deviator) = if player == ids[0] {
                rayon::join(|| follow(player), || deviate(player))
            } else {
                let (deviator, followed) = rayon::join(|| deviate(player), || follow(player));
                (followed, deviator)
            };
            Ok((followed?, deviator?))
        };
        let (followed, players) = ids.par_iter().map(both).collect::<Result<_, Limit>>()?;
        let (view, seconds) = (view.into_inner().expect("there is a player"), started.elapsed().as_secs_f64());
        Ok(Self { list, endings, timetable, view, followed, players, seconds })
    }

    /// The sums over the list's first `count` profiles. It adds to `earlier` if that covers no more of them.
    pub fn totals(&self, count: usize, earlier: Option<&Totals>) -> Totals {
        let counted = self.list.positions.partition_point(|&position| position < count);
        let earlier = earlier.filter(|earlier| earlier.counted <= counted);
        let fresh = earlier.map_or(0, |earlier| earlier.counted)..counted;
        let sum = |view: &View, costs: &[Quotient], range: Range<usize>| {
            let weights = self.list.class_weights(&view.class_of, costs.len(), range);
            Quotient::sum(
                costs
                    .iter()
                    .zip(&weights)
                    .filter(|(_, weight)| !weight.is_zero())
                    .map(|(cost, weight)| cost.clone().scaled(weight)),
            )
        };
        let costs = |player: usize| {
            let deviator = &self.players[player].0;
            let (followed, informed) = (
                sum(&self.view, &self.followed[player].costs, fresh.clone()),
                sum(&deviator.view, &deviator.costs, fresh.clone()),
            );
            match earlier.map(|earlier| &earlier.costs[player]) {
                Some(before) => (before.0.plus(&followed), before.1.plus(&informed)),
                None => (followed, informed),
            }
        };
        Totals {
            counted,
            weight: self.list.weights[..counted].iter().sum(),
            costs: (0..self.players.len()).into_par_iter().map(costs).collect(),
        }
    }

    /// A player's informed problem, and its search.
    pub fn deviator(&self, player: PlayerId) -> &(Informed, Search) {
        &self.players[self.list.position(player)]
    }

    /// The weight of each of a player's classes in the prefix.
    pub fn class_weights(&self, player: PlayerId, totals: &Totals) -> Vec<Integer> {
        let informed = &self.deviator(player).0;
        self.list.class_weights(&informed.view.class_of, informed.classes(0), 0..totals.counted)
    }

    /// The player's expected cost or reward.
    pub fn value(&self, player: PlayerId, totals: &Totals) -> Rational {
        self.list
            .game
            .objective()
            .signed(totals.costs[self.list.position(player)].0.clone().over(&totals.weight).reduced())
    }

    /// What a deviator who is told the profile gains. The gap is this less the least excess.
    pub fn informed_gap(&self, player: PlayerId, totals: &Totals) -> Quotient {
        let (followed, informed) = &totals.costs[self.list.position(player)];
        followed.minus(informed).over(&totals.weight)
    }

    /// The values that a certificate claims for an infinite horizon.
    pub fn tail_values(&self, player: PlayerId) -> Option<TailValues> {
        let deviator = &self.deviator(player).0;
        let step = deviator.timetable.tail()?;
        let followed = restrict(&self.followed[self.list.position(player)].tail, &self.timetable, &deviator.states);
        Some(tail_values(step, [&followed, &deviator.tail_values], self.endings.get(self.list.position(player))))
    }

    /// By profile of positive weight, in floats and units of 2 to the power of `scale`: what a deviator who is told it
    /// gains.
    pub fn informed_gains(&self, player: PlayerId, scale: i64) -> Vec<f64> {
        let (followed, informed) = (&self.followed[self.list.position(player)].costs, &self.deviator(player).0);
        let gain = |(&own, &told): (&usize, &usize)| followed[own].minus(&informed.costs[told]).to_float(scale);
        self.view.class_of.iter().zip(&informed.view.class_of).map(gain).collect()
    }
}

/// A certificate's claims for the tail, from the followed and the informed solutions.
pub fn tail_values(step: usize, solutions: [&[Solution]; 2], ending: Option<&Ending>) -> TailValues {
    let class = |solution: &Solution| ClassValues {
        denominator: exact(solution.denominator.to_string()),
        numerators: solution.numerators.par_iter().map(|numerator| exact(numerator.to_string())).collect(),
    };
    let [followed, informed] = solutions.map(|own| own.iter().map(class).collect());
    TailValues { step, followed, informed, steps: ending.map(|ending| ending.counts.clone()) }
}

/// A proof that has a finding's claims, and nothing yet to support them.
pub fn claim(Finding { value, value_error, gap, worst }: &Finding) -> PlayerProof {
    let lower = exact(fraction(&gap.lower));
    let upper = if gap.is_exact() { lower.clone() } else { exact(fraction(&gap.upper)) };
    let value_error = (!value_error.is_zero()).then(|| exact(fraction(value_error)));
    let (value, gap) = (exact(fraction(value)), Bounds { lower, upper });
    PlayerProof { value, value_error, gap, worst: *worst, tail: None, estimate: None, plan: None, proof: None }
}

/// A number that this crate has written.
fn exact(text: String) -> Exact {
    text.try_into().expect("it is an integer or a fraction")
}

impl Followed {
    fn new(
        list: &List<'_>,
        view: &View,
        timetable: &Timetable,
        (player, ending): (PlayerId, Option<&Ending>),
        budget: &Budget,
    ) -> Result<Self, Limit> {
        let problem = list.problem(None);
        let side = Side::new((list, &problem), (view, timetable), (player, ending), budget)?;
        let first = side.induction().run(side.last_values(), |_, _| budget.abandoned().is_none());
        let start = Start::new(list.game, problem.prompts, timetable.at(0));
        Ok(Self {
            costs: start.costs(&first.ok_or_else(|| budget.reason())?, view.stage(0).classes()),
            tail: side.tail,
        })
    }
}
