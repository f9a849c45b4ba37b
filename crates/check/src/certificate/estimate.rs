//! The fields that version 2 adds for bounded values.

use serde::{Deserialize, Serialize};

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
