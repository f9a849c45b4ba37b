//! The formats `gapcert-certificate/1` and `/2`, which extends it. Steps, states, actions, signals and classes count from 0.

use std::io::{self, Write};

use gapcert_model::Problem;
use serde::{Deserialize, Serialize};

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
                    "expected the format {first:?} or {second:?}, found {found}; the order of arguments is GAME, PROFILES, CERT"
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
        for (number, player) in (1..).zip(&self.players) {
            let cause = match player {
                _ if !self.is_version_2() && player.needs_version_2() => "it has a field of version 2",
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
    pub fn new(game: impl FnOnce(bool) -> String, profiles: String, players: Vec<PlayerProof>) -> Self {
        let is_version_2 = players.iter().any(PlayerProof::needs_version_2);
        Self {
            format: FORMATS[usize::from(is_version_2)].into(),
            game: game(is_version_2),
            profiles,
            players,
            meta: None,
        }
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

/// What the rule `residual` needs to bound a player's values.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Estimate {
    /// Costs and values are counted in units of 2 to this power.
    pub unit: i32,
    /// The tail's values are written in multiples of 2 to this power of units.
    #[serde(default)]
    pub shift: u32,
    /// Present exactly when the horizon is infinite.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub tail: Option<EstimatedTail>,
    #[serde(default, skip_serializing_if = "Sweeps::is_empty")]
    pub sweeps: Sweeps,
    /// A deviation: its action by step and state. In a stationary game the last rule serves all later steps.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub markov: Vec<Vec<u32>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub pairs: Option<Pairs>,
}

/// A split of the list's weights among pairs of classes, with bounds on the least excess against each pair.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Pairs {
    /// The bounds are written in multiples of 2 to this power of the estimate's units.
    pub shift: u32,
    pub list: Vec<Pair>,
}

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Pair {
    pub classes: [usize; 2],
    /// What the pair takes of each class's weight, if all weights sum to 2^40.
    pub weights: [u64; 2],
    /// The second class's share at each place, in multiples of 2^-24.
    pub grid: Vec<u32>,
    /// By state, then place: a claimed bound on the excess for each 1 of the belief's weight.
    pub bounds: Vec<u64>,
}

/// Guesses at the values of the step that stands for all later ones, each by class and then state.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct EstimatedTail {
    pub step: usize,
    pub followed: Vec<Vec<i64>>,
    pub informed: Vec<Vec<i64>>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub markov: Vec<Vec<i64>>,
    /// Without a discount: bounds on the steps until play ends.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub steps: Vec<Vec<u64>>,
}

/// How many of a finite horizon's last steps are computed, where that is not all that have the same rules.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Sweeps {
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub followed: Option<usize>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub informed: Option<usize>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub markov: Option<usize>,
}

impl Sweeps {
    fn is_empty(&self) -> bool {
        *self == Self::default()
    }
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Bounds {
    pub lower: Exact,
    pub upper: Exact,
}

/// `p` or `p/q`, in decimal digits. `p` may have a minus sign, and `q` is not 0.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String")]
pub struct Exact(pub(crate) String);

impl TryFrom<String> for Exact {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let digits = |part: &str| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit());
        let unsigned = text.strip_prefix('-').unwrap_or(&text);
        let (above, below) = unsigned.split_once('/').unwrap_or((unsigned, "1"));
        if digits(above) && digits(below) && below.bytes().any(|byte| byte != b'0') {
            return Ok(Self(text));
        }
        Err(format!("expected an integer or a fraction, found {}", gapcert_model::quoted(&text)))
    }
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

/// A deviation, as a graph.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Plan {
    /// The node for each initial state, in the states' order.
    pub start: Vec<usize>,
    pub nodes: Vec<Node>,
}

/// Has either `action` and perhaps `next`, or `known`.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Node {
    pub step: usize,
    pub state: usize,
    /// Only this class can get here, and the deviator best-responds to it from now on.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub known: Option<usize>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub action: Option<usize>,
    /// Signal, next state and node, in increasing order of signal and state.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub next: Vec<(usize, usize, usize)>,
    /// In the tail, a claimed bound on the node's excess for each class, in units. Absent means 0.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub excess: Vec<u64>,
}

/// Why no deviation does much better than the plan.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase", deny_unknown_fields)]
pub enum Proof {
    /// The plan is optimal at every belief that it meets.
    Expand,
    Points(Points),
}

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Points {
    /// Excess is counted in units of 2 to this power.
    pub unit: i32,
    /// Coefficients are multiples of 2 to the minus this.
    pub coefficient_bits: u32,
    pub start: Vec<Mix>,
    /// One entry per step; steps that are left off have no points.
    pub steps: Vec<PointStep>,
}

/// Beliefs of the following step, each with its coefficient.
pub type Mix = Vec<(usize, u64)>;

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct PointStep {
    /// Each belief as knots, a class and its weight, with straight lines between them.
    pub beliefs: Vec<Vec<(usize, u32)>>,
    pub points: Vec<Point>,
}

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Point {
    pub state: usize,
    pub belief: usize,
    /// A signal, and a mix that lies under the belief after that signal.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub mixes: Vec<(usize, Mix)>,
    /// In the tail, a claimed bound on the excess per unit of the belief's weight.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub excess: Option<u64>,
}
