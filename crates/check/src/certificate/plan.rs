//! The fields of a plan, and of the proof that no deviation does much better.

use serde::{Deserialize, Serialize};

use super::Grid;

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
    Branches(Branches),
    Grid(Grid),
}

/// A tree that splits the Markov deviations by their actions, step by step.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Branches {
    /// Rounded excess is counted in units of 2 to this power.
    pub unit: i32,
    /// The nodes, each before its subtrees.
    pub tree: Vec<u32>,
}

impl Branches {
    /// A leaf whose bound is rounded.
    pub const LEAF: u32 = 0;
    /// A leaf whose bound is exact.
    pub const EXACT_LEAF: u32 = 1;
    /// Goes on to the following step, and has one subtree.
    pub const ADVANCE: u32 = 2;
    /// This plus s forks at the state s, and has one subtree for each way.
    pub const FORK: u32 = 3;
}

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Points {
    /// Excess is counted in units of 2 to this power.
    pub unit: i32,
    /// Coefficients are multiples of 2 to the minus this.
    pub coefficient_bits: u32,
    /// Whether a mix stands only for what comes after the following step, whose own advantages are taken as they are.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub ahead: Option<bool>,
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
