//! What `certify` and `check` prove.

pub mod json;

use gapcert_model::{Game, Objective, Profiles, Rational, Repairs};
use num_traits::{Signed, Zero};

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

/// Whether a list is an ε-CCE.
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
}

/// What is proved about one player.
pub(crate) struct Finding {
    pub value: Rational,
    pub value_error: Rational,
    pub gap: Enclosure,
}

/// The gap of a list, and what it is the gap of. Two reports are equal whatever their warnings and notes.
#[derive(Debug, Clone, Eq)]
#[non_exhaustive]
pub struct Report {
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
            && (profiles, repairs) == (&other.profiles, &other.repairs)
    }
}

impl Report {
    /// From each player's value and gap under the first `count` profiles.
    pub(crate) fn new(
        game: &Game,
        list: &Profiles,
        count: usize,
        findings: Vec<Finding>,
        epsilon: Option<&Rational>,
    ) -> Self {
        let names = game.player_names().into_iter().map(String::from);
        let players: Vec<PlayerReport> = names
            .zip(findings)
            .map(|(name, Finding { value, value_error, gap })| PlayerReport { name, value, value_error, gap })
            .collect();
        let gap = Enclosure::largest(players.iter().map(|player| &player.gap));
        Self {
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
