//! What the deviator chooses and sees at one step and state. Signals are numbered as in `docs/certificates.md`.

use gapcert_model::packed::{Outcome, Tables};
use gapcert_model::{Game, PlayerId, Profile, StateId, advance};

use crate::arithmetic::floats::{self, Converter};

pub struct DecisionProblem<'a> {
    pub game: &'a Game,
    /// Every profile has positive weight.
    pub profiles: &'a [&'a Profile],
    /// The player who chooses, or `None` if all follow the list.
    pub deviator: Option<PlayerId>,
    /// The players whose actions the profile draws. Their rows tell the classes apart.
    pub others: Vec<PlayerId>,
}

/// The deviator's actions and signals at one step and state.
#[derive(Debug, Clone)]
pub struct Scene {
    pub step: usize,
    pub state: StateId,
    /// The deviator, if its action changes anything here.
    pub chooser: Option<PlayerId>,
    pub actions: usize,
    pub signals: usize,
    /// By player: how many actions the signal tells apart, which is 1 if it leaves the player out.
    pub counts: Vec<usize>,
}

/// Where a table has the entry of each action and signal.
#[derive(Debug, Clone)]
pub struct Positions {
    by_signal: Vec<usize>,
    stride: usize,
}

/// Whether a player's action can change a cost or the next state, at a state of this depth.
fn matters(player: PlayerId, depth: usize) -> bool {
    player.0 < depth
}

/// How many actions a player who chooses has at a state. If its action changes nothing, it has one.
pub fn actions(tables: &Tables, state: StateId, player: PlayerId) -> usize {
    if matters(player, tables.depth(state)) { tables.outline().counts(state)[player.0] } else { 1 }
}

impl<'a> DecisionProblem<'a> {
    pub fn new(game: &'a Game, profiles: &'a [&'a Profile], deviator: Option<PlayerId>) -> Self {
        let others = game.player_ids().filter(|&player| Some(player) != deviator).collect();
        Self { game, profiles, deviator, others }
    }

    /// A state, if the profile is one of `members`. The signal has the actions of the others who matter there, and for
    /// a deviator also of those whose rows tell the members apart.
    pub fn scene(&self, members: &[usize], step: usize, state: StateId) -> Scene {
        // The depth is the same in both forms of a game, so neither is made for this.
        let depth = match self.game.trees() {
            Some(_) => self.game.state(step, state).depth(),
            None => self.game.tables(step).depth(state),
        };
        let row = |member: usize, other: PlayerId| self.profiles[member].row(self.game, step, state, other);
        let varies = |other| members[1..].iter().any(|&member| row(member, other) != row(members[0], other));
        let all = self.game.outline(step).counts(state);
        let mut counts = vec![1; all.len()];
        for &other in &self.others {
            if matters(other, depth) || (self.deviator.is_some() && varies(other)) {
                counts[other.0] = all[other.0];
            }
        }
        let chooser = self.deviator.filter(|&player| matters(player, depth));
        let actions = chooser.map_or(1, |player| all[player.0]);
        Scene { step, state, chooser, actions, signals: counts.iter().product(), counts }
    }

    /// The chance of each signal under each of `members`, in floats.
    pub fn chances(&self, scene: &Scene, members: &[usize]) -> Vec<Vec<f64>> {
        let mut chances = vec![vec![1.0; members.len()]];
        for sender in scene.senders() {
            let rows = self.rows(scene, members, sender);
            let times =
                |so_far: &[f64], row: &[f64]| so_far.iter().zip(row).map(|(&a, &b)| floats::times(a, b)).collect();
            chances = chances.iter().flat_map(|so_far| rows.iter().map(|row| times(so_far, row))).collect();
        }
        chances
    }

    /// The chance of each of a player's actions under each of `members`, in floats.
    pub fn rows(&self, scene: &Scene, members: &[usize], player: PlayerId) -> Vec<Vec<f64>> {
        let mut by_action = vec![Vec::new(); self.game.outline(scene.step).counts(scene.state)[player.0]];
        for &member in members {
            let row = self.profiles[member].row(self.game, scene.step, scene.state, player);
            by_action.iter_mut().zip(floats::shares(&row)).for_each(|(chances, chance)| chances.push(chance));
        }
        by_action
    }

    /// The rows of the state's table of next states, each with its states and their chances in floats, and which row
    /// each action and signal has. A row is empty where play ends.
    pub fn moves(&self, scene: &Scene) -> (Vec<Vec<(StateId, f64)>>, Positions) {
        let (table, converter) = (self.game.tables(scene.step).moves(scene.state), Converter::new(0));
        let float = |&outcome: &Outcome| Some((outcome.next()?, converter.float(table.chance(outcome))));
        let rows = table.rows().map(|row| row.iter().filter_map(float).collect()).collect();
        (rows, self.positions(scene, table.depth()))
    }

    /// The positions in a table of this depth.
    pub fn positions(&self, scene: &Scene, depth: usize) -> Positions {
        let deciding = &self.game.outline(scene.step).counts(scene.state)[..depth];
        let (mut joint, mut by_signal) = (vec![0; scene.counts.len()], Vec::with_capacity(scene.signals));
        for _ in 0..scene.signals {
            by_signal.push(deciding.iter().zip(&joint).fold(0, |position, (count, action)| position * count + action));
            advance(&mut joint, &scene.counts);
        }
        let chooser = scene.chooser.filter(|&player| matters(player, depth));
        Positions { by_signal, stride: chooser.map_or(0, |player| deciding[player.0 + 1..].iter().product()) }
    }
}

impl Scene {
    /// The players whose actions make up the signal, but for those who have only one.
    pub fn senders(&self) -> impl DoubleEndedIterator<Item = PlayerId> {
        (0..self.counts.len()).filter(|&player| self.counts[player] > 1).map(PlayerId)
    }

    /// The senders, each with its action in a signal.
    pub fn observed(&self, mut signal: usize) -> Vec<(PlayerId, usize)> {
        let mut actions = Vec::new();
        for sender in self.senders().rev() {
            actions.insert(0, (sender, signal % self.counts[sender.0]));
            signal /= self.counts[sender.0];
        }
        actions
    }

    /// `entry` of each signal's joint action with one action of the deviator, in order.
    pub fn by_signal<T>(&self, action: usize, mut entry: impl FnMut(&[usize]) -> T) -> Vec<T> {
        let (mut signal, mut joint) = (vec![0; self.counts.len()], Vec::new());
        let mut next = |_| {
            joint.clone_from(&signal);
            self.chooser.iter().for_each(|player| joint[player.0] = action);
            advance(&mut signal, &self.counts);
            entry(&joint)
        };
        (0..self.signals).map(&mut next).collect()
    }
}

impl Positions {
    #[inline]
    pub fn of(&self, action: usize, signal: usize) -> usize {
        self.by_signal[signal] + action * self.stride
    }
}
