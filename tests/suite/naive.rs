//! The gap straight from its definition, by enumerating whole histories. It shares nothing with the
//! solver or the checker but the model's reader.

use gapcert::{Game, Profiles, Rational};
use gapcert_model::{PlayerId, Profile, StateId, advance};
use num_traits::{One, Zero};

/// Each player's value and gap, counting the first `steps` steps.
pub fn gaps(game: &Game, list: &Profiles, steps: usize) -> Vec<(Rational, Rational)> {
    let total: Rational = list.all().iter().map(|profile| &profile.weight).sum();
    let weights: Vec<Rational> = list.all().iter().map(|profile| &profile.weight / &total).collect();
    let result = |player| {
        let cost = |deviates| -> Rational {
            let history = History { game, profiles: list.all(), player, deviates, steps };
            game.initial().outcomes().iter().map(|(state, chance)| chance * history.cost(0, *state, &weights)).sum()
        };
        let followed = cost(false);
        (game.objective().signed(followed.clone()), followed - cost(true))
    };
    game.player_ids().map(result).collect()
}

struct History<'a> {
    game: &'a Game,
    profiles: &'a [Profile],
    player: PlayerId,
    deviates: bool,
    steps: usize,
}

impl History<'_> {
    /// The cost from here on, times the chance of the history. `weights` holds that chance by profile.
    fn cost(&self, step: usize, id: StateId, weights: &[Rational]) -> Rational {
        if step == self.steps || weights.iter().all(Zero::is_zero) {
            return Rational::zero();
        }
        let state = self.game.state(step, id);
        let counts = state.action_counts();
        let (mut joint, mut by_action) = (vec![0; counts.len()], vec![Rational::zero(); counts[self.player.0]]);
        loop {
            let drawn = || self.game.player_ids().filter(|&other| !self.deviates || other != self.player);
            let chance = |profile: &Profile| {
                drawn().fold(Rational::one(), |chance, other| {
                    chance * profile.row(self.game, step, id, other).probability(joint[other.0])
                })
            };
            let after: Vec<Rational> =
                weights.iter().zip(self.profiles).map(|(weight, profile)| weight * chance(profile)).collect();
            let future: Rational = state
                .next
                .get(&joint)
                .outcomes()
                .iter()
                .map(|(next, chance)| chance * self.cost(step + 1, *next, &after))
                .sum();
            by_action[joint[self.player.0]] +=
                after.iter().sum::<Rational>() * state.costs[self.player.0].get(&joint) + self.game.discount() * future;
            if !advance(&mut joint, &counts) {
                return if self.deviates { by_action.into_iter().min().unwrap() } else { by_action.into_iter().sum() };
            }
        }
    }
}
