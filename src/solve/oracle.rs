//! For any weights on a list's profiles: each player's best deviation, as what it gains against each profile.
//!
//! These are floats for a search over weights. Nothing that is proved rests on them.

use gapcert_model::{Game, PlayerId, Profiles};
use rayon::prelude::*;

use super::budget::Budget;
use super::course::Course;
use super::enclosure::Allowance;
use super::list::List;
use super::options::Methods;
use super::prepared::Prepared;
use super::refiner::Refiner;
use super::{CertifyOptions, pool, room};
use crate::arithmetic::Integer;
use crate::{Deviations, Error, Limit};

/// Weights are rounded to multiples of 2 to the minus this, and raised by one of those. So the deviation is defined
/// against every profile, and is the best against those that weigh nothing wherever that costs nothing.
const WEIGHT_BITS: i32 = 50;
/// One answer may take this share of the whole time. A search that does not is given up for enclosures.
const SHARE: f64 = 0.03;

pub struct Oracle<'a> {
    /// The positions in the list of the profiles of positive weight. The others are left out of all that follows.
    pub positions: &'a [usize],
    /// By player and then profile, in one unit: what a deviator who is told the profile gains.
    informed: Vec<Vec<f64>>,
    /// Without exact values, every deviator is taken to be told the profile, as the upper bounds of a large game do.
    prepared: Option<&'a Prepared<'a>>,
    unit: i64,
    /// By player: whether its exact search is still tried.
    searches: Vec<bool>,
    budget: Budget,
    seconds: f64,
}

/// Gives `job` the oracle of a list. The options' limits are for all of it.
pub fn with_oracle<T: Send>(
    game: &Game,
    profiles: &Profiles,
    options: &CertifyOptions,
    job: impl FnOnce(&mut Oracle<'_>) -> T + Send,
) -> Result<T, Error> {
    let budget = room::budget(options);
    pool(game, profiles, options)?.install(|| {
        let list = List::new(game, profiles, options.question());
        let course = Course::new(&list, options, budget.within(0.5 * budget.seconds_left()))?;
        let prepared = course.prepare_to_share();
        let unit = prepared.iter().flat_map(|own| &own.players).map(|(informed, _)| informed.scale).max().unwrap_or(0);
        let informed = match &prepared {
            Some(prepared) => game.player_ids().map(|player| prepared.informed_gains(player, unit)).collect(),
            None => course.estimator()?.informed_gains(&budget).map_err(Error::Stopped)?,
        };
        let (searches, seconds) = (vec![true; informed.len()], SHARE * budget.seconds_left());
        Ok(job(&mut Oracle {
            positions: &list.positions,
            informed,
            prepared: prepared.as_ref(),
            unit,
            searches,
            budget,
            seconds,
        }))
    })
}

impl Oracle<'_> {
    /// The limit that has been reached, if one has.
    pub fn check(&self) -> Result<(), Limit> {
        self.budget.check()
    }

    pub fn seconds_left(&self) -> f64 {
        self.budget.seconds_left()
    }

    /// By player and then profile: the gain of the best deviation that is found against these weights, which sum to 1.
    pub fn gains(&mut self, weights: &[f64]) -> Vec<Vec<f64>> {
        let Some(prepared) = self.prepared else { return self.informed.clone() };
        let whole = |&weight: &f64| Integer::from((weight * f64::from(WEIGHT_BITS).exp2()) as u64 + 1);
        let (weights, (budget, seconds)): (Vec<Integer>, _) =
            (weights.iter().map(whole).collect(), (&self.budget, self.seconds));
        let gains = |(player, (informed, searches)): (usize, (&Vec<f64>, &mut bool))| {
            let deviator = &prepared.players[player].0;
            let (class_of, factor) = (&deviator.view.class_of, ((deviator.scale - self.unit) as f64).exp2());
            let mut by_class = vec![Integer::default(); deviator.classes(0)];
            class_of.iter().zip(&weights).for_each(|(&class, weight)| by_class[class] += weight);
            match excess(prepared, PlayerId(player), &by_class, searches, (budget, seconds)) {
                Some(excess) => {
                    informed.iter().zip(class_of).map(|(gain, &class)| gain - factor * excess[class]).collect()
                }
                None => informed.clone(),
            }
        };
        self.informed.par_iter().zip(&mut self.searches).enumerate().map(gains).collect()
    }
}

/// By class: the excess of the best deviation that is found in about so many seconds. `None` stands for 0.
fn excess(
    prepared: &Prepared<'_>,
    player: PlayerId,
    weights: &[Integer],
    searches: &mut bool,
    (budget, seconds): (&Budget, f64),
) -> Option<Vec<f64>> {
    let (informed, search) = &prepared.players[player.0];
    informed.is_open(0).then_some(())?;
    if *searches && informed.deviations != Deviations::Markov {
        let found = search.excess_by_class(informed, weights, &budget.within(seconds));
        *searches = found.is_some();
        if *searches {
            return found;
        }
    }
    // The plan of the first rounds is already nearly as good as any.
    let (mut refiner, budget) = (Refiner::new(informed, None, weights, Methods::Points)?, budget.within(0.3 * seconds));
    refiner.try_to_finish(&budget.within(0.5 * budget.seconds_left()));
    for _ in 0..8 {
        if refiner.improve(&budget, &Allowance { seconds, certificate_bytes: f64::INFINITY, width: None }).is_err() {
            break;
        }
    }
    refiner.excess_by_class()
}
