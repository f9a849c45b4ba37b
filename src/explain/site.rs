//! The signals of one state, and their chances under each profile.

use gapcert_model::{Game, PlayerId, Profile, StateId, advance};

use crate::learn::environment::row_to_floats;

/// What the others do at one state. Signals are numbered as in certificates.
#[derive(Debug, Clone)]
pub struct Site {
    /// By player: how many actions a signal tells apart, which is 1 if it leaves the player out.
    pub counts: Vec<usize>,
    /// By signal, then profile.
    pub chances: Vec<Vec<f64>>,
    /// The player's own rows, by action, then profile. There is one action if the choice changes nothing.
    pub own: Vec<Vec<f64>>,
    /// A joint action's position in the state's tables is its signal's, plus `stride` for each own action.
    positions: Vec<usize>,
    stride: usize,
}

/// A signal has the actions of the others who affect the state, or whose rows differ between profiles.
pub fn signal_counts(game: &Game, profiles: &[&Profile], player: PlayerId, step: usize, state: usize) -> Vec<usize> {
    let state = StateId(state);
    let (counts, depth) = (game.outline(step).counts(state), game.tables(step).depth(state));
    let varies = |other| {
        profiles
            .iter()
            .any(|profile| profile.row(game, step, state, other) != profiles[0].row(game, step, state, other))
    };
    let sends = |other: PlayerId| other != player && (other.0 < depth || varies(other));
    game.player_ids().map(|other| if sends(other) { counts[other.0] } else { 1 }).collect()
}

impl Site {
    pub fn new(
        game: &Game,
        profiles: &[&Profile],
        player: PlayerId,
        (step, state): (usize, usize),
        counts: Vec<usize>,
    ) -> Self {
        let all = game.outline(step).counts(StateId(state));
        let deciding = &all[..game.tables(step).depth(StateId(state))];
        let by_action = |who: usize, matters: bool| -> Vec<Vec<f64>> {
            if !matters {
                return vec![vec![1.0; profiles.len()]];
            }
            let row = |profile: &&Profile| row_to_floats(&profile.row(game, step, StateId(state), PlayerId(who)));
            let rows: Vec<_> = profiles.iter().map(row).collect();
            (0..all[who]).map(|action| rows.iter().map(|row| row[action]).collect()).collect()
        };
        let mut chances = by_action(0, false);
        for other in (0..counts.len()).filter(|&other| counts[other] > 1) {
            let rows = by_action(other, true);
            let times = |left: &[f64], right: &[f64]| left.iter().zip(right).map(|(a, b)| a * b).collect();
            chances = chances.iter().flat_map(|chances| rows.iter().map(|row| times(chances, row))).collect();
        }
        let mut joint = vec![0; counts.len()];
        let position = |_| {
            let position = deciding.iter().zip(&joint).fold(0, |position, (count, action)| position * count + action);
            advance(&mut joint, &counts);
            position
        };
        let positions = (0..chances.len()).map(position).collect();
        let stride = deciding.iter().skip(player.0 + 1).product();
        Self { own: by_action(player.0, player.0 < deciding.len()), counts, chances, positions, stride }
    }

    /// A joint action's position among those of the players who matter at the state.
    pub fn joint(&self, action: usize, signal: usize) -> usize {
        self.positions[signal] + action * self.stride
    }

    /// The players that a signal is about, each with its action.
    pub fn observed(&self, mut signal: usize) -> Vec<(PlayerId, usize)> {
        let mut actions = Vec::new();
        for (player, &count) in self.counts.iter().enumerate().rev().filter(|(_, count)| **count > 1) {
            actions.insert(0, (PlayerId(player), signal % count));
            signal /= count;
        }
        actions
    }
}
