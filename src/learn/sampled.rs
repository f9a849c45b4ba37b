//! Partial feedback: a block of sampled episodes, and each player's estimate of its Q-values.
//!
//! A block is cut into batches of a fixed length. Each batch has its own random stream, named by
//! the seed, the block and the batch, and the batches' sums are added in order. So the number of
//! threads changes no bit of the result.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

use super::environment::{Environment, Move, cumulative};
use super::learner::{ActionValues, Policy};

const BATCH: u64 = 2_048;
/// The most batches that are held at once.
const WAVE: usize = 32;
/// Fewer are held if their tallies would pass this many entries.
const WAVE_ENTRIES: usize = 1 << 24;

/// What one player has seen: for each of its own actions at each step and state, the sum of its
/// own costs from there on, and the number of visits.
#[derive(Debug, Clone)]
struct Tally(Vec<(f64, u64)>);

impl Tally {
    fn add(&mut self, other: &Self) {
        self.0.iter_mut().zip(&other.0).for_each(|(own, other)| *own = (own.0 + other.0, own.1 + other.1));
    }

    fn means(&self) -> ActionValues {
        ActionValues(self.0.iter().map(|&(sum, visits)| if visits == 0 { 0.0 } else { sum / visits as f64 }).collect())
    }
}

/// Which episodes to draw.
#[derive(Debug, Clone, Copy)]
pub struct Block {
    pub seed: u64,
    pub index: u64,
    pub episodes: u64,
}

/// Each player's estimate from one block, or `None` if `stopped` said so first.
pub fn action_values(
    environment: &Environment,
    profile: &[&Policy],
    block: Block,
    stopped: &dyn Fn() -> bool,
) -> Option<Vec<ActionValues>> {
    let running =
        |policy: &&Policy| policy.layout.rows().flat_map(|(_, row)| cumulative(&policy.chances[row])).collect();
    let sampler = Sampler { environment, profile, thresholds: profile.iter().map(running).collect(), block };
    let batches = block.episodes.div_ceil(BATCH);
    if batches == 1 {
        return Some(sampler.batch(0).iter().map(Tally::means).collect());
    }
    let wave = (WAVE_ENTRIES / profile.iter().map(|policy| policy.chances.len()).sum::<usize>()).clamp(1, WAVE);
    let mut totals = sampler.blank();
    for first in (0..batches).step_by(wave) {
        if stopped() {
            return None;
        }
        let numbers = first..batches.min(first + wave as u64);
        for tallies in numbers.into_par_iter().map(|number| sampler.batch(number)).collect::<Vec<_>>() {
            totals.iter_mut().zip(&tallies).for_each(|(total, tally)| total.add(tally));
        }
    }
    Some(totals.iter().map(Tally::means).collect())
}

struct Sampler<'a> {
    environment: &'a Environment,
    profile: &'a [&'a Policy],
    /// Each player's rows as running sums.
    thresholds: Vec<Vec<f64>>,
    block: Block,
}

impl Sampler<'_> {
    fn blank(&self) -> Vec<Tally> {
        self.profile.iter().map(|policy| Tally(vec![(0.0, 0); policy.chances.len()])).collect()
    }

    fn batch(&self, number: u64) -> Vec<Tally> {
        let mut key = [0; 32];
        key[..8].copy_from_slice(&self.block.seed.to_le_bytes());
        key[8..16].copy_from_slice(&self.block.index.to_le_bytes());
        let mut random = ChaCha8Rng::from_seed(key);
        random.set_stream(number);
        let (mut tallies, mut entries, mut costs) = (self.blank(), Vec::new(), Vec::new());
        let players = tallies.len();
        for _ in 0..BATCH.min(self.block.episodes - number * BATCH) {
            self.episode(&mut random, &mut entries, &mut costs);
            for (player, tally) in tallies.iter_mut().enumerate() {
                let mut onward = self.environment.ended[costs.len() - 1];
                for (step, costs) in costs.iter().enumerate().rev() {
                    onward += self.environment.weights[step] * costs[player];
                    let (sum, visits) = &mut tally.0[entries[step * players + player]];
                    (*sum, *visits) = (*sum + onward, *visits + 1);
                }
            }
        }
        tallies
    }

    /// Plays once. For each step it gives every player's entry in its own table, and the costs.
    fn episode<'a>(&'a self, random: &mut ChaCha8Rng, entries: &mut Vec<usize>, costs: &mut Vec<&'a [f64]>) {
        entries.clear();
        costs.clear();
        let players = self.profile.len();
        let mut next: &Move = &self.environment.initial;
        for step in 0..self.environment.steps() {
            if next.states.is_empty() {
                return;
            }
            let state = next.states[draw(random, &next.cumulative)];
            let (stage, mut joint) = (&self.environment.stages(step)[state], 0);
            for (player, (policy, thresholds)) in self.profile.iter().zip(&self.thresholds).enumerate() {
                let row = policy.layout.row(step, state);
                let action = draw(random, &thresholds[row.clone()]);
                entries.push(row.start + action);
                joint = stage.counts.get(player).map_or(joint, |count| joint * count + action);
            }
            costs.push(&stage.costs[joint * players..][..players]);
            next = &stage.moves[stage.next[joint] as usize];
        }
    }
}

/// An index with the chances whose running sums are given. The last sum counts as 1.
#[inline]
fn draw(random: &mut ChaCha8Rng, thresholds: &[f64]) -> usize {
    match thresholds {
        [] | [_] => 0,
        [first, _] => usize::from(*first <= random.random::<f64>()),
        [before @ .., _] => {
            let point: f64 = random.random();
            before.partition_point(|&threshold| threshold <= point)
        }
    }
}

#[cfg(test)]
mod tests {
    use gapcert_model::{Game, PlayerId};

    use super::super::environment::layout;
    use super::super::learner::Learner;
    use super::super::{CostScale, expected};
    use super::*;

    /// Rewards outside [0, 1], a discount, a random start, an early end, and a third player who
    /// matters at one state only.
    const GAME: &str = r#"{"players": [{"actions": 2}, {"actions": 3}, {"actions": 2}],
        "horizon": 3, "discount": 0.8, "initial": {"a": 0.3, "b": 0.7}, "states": [
        {"name": "a", "rewards": [[[1, 5, 2], 7], [3, [2, 9, 4]], 2], "next": [["a", null, "b"], {"a": 0.5, "b": 0.5}]},
        {"name": "b", "rewards": [[4, [1, [2, 8], 3]], 6, [[[1, 9], 2, 2], 5]], "next": ["b", {"a": 0.9, "b": 0.1}]}]}"#;

    #[test]
    fn sampled_values_approach_the_exact_ones_as_the_block_grows() {
        let game = Game::from_json(GAME, &Default::default()).unwrap();
        let environment = Environment::new(&game, 3, &CostScale::of(&game)).unwrap();
        let mut learners: Vec<_> =
            game.player_ids().map(|id| Learner::new(layout(&game, 3, id), 1, 1.0, 0.5)).collect();
        // One update makes the rows differ from each other.
        for learner in &mut learners {
            learner.update(&ActionValues((0..18).map(|entry| f64::from(entry * 7 % 5) / 10.0).collect()));
        }
        let profile: Vec<_> = learners.iter().map(Learner::policy).collect();
        let worst = |episodes: u64, seed: u64| {
            let sampled = action_values(&environment, &profile, Block { seed, index: 0, episodes }, &|| false);
            let distances = sampled.unwrap().into_iter().enumerate().flat_map(|(player, sampled)| {
                let exact = expected::action_values(&environment, &profile, PlayerId(player));
                sampled.0.into_iter().zip(exact.0).map(|(sampled, exact)| (sampled - exact).abs())
            });
            distances.fold(0.0, f64::max)
        };
        // One seed's largest error is itself noisy.
        let errors = [100, 5_000, 250_000].map(|episodes| (0..6).map(|seed| worst(episodes, seed)).sum::<f64>() / 6.0);
        // The error falls as 1/√B, by 7 at each of these steps.
        assert!(errors[1] < errors[0] / 3.0 && errors[2] < errors[1] / 3.0 && errors[2] < 0.01, "{errors:?}");
    }

    #[test]
    fn an_action_that_was_not_tried_is_valued_at_zero() {
        assert_eq!(Tally(vec![(3.0, 2), (0.0, 0)]).means().0, [1.5, 0.0]);
    }
}
