//! One player's place in the game: the paragraphs "Steps", "Signals" and "Actions" of the definitions.

use gapcert_model::{Game, PlayerId, Profile, StateId};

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
}

impl<'a> Seat<'a> {
    /// The seat of a player who chooses.
    pub fn new(game: &'a Game, profiles: &'a By<ProfileId, &'a Profile>, player: PlayerId, tail: Option<Step>) -> Self {
        Self { game, profiles, player, role: Role::Chooses, tail }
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
        let mut senders = Vec::new();
        for other in self.game.player_ids().filter(|&other| self.is_drawn(other)) {
            let first = candidates[0].row(self.game, step.0, state, other);
            // Only a player who chooses has a use for what an action tells about the profile.
            let sends = other.0 < depth
                || (matches!(self.role, Role::Chooses)
                    && candidates[1..].iter().any(|profile| profile.row(self.game, step.0, state, other) != first));
            if sends {
                senders.push((other, first.actions()));
            }
        }
        Senders(senders)
    }

    /// The joint action of an action and a signal. Players who change nothing are given action 0.
    pub fn joint_action(&self, senders: &Senders, action: Action, signal: Signal) -> Vec<usize> {
        let mut joint = vec![0; self.game.players().len()];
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

    /// How many signals there are. A list that fits its game has at most 2^24 at any state.
    pub fn signals(&self) -> usize {
        self.0.iter().map(|&(_, actions)| actions).product()
    }
}
