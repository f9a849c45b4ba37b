//! All that can be computed from a game and a list before any weight matters: each profile's values,
//! and each player's informed problem.

use std::ops::Range;
use std::sync::OnceLock;
use std::time::Instant;

use gapcert_check::certificate::{ClassValues, Exact, TailValues};
use gapcert_model::{Game, PlayerId, Profile, Profiles, Rational};
use num_traits::Zero;
use rayon::prelude::*;

use super::budget::{Budget, Limit};
use super::deviator::{Deviator, restrict};
use super::exact::Search;
use super::induction::{Induction, Start, Values, cost_scale};
use super::payoffs::Payoffs;
use super::reach::Timetable;
use super::tail;
use super::view::View;
use crate::arithmetic::linear::Solution;
use crate::arithmetic::{Integer, Quotient};

pub struct Prepared<'a> {
    pub game: &'a Game,
    /// The positions in the list of the profiles of positive weight. All else here counts only those.
    positions: Vec<usize>,
    /// Proportional to their weights.
    weights: Vec<Integer>,
    timetable: Timetable,
    view: View,
    /// By player.
    followed: Vec<Followed>,
    pub players: Vec<(Deviator, Search)>,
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
    pub fn new(game: &'a Game, list: &Profiles, budget: &Budget) -> Result<Self, Limit> {
        let started = Instant::now();
        let (positions, profiles): (Vec<usize>, Vec<&Profile>) =
            list.all().iter().enumerate().filter(|(_, profile)| !profile.weight.is_zero()).unzip();
        let weights: Vec<Quotient> = profiles.iter().map(|profile| (&profile.weight).into()).collect();
        let common = weights.iter().fold(Integer::from(1_u64), |common, weight| common.lcm(&weight.below));
        let weights = weights.iter().map(|weight| &weight.above * &(&common / &weight.below)).collect();
        let timetable = Timetable::new(game, profiles.iter().map(|profile| profile.layers.len()).max().unwrap_or(0));

        let ids: Vec<PlayerId> = game.player_ids().collect();
        let view = OnceLock::new();
        let follow = |player: PlayerId| {
            let view = view.get_or_init(|| View::new(game, &profiles, &timetable, None));
            Followed::new(game, view, &timetable, player, budget).ok_or_else(|| budget.reason())
        };
        let deviate = |player: PlayerId| {
            let deviator = Deviator::new(game, &profiles, &timetable, player, budget.memory / (4 * ids.len()), budget)?;
            let search = Search::new(&deviator);
            Ok((deviator, search))
        };
        // Players cost about the same, but following and deviating do not, so a thread takes both for one
        // player. The first player's thread builds the followers' view while the others deviate.
        let both = |&player: &PlayerId| {
            let (followed, deviator) = if player.0 == 0 {
                rayon::join(|| follow(player), || deviate(player))
            } else {
                let (deviator, followed) = rayon::join(|| deviate(player), || follow(player));
                (followed, deviator)
            };
            Ok((followed?, deviator?))
        };
        let (followed, players) = ids.par_iter().map(both).collect::<Result<_, Limit>>()?;
        let (view, seconds) = (view.into_inner().expect("there is a player"), started.elapsed().as_secs_f64());
        Ok(Self { game, positions, weights, timetable, view, followed, players, seconds })
    }

    /// The sums over the list's first `count` profiles. It adds to `earlier` if that covers no more of them.
    pub fn totals(&self, count: usize, earlier: Option<&Totals>) -> Totals {
        let counted = self.positions.partition_point(|&position| position < count);
        let earlier = earlier.filter(|earlier| earlier.counted <= counted);
        let fresh = earlier.map_or(0, |earlier| earlier.counted)..counted;
        let sum = |view: &View, costs: &[Quotient], range: Range<usize>| {
            let weights = view.class_weights(&self.weights, range);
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
                sum(&deviator.view, &deviator.informed, fresh.clone()),
            );
            match earlier.map(|earlier| &earlier.costs[player]) {
                Some(before) => (before.0.plus(&followed), before.1.plus(&informed)),
                None => (followed, informed),
            }
        };
        Totals {
            counted,
            weight: self.weights[..counted].iter().sum(),
            costs: (0..self.players.len()).into_par_iter().map(costs).collect(),
        }
    }

    /// The weight of each of a player's classes in the prefix.
    pub fn class_weights(&self, player: PlayerId, totals: &Totals) -> Vec<Integer> {
        self.players[player.0].0.view.class_weights(&self.weights, 0..totals.counted)
    }

    /// The player's expected cost or reward.
    pub fn value(&self, player: PlayerId, totals: &Totals) -> Rational {
        self.game.objective().signed(totals.costs[player.0].0.clone().over(&totals.weight).reduced())
    }

    /// What a deviator who is told the profile gains. The gap is this less the least excess.
    pub fn informed_gap(&self, player: PlayerId, totals: &Totals) -> Quotient {
        let (followed, informed) = &totals.costs[player.0];
        followed.minus(informed).over(&totals.weight)
    }

    /// The values that a certificate claims for an infinite horizon.
    pub fn tail_values(&self, player: PlayerId) -> Option<TailValues> {
        let deviator = &self.players[player.0].0;
        let step = deviator.timetable.tail()?;
        let write = |solutions: &[Solution]| -> Vec<ClassValues> {
            let class = |solution: &Solution| ClassValues {
                denominator: exact(solution.denominator.to_string()),
                numerators: solution.numerators.par_iter().map(|numerator| exact(numerator.to_string())).collect(),
            };
            solutions.iter().map(class).collect()
        };
        let followed = restrict(&self.followed[player.0].tail, &self.timetable, &deviator.timetable);
        Some(TailValues { step, followed: write(&followed), informed: write(&deviator.tail_values) })
    }
}

/// A number that this crate has written.
pub fn exact(text: String) -> Exact {
    text.try_into().expect("it is an integer or a fraction")
}

impl Followed {
    fn new(game: &Game, view: &View, timetable: &Timetable, player: PlayerId, budget: &Budget) -> Option<Self> {
        let payoffs: Vec<Payoffs> =
            view.stages().iter().map(|stage| Payoffs::new(game, stage, player, false)).collect();
        let induction = Induction { view, timetable, payoffs: &payoffs, scale: cost_scale(game, player) };
        let tail = match timetable.tail() {
            Some(step) => Some(tail::solve(&induction, step, &|| budget.abandoned().is_some())?),
            None => None,
        };
        let first = induction.run(tail.as_deref().map(Values::from_solutions), |_, _| budget.abandoned().is_none())?;
        Some(Self {
            costs: Start::new(game, timetable.at(0)).costs(&first, view.stage(0).classes()),
            tail: tail.unwrap_or_default(),
        })
    }
}
