//! The fields of a proof by a grid of beliefs.

use serde::{Deserialize, Serialize};

/// Names a grid of beliefs for each time, on which the checker bounds the least excess from both sides.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Grid {
    /// Excess is counted in units of 2 to this power.
    pub unit: i32,
    /// For each step with several classes, and each reachable state in order.
    pub tables: Vec<Vec<GridTable>>,
    /// How many of the first times have no grid, since every belief that can occur is followed.
    pub lookahead: usize,
    /// The size and the power of each later time's grid.
    pub layers: Vec<(u32, u32)>,
    /// If the tail has several classes: a bound, in units, on the excess of any play in it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub ceiling: Option<u64>,
}

impl Grid {
    /// The greatest weight of a class at a point is 2 to the power of this.
    pub const TOP_BITS: u32 = 58;
    /// So many classes at their greatest weight add up to a chance of 1.
    pub const MOST_CLASSES: usize = 16;
    /// The lookahead is a recursion, which this keeps shallow.
    pub const MOST_LOOKAHEAD: usize = 64;
    /// No excess is above this many units.
    pub const LARGEST: u64 = 1 << 62;
}

/// The numbers of one step and state, each between a low and a high integer.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct GridTable {
    /// By action and class, in units.
    pub advantages: Vec<Vec<(u64, u64)>>,
    /// By signal and class.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub chances: Vec<Vec<(u64, u64)>>,
    /// By action: a signal, a next state, and its discounted chance, in the order of the signals and then the states.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub moves: Vec<Vec<(usize, usize, u64, u64)>>,
}
