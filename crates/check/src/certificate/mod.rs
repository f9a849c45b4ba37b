//! The formats `gapcert-certificate/1` and `/2`, which extends it: the sections "Fields" of the specification.
//!
//! Indices are plain integers here, from 0. The rules check them, and then give them their types.

mod estimate;
mod exact;
mod grid;
mod plan;
mod question;

use std::io::{self, Write};

use gapcert_model::Problem;
use serde::{Deserialize, Serialize};

pub use self::estimate::{Estimate, EstimatedTail, Pair, Pairs, Sweeps};
pub use self::exact::Exact;
pub use self::grid::{Grid, GridTable};
pub use self::plan::{Branches, Mix, Node, Plan, Point, PointStep, Points, Proof};
pub use self::question::{Deviations, Question, Worst};

/// By version, from 1.
pub const FORMATS: [&str; 2] = ["gapcert-certificate/1", "gapcert-certificate/2"];
/// The largest size of a unit's exponent. It is above that of any cost that can be read.
pub const LARGEST_UNIT: u32 = 800_000;
/// Rounded chances are multiples of 2 to the minus this.
pub const CHANCE_BITS: u32 = 62;
/// The mixes at the start decompose the list's weights, scaled to sum to 2 to the power of this.
pub const START_BITS: u32 = 40;

/// The places of a pair's grid are multiples of 2 to the minus this.
pub const GRID_BITS: u32 = 24;

/// A proof of each player's value, and of bounds on each player's gap.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Certificate {
    format: String,
    pub(crate) game: String,
    pub(crate) profiles: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    deviations: Option<Deviations>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    perfect: Option<bool>,
    pub(crate) players: Vec<PlayerProof>,
    /// The user's own data, which is ignored.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    meta: Option<serde_json::Value>,
}

impl Certificate {
    /// Reads a certificate from JSON text. This does not check it.
    pub fn from_json(text: &str) -> Result<Self, Problem> {
        #[derive(Deserialize)]
        struct Header {
            format: Option<String>,
        }
        let text = text.strip_prefix('\u{feff}').unwrap_or(text);
        let error = match serde_json::from_str::<Self>(text) {
            Ok(certificate) if FORMATS.contains(&&*certificate.format) => return certificate.complete(),
            other => other.err(),
        };
        Err(Problem::new(match (serde_json::from_str::<Header>(text).map(|header| header.format), error) {
            (Ok(Some(format)), _) if !FORMATS.contains(&&*format) => {
                let found = gapcert_model::quoted(&format);
                let [first, second] = FORMATS;
                format!(
                    "expected the format {first:?} or {second:?}, found {found}{}",
                    gapcert_hints::NOT_A_CERTIFICATE
                )
            }
            (_, error) => {
                let reason = error.map(|error| error.to_string().escape_debug().to_string()).unwrap_or_default();
                format!("expected a certificate: {}", reason.replace("\\\"", "\""))
            }
        }))
    }

    /// Refuses a field that the version does not have, and the lack of one that it needs.
    fn complete(self) -> Result<Self, Problem> {
        if !self.is_version_2() && (self.deviations.is_some() || self.perfect.is_some()) {
            return Err(Problem::new("expected a certificate: `deviations` and `perfect` are fields of version 2"));
        }
        for (number, player) in (1..).zip(&self.players) {
            let cause = match player {
                _ if !self.is_version_2() && player.needs_version_2() => "it has a field of version 2",
                _ if self.perfect() => continue,
                PlayerProof { estimate: None, plan: None, .. } => "missing field `plan`",
                PlayerProof { estimate: None, proof: None, .. } | PlayerProof { plan: Some(_), proof: None, .. } => {
                    "missing field `proof`"
                }
                _ => continue,
            };
            return Err(Problem::new(format!("expected a certificate: player {number}: {cause}")));
        }
        Ok(self)
    }

    pub(crate) fn is_version_2(&self) -> bool {
        self.format == FORMATS[1]
    }

    /// The kind of deviation that its gaps are about.
    pub fn deviations(&self) -> Deviations {
        self.deviations.unwrap_or_default()
    }

    /// Whether its gaps are from every step and state, and not only from the start.
    pub fn perfect(&self) -> bool {
        self.perfect.unwrap_or(false)
    }

    /// Writes the certificate as one line of JSON.
    pub fn write_json(&self, mut out: impl Write) -> io::Result<()> {
        serde_json::to_writer(&mut out, self)?;
        writeln!(out)
    }
}

#[doc(hidden)]
impl Certificate {
    /// A certificate of the lowest version that can hold the proofs.
    /// `game` gives the game's fingerprint, and is told whether that version is 2.
    pub fn new(
        game: impl FnOnce(bool) -> String,
        (profiles, is_correlated): (String, bool),
        question: Question,
        players: Vec<PlayerProof>,
    ) -> Self {
        let is_version_2 =
            is_correlated || question != Question::default() || players.iter().any(PlayerProof::needs_version_2);
        Self {
            format: FORMATS[usize::from(is_version_2)].into(),
            game: game(is_version_2),
            profiles,
            deviations: is_version_2.then_some(question.deviations),
            perfect: is_version_2.then_some(question.perfect),
            players,
            meta: None,
        }
    }

    pub fn question(&self) -> Question {
        Question { deviations: self.deviations(), perfect: self.perfect() }
    }

    pub fn players(&self) -> &[PlayerProof] {
        &self.players
    }
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct PlayerProof {
    pub value: Exact,
    /// The true value is within this of `value`. Absent means 0.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub value_error: Option<Exact>,
    pub gap: Bounds,
    /// Present exactly when the certificate is `perfect`. There is then no plan and no proof.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub worst: Option<Worst>,
    /// Present exactly when the horizon is infinite and there is no `estimate`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub tail: Option<TailValues>,
    /// If present, values are bounded and not computed exactly. Only then may the plan or the proof be absent.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub estimate: Option<Estimate>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub plan: Option<Plan>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub proof: Option<Proof>,
}

impl PlayerProof {
    fn needs_version_2(&self) -> bool {
        self.value_error.is_some()
            || self.estimate.is_some()
            || self.worst.is_some()
            || matches!(self.proof, Some(Proof::Branches(_) | Proof::Grid(_)))
            || matches!(&self.proof, Some(Proof::Points(points)) if points.ahead.is_some())
            || self.tail.as_ref().is_some_and(|tail| tail.steps.is_some())
    }

    /// If the horizon is infinite, the step that stands for itself and all later ones.
    pub fn tail_step(&self) -> Option<usize> {
        match &self.estimate {
            Some(estimate) => estimate.tail.as_ref().map(|tail| tail.step),
            None => self.tail.as_ref().map(|tail| tail.step),
        }
    }
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Bounds {
    pub lower: Exact,
    pub upper: Exact,
}

/// Values at the step that stands for all later ones, with one entry per class.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct TailValues {
    pub step: usize,
    pub followed: Vec<ClassValues>,
    pub informed: Vec<ClassValues>,
    /// Without a discount: bounds on the steps until play ends, by informed class and then state.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub steps: Option<Vec<Vec<u64>>>,
}

/// A cost for each state that play can reach in the tail, in order.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ClassValues {
    pub denominator: Exact,
    pub numerators: Vec<Exact>,
}
