//! What `certify` and `check` prove.

pub mod json;

use gapcert_check::Deviations;
use gapcert_check::certificate::{self, Question};
use gapcert_hints::suggestion;
use gapcert_model::{Game, Objective, PlayerId, Profiles, Rational, Repairs, StateId, quoted};
use num_traits::{Signed, Zero};

use crate::Error;
use crate::numbers::{exceeds, sum};

/// Exact bounds on a gap. They are equal if the gap is known exactly.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Enclosure {
    /// The gap is at least this.
    pub lower: Rational,
    /// The gap is at most this.
    pub upper: Rational,
}

impl Enclosure {
    /// Whether the bounds meet.
    pub fn is_exact(&self) -> bool {
        self.lower.numer() == self.upper.numer() && self.lower.denom() == self.upper.denom()
    }

    /// `upper − lower`.
    pub fn width(&self) -> Rational {
        sum(&self.upper, &-&self.lower)
    }

    /// What the bounds say of the claim that the gap is at most `epsilon`.
    pub fn verdict(&self, epsilon: &Rational) -> Verdict {
        match (exceeds(&self.lower, epsilon), exceeds(&self.upper, epsilon)) {
            (true, _) => Verdict::Refuted,
            (_, true) => Verdict::Undecided,
            _ => Verdict::Certified,
        }
    }

    /// The enclosure of the sum of some gaps, each first raised to 0.
    pub(crate) fn sum_of_gains<'a>(gaps: impl Iterator<Item = &'a Self> + Clone) -> Self {
        let total = |end: fn(&Self) -> &Rational| {
            gaps.clone().map(end).filter(|end| end.is_positive()).fold(Rational::zero(), |total, end| sum(&total, end))
        };
        let lower = total(|gap| &gap.lower);
        let upper = if gaps.clone().all(Self::is_exact) { lower.clone() } else { total(|gap| &gap.upper) };
        Self { lower, upper }
    }

    /// The enclosure of the largest of some gaps. There is at least one.
    pub(crate) fn largest<'a>(gaps: impl Iterator<Item = &'a Self> + Clone) -> Self {
        let most = |end: fn(&Self) -> &Rational| {
            gaps.clone().map(end).reduce(|most, next| if exceeds(next, most) { next } else { most })
        };
        Self {
            lower: most(|gap| &gap.lower).cloned().unwrap_or_default(),
            upper: most(|gap| &gap.upper).cloned().unwrap_or_default(),
        }
    }
}

/// Whether a list's gap is at most ε. With the default kind of deviation, that makes it an ε-CCE.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// The gap is proved to be at most ε.
    Certified,
    /// The gap is proved to exceed ε.
    Refuted,
    /// ε lies inside the enclosure.
    Undecided,
}

impl Verdict {
    /// The verdict's name in JSON reports.
    pub fn word(self) -> &'static str {
        match self {
            Self::Certified => "certified",
            Self::Refuted => "refuted",
            Self::Undecided => "undecided",
        }
    }
}

/// One player's part of a [`Report`].
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct PlayerReport {
    /// The player's name.
    pub name: String,
    /// The expected cost or reward under the list.
    pub value: Rational,
    /// The true value is within this of `value`. It is 0 if `value` is exact.
    pub value_error: Rational,
    /// What the best deviation gains, in the game's own units. It can be negative.
    pub gap: Enclosure,
    /// If the report is `perfect`: where the player gains at least the lower end of its gap.
    pub worst: Option<Worst>,
}

/// The step and the state from which a player gains most.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Worst {
    /// From 1.
    pub step: usize,
    /// The state's name.
    pub state: String,
}

/// What is proved about one player.
pub(crate) struct Finding {
    pub value: Rational,
    pub value_error: Rational,
    pub gap: Enclosure,
    pub worst: Option<certificate::Worst>,
}

/// The gap of a list, and what it is the gap of. Two reports are equal whatever their warnings and notes.
#[derive(Debug, Clone, Eq)]
#[non_exhaustive]
pub struct Report {
    /// The kind of deviation that the gaps are about.
    pub deviations: Deviations,
    /// Whether they are from every step and state, and not only from the start.
    pub perfect: bool,
    /// Whether every player's bounds meet.
    pub exact: bool,
    /// The largest player's gap.
    pub gap: Enclosure,
    /// The sum of the players' gaps, each first raised to 0. OpenSpiel calls it NashConv or `cce_dist`.
    pub gap_sum: Enclosure,
    /// The ε that was asked about, if any.
    pub epsilon: Option<Rational>,
    /// The answer for that ε.
    pub verdict: Option<Verdict>,
    /// Each player's value and gap.
    pub players: Vec<PlayerReport>,
    /// Whether the values are costs or rewards.
    pub objective: Objective,
    /// The game's horizon, or `None` if it is infinite.
    pub horizon: Option<usize>,
    /// How many profiles the report is about.
    pub profiles: usize,
    /// What reading changed in the game and the list together. The report is about the repaired data.
    pub repairs: Repairs,
    /// Sentences on how the files could also be read. What is proved is about the reading that they describe.
    pub warnings: Vec<String>,
    /// Sentences that show how the game was read, where its arrays would fit another order of axes.
    pub notes: Vec<String>,
}

impl PartialEq for Report {
    fn eq(&self, other: &Self) -> bool {
        let Self {
            deviations,
            perfect,
            exact,
            gap,
            gap_sum,
            epsilon,
            verdict,
            players,
            objective,
            horizon,
            profiles,
            repairs,
            warnings: _,
            notes: _,
        } = self;
        (exact, gap, gap_sum, epsilon, verdict)
            == (&other.exact, &other.gap, &other.gap_sum, &other.epsilon, &other.verdict)
            && (players, objective, horizon) == (&other.players, &other.objective, &other.horizon)
            && (profiles, repairs, deviations, perfect)
                == (&other.profiles, &other.repairs, &other.deviations, &other.perfect)
    }
}

impl Report {
    /// The first of the players who are proved to gain the most.
    pub(crate) fn leader(&self) -> PlayerId {
        PlayerId(self.players.iter().position(|player| !exceeds(&self.gap.lower, &player.gap.lower)).unwrap_or(0))
    }

    /// The same report, with a verdict for this ε.
    pub(crate) fn judged(self, epsilon: Option<Rational>) -> Self {
        Self { verdict: epsilon.as_ref().map(|epsilon| self.gap.verdict(epsilon)), epsilon, ..self }
    }

    pub(crate) fn question(&self) -> Question {
        Question { deviations: self.deviations, perfect: self.perfect }
    }

    /// From each player's value and gap under the first `count` profiles.
    pub(crate) fn new(
        game: &Game,
        list: &Profiles,
        count: usize,
        findings: Vec<Finding>,
        (question, epsilon): (Question, Option<&Rational>),
    ) -> Self {
        let names = game.player_names().into_iter().map(String::from);
        let player = |(name, Finding { value, value_error, gap, worst })| {
            let named = |certificate::Worst { step, state }| Worst {
                step: step + 1,
                state: game.state_name(step, StateId(state)).into(),
            };
            PlayerReport { name, value, value_error, gap, worst: worst.map(named) }
        };
        let players: Vec<PlayerReport> = names.zip(findings).map(player).collect();
        let gap = Enclosure::largest(players.iter().map(|player| &player.gap));
        Self {
            deviations: question.deviations,
            perfect: question.perfect,
            exact: players.iter().all(|player| player.gap.is_exact()),
            verdict: epsilon.map(|epsilon| gap.verdict(epsilon)),
            epsilon: epsilon.cloned(),
            objective: game.objective(),
            horizon: game.horizon(),
            profiles: count,
            gap_sum: Enclosure::sum_of_gains(players.iter().map(|player| &player.gap)),
            gap,
            players,
            repairs: all_repairs(game, Some(list)),
            warnings: [game.warnings(), list.warnings()].concat(),
            notes: game.remarks().notes.clone(),
        }
    }
}

/// The repairs of a game and a list, together.
pub(crate) fn all_repairs(game: &Game, list: Option<&Profiles>) -> Repairs {
    total_repairs(std::iter::once(game.repairs()).chain(list.map(Profiles::repairs)))
}

pub(crate) fn total_repairs<'a>(parts: impl Iterator<Item = &'a Repairs>) -> Repairs {
    let mut total = Repairs::default();
    for part in parts {
        total.rows += part.rows;
        total.filled_rows += part.filled_rows;
        if exceeds(&part.largest_change, &total.largest_change) {
            total.largest_change = part.largest_change.clone();
        }
    }
    total
}

/// The player of this name, or of this number from 1.
pub(crate) fn find_player(game: &Game, wanted: &str) -> Result<PlayerId, Error> {
    let names = game.player_names();
    let numbered =
        || wanted.parse::<usize>().ok().filter(|number| (1..=names.len()).contains(number)).map(|number| number - 1);
    names.iter().position(|&name| name == wanted).or_else(numbered).map(PlayerId).ok_or_else(|| {
        let (found, hint) = (quoted(wanted), suggestion(wanted, names.iter().copied()));
        Error::Usage(format!("expected a player's name or a number from 1 to {}, found {found}{hint}", names.len()))
    })
}
