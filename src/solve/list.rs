//! A list as the solver sees it: the profiles of positive weight, with integer weights, and what is asked about them.

use gapcert_check::Deviations;
use gapcert_check::certificate::Question;
use gapcert_model::{Game, PlayerId, Profile, Profiles};
use num_traits::Zero;

use super::problem::{DecisionProblem, Prompts, Timetable};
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
    /// Whether any of them has a correlated draw.
    pub is_correlated: bool,
    pub question: Question,
    /// The players whose gaps are sought. Every table "by player" has these alone.
    pub players: Vec<PlayerId>,
}

impl<'a> List<'a> {
    pub fn new(game: &'a Game, list: &'a Profiles, question: Question) -> Self {
        let (positions, profiles): (Vec<usize>, Vec<&Profile>) =
            list.all().iter().enumerate().filter(|(_, profile)| !profile.weight.is_zero()).unzip();
        let weights: Vec<Quotient> = profiles.iter().map(|profile| (&profile.weight).into()).collect();
        let common = weights.iter().fold(Integer::from(1_u64), |common, weight| common.lcm(&weight.denominator));
        let weights = weights.iter().map(|weight| &weight.numerator * &(&common / &weight.denominator)).collect();
        let listed = profiles.iter().map(|profile| profile.layers.len()).max().unwrap_or(0);
        let is_correlated = profiles.iter().any(|profile| profile.is_correlated());
        Self {
            game,
            profiles,
            positions,
            weights,
            listed,
            is_correlated,
            question,
            players: game.player_ids().collect(),
        }
    }

    /// A player's place in the tables that are by player.
    pub fn position(&self, player: PlayerId) -> usize {
        player.0 - self.players[0].0
    }

    /// The problem of a deviator, or with `None` of someone who follows the list.
    pub fn problem(&self, deviator: Option<PlayerId>) -> DecisionProblem<'_> {
        DecisionProblem::new(self.game, &self.profiles, deviator, self.question.deviations)
    }

    pub fn is_prompted(&self) -> bool {
        self.question.deviations == Deviations::Swap
    }

    /// The most prompts that any deviator has at any state.
    pub fn most_prompts(&self) -> usize {
        let of = |player: PlayerId| Prompts::new(self.game, self.is_prompted().then_some(player)).stride;
        self.game.player_ids().map(of).max().unwrap_or(1)
    }

    /// The states that exact values are needed at.
    pub fn timetable(&self) -> Timetable {
        if self.question.perfect {
            Timetable::everywhere(self.game, self.listed)
        } else {
            Timetable::new(self.game, self.listed)
        }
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
            let draws = |step: usize| {
                // The parts of a redrawn list share the rows of its profiles, so this may count them twice.
                let (rule, states) = (profile.rule(step), game.outline(step).states() as f64);
                let part = 4.0 + by_layer[game.layer_of(step)] / states;
                let draws = rule.into_iter().flat_map(|rule| rule.draws());
                draws.map(|(_, draw)| draw.chances().actions() as f64 + draw.parts().len() as f64 * part).sum::<f64>()
            };
            steps.map(|step| by_layer[game.layer_of(step)] + draws(step)).sum::<f64>()
        };
        let per_entry = BYTES[0] + if game.trees().is_some() { BYTES[1] } else { 0.0 };
        per_entry * game.stored_entries() as f64 + BYTES[2] * self.profiles.iter().map(rules).sum::<f64>()
    }
}
