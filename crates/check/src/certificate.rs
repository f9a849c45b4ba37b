//! The format `gapcert-certificate/1`. Steps, states, actions, signals and classes count from 0.

use std::io::{self, Write};

use gapcert_model::Problem;
use serde::{Deserialize, Serialize};

pub const FORMAT: &str = "gapcert-certificate/1";
/// Rounded chances are multiples of 2 to the minus this.
pub const CHANCE_BITS: u32 = 62;
/// The mixes at the start decompose the list's weights, scaled to sum to 2 to the power of this.
pub const START_BITS: u32 = 40;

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
            Ok(certificate) if certificate.format == FORMAT => return Ok(certificate),
            other => other.err(),
        };
        Err(Problem::new(match (serde_json::from_str::<Header>(text).map(|header| header.format), error) {
            (Ok(Some(format)), _) if format != FORMAT => {
                let found = gapcert_model::quoted(&format);
                format!("expected the format {FORMAT:?}, found {found}; the order of arguments is GAME, PROFILES, CERT")
            }
            (_, error) => {
                let reason = error.map(|error| error.to_string().escape_debug().to_string()).unwrap_or_default();
                format!("expected a certificate: {}", reason.replace("\\\"", "\""))
            }
        }))
    }

    /// Writes the certificate as one line of JSON.
    pub fn write_json(&self, mut out: impl Write) -> io::Result<()> {
        serde_json::to_writer(&mut out, self)?;
        writeln!(out)
    }
}

#[doc(hidden)]
impl Certificate {
    pub fn new(game: String, profiles: String, players: Vec<PlayerProof>) -> Self {
        Self { format: FORMAT.into(), game, profiles, players, meta: None }
    }

    pub fn players(&self) -> &[PlayerProof] {
        &self.players
    }
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct PlayerProof {
    pub value: Exact,
    pub gap: Bounds,
    /// Present exactly when the horizon is infinite.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub tail: Option<TailValues>,
    pub plan: Plan,
    pub proof: Proof,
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
