//! One player's place in the game: the paragraphs "Steps", "Signals" and "Actions" of the definitions, and all that
//! a kind of deviation changes in them.

use gapcert_model::{Game, PlayerId, Profile, StateId, limits};

use crate::certificate::{Deviations, Question};
use crate::index::{Action, By, ProfileId, Signal, Step};

/// How the player acts.
#[derive(Clone, Copy)]
pub(crate) enum Role<'a> {
    /// As the profile says.
    Follows,
    /// As it likes.
    Chooses,
    /// By a Markov deviation: an action by step and then state. The last rule serves all later steps.
    Plays(&'a [Vec<u32>]),
}

impl Role<'_> {
    /// The certificate's name for the expected cost in this role.
    pub fn cost(self) -> &'static str {
        match self {
            Self::Follows => "followed",
            Self::Chooses => "informed",
            Self::Plays(_) => "markov",
        }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Seat<'a> {
    pub game: &'a Game,
    /// The profiles of positive weight. There is at least one.
    pub profiles: &'a By<ProfileId, &'a Profile>,
    /// i, whose costs count.
    pub player: PlayerId,
    pub role: Role<'a>,
    /// L, if the horizon is infinite.
    pub tail: Option<Step>,
    pub question: Question,
    /// Whether some profile has a correlated draw.
    pub is_correlated: bool,
    /// R, the most actions that the player has at any state.
    most_actions: usize,
}

impl<'a> Seat<'a> {
    /// The seat of a player who chooses.
    pub fn new(
        game: &'a Game,
        profiles: &'a By<ProfileId, &'a Profile>,
        player: PlayerId,
        question: Question,
        tail: Option<Step>,
    ) -> Self {
        let is_correlated = profiles.iter().any(|profile| profile.is_correlated());
        let shapes = game.outlines().iter().flat_map(|outline| outline.shapes());
        let most_actions = shapes.map(|counts| counts[player.0]).max().expect("a game has a state");
        Self { game, profiles, player, role: Role::Chooses, tail, question, is_correlated, most_actions }
    }

    /// The same seat, for another kind of deviation.
    pub fn against(self, deviations: Deviations) -> Self {
        Self { question: Question { deviations, ..self.question }, ..self }
    }

    pub fn in_role(self, role: Role<'a>) -> Self {
        Self { role, ..self }
    }

    /// How many steps there are: H, or L + 1. The rule `tail` must hold.
    pub fn steps(&self) -> usize {
        self.game.horizon().or(self.tail.map(|tail| tail.0 + 1)).expect("an infinite horizon has a tail")
    }

    /// The most layers that a profile lists. From that step on, every profile plays its tail rule.
    pub fn listed_steps(&self) -> usize {
        self.profiles.iter().map(|profile| profile.layers.len()).max().unwrap_or(0)
    }

    /// Whether the profile draws this player's actions.
    #[inline]
    pub fn is_drawn(&self, player: PlayerId) -> bool {
        player != self.player || matches!(self.role, Role::Follows)
    }

    /// Whether this player's rows tell classes apart.
    pub fn is_compared(&self, player: PlayerId) -> bool {
        self.is_drawn(player) || self.question.deviations == Deviations::Swap
    }

    /// Whether the player learns the action that is drawn for it, its *prompt*, before it chooses.
    #[inline]
    pub fn is_prompted(&self) -> bool {
        matches!(self.role, Role::Chooses) && self.question.deviations == Deviations::Swap
    }

    /// Whether the player chooses, and never sees the others' actions.
    pub fn is_blind(&self) -> bool {
        matches!(self.role, Role::Chooses)
            && matches!(self.question.deviations, Deviations::Markov | Deviations::States)
    }

    /// How many prompts the player can get at a state of the game. Without prompts it counts as one.
    #[inline]
    pub fn prompts(&self, step: Step, state: StateId) -> usize {
        if self.is_prompted() { self.game.outline(step.0).counts(state)[self.player.0] } else { 1 }
    }

    /// The problem's states that a state s of the game stands for: s·R + r for each prompt r, or without prompts s.
    pub fn spread(&self, step: Step, state: StateId) -> impl Iterator<Item = StateId> + use<> {
        // There are at most 2^30 states and 10^6 actions, so this fits 64 bits.
        let first = if self.is_prompted() { state.0.checked_mul(self.most_actions) } else { Some(state.0) };
        let first = first.expect("a machine of 32 bits cannot hold such a game");
        (first..first + self.prompts(step, state)).map(StateId)
    }

    /// The game's state, and the prompt if there is one, of one of the problem's states.
    pub fn gather(&self, state: StateId) -> (StateId, Option<Action>) {
        if !self.is_prompted() {
            return (state, None);
        }
        (StateId(state.0 / self.most_actions), Some(Action(state.0 % self.most_actions)))
    }

    /// How many actions the player chooses among at a state of this depth.
    #[inline]
    pub fn actions(&self, step: Step, state: StateId, depth: usize) -> usize {
        if matches!(self.role, Role::Chooses) && self.player.0 < depth {
            self.game.outline(step.0).counts(state)[self.player.0]
        } else {
            1
        }
    }

    /// The senders at a state of this depth, if the profile is one of `candidates`.
    pub fn senders(&self, candidates: &[&Profile], step: Step, state: StateId, depth: usize) -> Senders {
        // Only a player who chooses, and who sees an action, has a use for what it tells about the profile.
        let watches = matches!(self.role, Role::Chooses) && !self.is_blind();
        let draws = || candidates.iter().map(|profile| profile.draw(step.0, state));
        let draw = if self.is_correlated { draws().flatten().next() } else { None };
        // Where some draw is correlated, an action can tell the profile even if its own chances are the same in all.
        let draws_differ = draw.is_some() && draws().any(|other| other != draw);
        let rows_differ = |other: PlayerId| {
            let first = candidates[0].row(self.game, step.0, state, other);
            candidates[1..].iter().any(|profile| profile.row(self.game, step.0, state, other) != first)
        };
        let mut senders = Vec::new();
        for other in self.game.player_ids().filter(|&other| self.is_drawn(other)) {
            if other.0 < depth || (watches && if draw.is_some() { draws_differ } else { rows_differ(other) }) {
                senders.push((other, self.game.outline(step.0).counts(state)[other.0]));
            }
        }
        Senders(senders)
    }

    /// The players whose actions the profile draws, among those who settle a table of this depth.
    pub fn drawn_within(&self, step: Step, state: StateId, depth: usize) -> Senders {
        let counts = self.game.outline(step.0).counts(state);
        let drawn = (0..depth).map(PlayerId).filter(|&player| self.is_drawn(player));
        Senders(drawn.map(|player| (player, counts[player.0])).collect())
    }

    /// The joint action of an action and a signal, padded with zeros. Players who change nothing are given action 0.
    pub fn joint_action(&self, senders: &Senders, action: Action, signal: Signal) -> [usize; limits::PLAYERS] {
        let mut joint = [0; limits::PLAYERS];
        // A player who follows is a sender if its action matters, and this entry is then replaced.
        joint[self.player.0] = action.0;
        // The last sender's action varies fastest.
        let mut rest = signal.0;
        for &(sender, actions) in senders.0.iter().rev() {
            joint[sender.0] = rest % actions;
            rest /= actions;
        }
        joint
    }
}

/// The senders at one state, in order, each with its number of actions.
pub(crate) struct Senders(Vec<(PlayerId, usize)>);

impl Senders {
    pub fn players(&self) -> impl ExactSizeIterator<Item = PlayerId> {
        self.0.iter().map(|&(sender, _)| sender)
    }

    /// The signal of a joint action.
    pub fn signal(&self, joint: &[usize]) -> Signal {
        Signal(self.0.iter().fold(0, |signal, &(sender, actions)| signal * actions + joint[sender.0]))
    }

    /// How many signals there are. A list that fits its game has at most 2^24 at any state.
    pub fn signals(&self) -> usize {
        self.0.iter().map(|&(_, actions)| actions).product()
    }
}
