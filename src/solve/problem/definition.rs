//! What the deviator chooses and sees at one step and state. Signals are numbered as in `docs/certificates.md` and
//! `docs/questions.md`.

use std::collections::BTreeMap;

use gapcert_check::Deviations;
use gapcert_model::packed::{Outcome, Tables};
use gapcert_model::{Game, PlayerId, Profile, StateId, advance};

use super::{Drawing, Prompts};
use crate::arithmetic::floats::{self, Converter};

pub struct DecisionProblem<'a> {
    pub game: &'a Game,
    /// Every profile has positive weight.
    pub profiles: &'a [&'a Profile],
    /// The player who chooses, or `None` if all follow the list.
    pub deviator: Option<PlayerId>,
    /// The players whose actions the profile draws.
    pub others: Vec<PlayerId>,
    pub deviations: Deviations,
    pub prompts: Prompts,
}

/// The deviator's actions and signals at one step and state.
#[derive(Debug, Clone)]
pub struct Scene {
    pub step: usize,
    /// A state of the game.
    pub state: StateId,
    /// The action that was drawn for the deviator, if it is told.
    pub prompt: Option<usize>,
    /// The deviator, if its action changes anything here.
    pub chooser: Option<PlayerId>,
    pub actions: usize,
    pub signals: usize,
    /// By player: how many actions the signal tells apart, which is 1 if it leaves the player out.
    pub counts: Vec<usize>,
}

/// What a blind deviator sees in place of a signal: the next state, after one of its actions.
#[derive(Debug, Clone)]
pub struct Sight {
    pub action: usize,
    pub next: StateId,
    /// By class.
    pub chances: Vec<f64>,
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
    pub fn new(
        game: &'a Game,
        profiles: &'a [&'a Profile],
        deviator: Option<PlayerId>,
        deviations: Deviations,
    ) -> Self {
        let others = game.player_ids().filter(|&player| Some(player) != deviator).collect();
        let prompts = Prompts::new(game, deviator.filter(|_| deviations == Deviations::Swap));
        Self { game, profiles, deviator, others, deviations, prompts }
    }

    /// Whether there is a deviator, and it never sees the others' actions.
    pub fn is_blind(&self) -> bool {
        self.deviator.is_some() && matches!(self.deviations, Deviations::Markov | Deviations::States)
    }

    /// Whether a player's rows tell the classes apart.
    pub fn is_compared(&self, player: PlayerId) -> bool {
        Some(player) != self.deviator || self.prompts.player.is_some()
    }

    /// A place, if the profile is one of `members`. The signal has the actions of the others who matter there, and for
    /// a deviator who sees them also of those whose play can tell the members apart.
    pub fn scene(&self, members: &[usize], step: usize, place: StateId) -> Scene {
        let (state, prompt) = self.prompts.gather(place);
        // The depth is the same in both forms of a game, so neither is made for this.
        let depth = match self.game.trees() {
            Some(_) => self.game.state(step, state).depth(),
            None => self.game.tables(step).depth(state),
        };
        let draws = || members.iter().map(|&member| self.profiles[member].draw(step, state));
        let row = |member: usize, other: PlayerId| self.profiles[member].row(self.game, step, state, other);
        let varies = |other| match draws().flatten().next() {
            Some(draw) => draws().any(|own| own != Some(draw)),
            None => members[1..].iter().any(|&member| row(member, other) != row(members[0], other)),
        };
        let (all, watches) = (self.game.outline(step).counts(state), self.deviator.is_some() && !self.is_blind());
        let mut counts = vec![1; all.len()];
        for &other in &self.others {
            if matters(other, depth) || (watches && varies(other)) {
                counts[other.0] = all[other.0];
            }
        }
        let chooser = self.deviator.filter(|&player| matters(player, depth));
        let actions = chooser.map_or(1, |player| all[player.0]);
        Scene { step, state, prompt, chooser, actions, signals: counts.iter().product(), counts }
    }

    /// How one profile draws a scene's signal, together with its prompt.
    pub fn drawing<'s>(&'s self, scene: &'s Scene, profile: usize) -> Drawing<'s> {
        Drawing {
            play: self.profiles[profile].play(self.game, scene.step, scene.state),
            all: self.game.outline(scene.step).counts(scene.state),
            counts: &scene.counts,
            prompt: self.deviator.zip(scene.prompt),
        }
    }

    /// Whether a scene's chances are just products of the senders' rows, under each of `members`.
    pub fn is_plain(&self, scene: &Scene, members: &[usize]) -> bool {
        let is_independent = |&member: &usize| self.profiles[member].draw(scene.step, scene.state).is_none();
        scene.prompt.is_none() && members.iter().all(is_independent)
    }

    /// The chance of each signal under each of `members`, in floats.
    pub fn chances(&self, scene: &Scene, members: &[usize]) -> Vec<Vec<f64>> {
        if !self.is_plain(scene, members) {
            return transposed(members.iter().map(|&member| self.drawing(scene, member).floats()), scene.signals);
        }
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
        let (&Scene { step, state, .. }, all) = (scene, self.game.outline(scene.step).counts(scene.state));
        let row = |&member: &usize| match self.profiles[member].draw(step, state) {
            None => floats::shares(&self.profiles[member].row(self.game, step, state, player)).collect(),
            Some(draw) => {
                let mut counts = vec![1; all.len()];
                counts[player.0] = all[player.0];
                Drawing { play: draw.play(), all, counts: &counts, prompt: None }.floats()
            }
        };
        transposed(members.iter().map(row), all[player.0])
    }

    /// The rows of the state's table of next states, each with its places and their chances in floats, and which row
    /// each action and signal has. A row is empty where play ends.
    pub fn moves(&self, scene: &Scene) -> (Vec<Vec<(StateId, f64)>>, Positions) {
        let (table, converter) = (self.game.tables(scene.step).moves(scene.state), Converter::new(0));
        let floats = |&outcome: &Outcome| {
            let places =
                outcome.next().into_iter().flat_map(|next| self.prompts.places(self.game, scene.step + 1, next));
            places.zip(std::iter::repeat(converter.float(table.chance(outcome))))
        };
        let rows = table.rows().map(|row| row.iter().flat_map(floats).collect()).collect();
        (rows, self.positions(scene, table.depth()))
    }

    /// A blind deviator's signals in order, with one class for each of `members`.
    pub fn sights(&self, scene: &Scene, members: &[usize]) -> Vec<Sight> {
        let (hidden, (rows, positions), mut sights) = (self.chances(scene, members), self.moves(scene), Vec::new());
        for action in 0..scene.actions {
            let mut by_state = BTreeMap::new();
            for (signal, chances) in hidden.iter().enumerate() {
                for &(next, chance) in &rows[positions.of(action, signal)] {
                    let sums: &mut Vec<f64> = by_state.entry(next).or_insert_with(|| vec![0.0; members.len()]);
                    sums.iter_mut().zip(chances).for_each(|(sum, &own)| *sum += floats::times(own, chance));
                }
            }
            sights.extend(by_state.into_iter().map(|(next, chances)| Sight { action, next, chances }));
        }
        sights
    }

    /// By action: the first one whose next states have the same chances, whatever the others do.
    pub fn ways(&self, scene: &Scene) -> Vec<usize> {
        let table = self.game.tables(scene.step).moves(scene.state);
        let (rows, positions): (Vec<&[Outcome]>, _) = (table.rows().collect(), self.positions(scene, table.depth()));
        let own =
            |action: usize| (0..scene.signals).map(|signal| rows[positions.of(action, signal)]).collect::<Vec<_>>();
        let mut firsts = rustc_hash::FxHashMap::default();
        (0..scene.actions).map(|action| *firsts.entry(own(action)).or_insert(action)).collect()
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

/// Some lists of this length, as one list for each position.
fn transposed(lists: impl Iterator<Item = Vec<f64>>, length: usize) -> Vec<Vec<f64>> {
    let mut by_position = vec![Vec::new(); length];
    lists.for_each(|list| by_position.iter_mut().zip(list).for_each(|(own, entry)| own.push(entry)));
    by_position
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
