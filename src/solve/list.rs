//! A list as the solver sees it: the profiles of positive weight, with integer weights.

use gapcert_model::{Game, Profile, Profiles};
use num_traits::Zero;

use crate::arithmetic::{Integer, Quotient};

pub struct List<'a> {
    pub game: &'a Game,
    pub profiles: Vec<&'a Profile>,
    /// Their positions in the whole list.
    pub positions: Vec<usize>,
    /// Proportional to their weights.
    pub weights: Vec<Integer>,
    /// The most layers that any of them lists.
    pub listed: usize,
}

impl<'a> List<'a> {
    pub fn new(game: &'a Game, list: &'a Profiles) -> Self {
        let (positions, profiles): (Vec<usize>, Vec<&Profile>) =
            list.all().iter().enumerate().filter(|(_, profile)| !profile.weight.is_zero()).unzip();
        let weights: Vec<Quotient> = profiles.iter().map(|profile| (&profile.weight).into()).collect();
        let common = weights.iter().fold(Integer::from(1_u64), |common, weight| common.lcm(&weight.denominator));
        let weights = weights.iter().map(|weight| &weight.numerator * &(&common / &weight.denominator)).collect();
        let listed = profiles.iter().map(|profile| profile.layers.len()).max().unwrap_or(0);
        Self { game, profiles, positions, weights, listed }
    }

    /// The total weight of each class, over a range of the profiles.
    pub fn class_weights(&self, class_of: &[usize], classes: usize, range: std::ops::Range<usize>) -> Vec<Integer> {
        let mut totals = vec![Integer::default(); classes];
        range.for_each(|profile| totals[class_of[profile]] += &self.weights[profile]);
        totals
    }

    /// About how much memory the game and the list take, once the game's tables are packed.
    pub fn bytes(&self) -> f64 {
        /// A packed cost or transition, the same in a tree of rationals, and an entry of a profile's row.
        const BYTES: [f64; 3] = [16.0, 200.0, 24.0];
        let game = self.game;
        let numbers = |step: usize| {
            let outline = game.outline(step);
            outline.state_ids().flat_map(|state| outline.counts(state)).map(|count| count + 1).sum::<usize>() as f64
        };
        let by_layer: Vec<f64> = (0..game.outlines().len().min(self.listed + 1)).map(numbers).collect();
        let rules = |profile: &&Profile| {
            let steps = (0..=profile.layers.len()).filter(|&step| profile.rule(step).is_some());
            steps.map(|step| by_layer[game.layer_of(step)]).sum::<f64>()
        };
        let per_entry = BYTES[0] + if game.trees().is_some() { BYTES[1] } else { 0.0 };
        per_entry * game.stored_entries() as f64 + BYTES[2] * self.profiles.iter().map(rules).sum::<f64>()
    }
}
