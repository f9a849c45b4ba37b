//! The parts of a proof that a rejection can name.

use std::fmt;

use gapcert_model::StateId;

use crate::index::{BeliefId, Class, NodeId, Step};

/// `cost` is the field's name: `followed`, `informed` or `markov`. Points, pairs and branches go by their positions.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Place {
    Header,
    Value,
    LowerBound,
    UpperBound,
    Tail,
    TailOf { cost: &'static str },
    TailValue { cost: &'static str, class: Class, state: StateId },
    Plan,
    PlanStart,
    Node(NodeId),
    Proof,
    Points,
    PointsStart,
    Belief(Step, BeliefId),
    Point(Step, usize),
    Counts,
    Count(Class, StateId),
    Estimate,
    Markov,
    MarkovRule(Step),
    Sweeps { cost: &'static str },
    RoundedValues { cost: &'static str },
    Pairs,
    PairedClass(Class),
    Pair(usize),
    PairBound { pair: usize, state: StateId, place: usize },
    Branch(usize),
    Worst,
    Grid,
    GridTable(Step, StateId),
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Header => write!(f, "header"),
            Self::Value => write!(f, "value"),
            Self::LowerBound => write!(f, "lower bound"),
            Self::UpperBound => write!(f, "upper bound"),
            Self::Tail => write!(f, "tail"),
            Self::TailOf { cost } => write!(f, "{cost} tail"),
            Self::TailValue { cost, class, state } => write!(f, "{cost} tail, class {}, state {}", class.0, state.0),
            Self::Plan => write!(f, "plan"),
            Self::PlanStart => write!(f, "plan start"),
            Self::Node(node) => write!(f, "plan node {}", node.0),
            Self::Proof => write!(f, "proof"),
            Self::Points => write!(f, "points"),
            Self::PointsStart => write!(f, "points start"),
            Self::Belief(step, belief) => write!(f, "step {}, belief {}", step.0, belief.0),
            Self::Point(step, point) => write!(f, "step {}, point {point}", step.0),
            Self::Counts => write!(f, "steps"),
            Self::Count(class, state) => write!(f, "steps, class {}, state {}", class.0, state.0),
            Self::Estimate => write!(f, "estimate"),
            Self::Markov => write!(f, "markov"),
            Self::MarkovRule(step) => write!(f, "markov, step {}", step.0),
            Self::Sweeps { cost } => write!(f, "{cost} sweeps"),
            Self::RoundedValues { cost } => write!(f, "{cost} values"),
            Self::Branch(node) => write!(f, "branches, node {node}"),
            Self::Worst => write!(f, "worst"),
            Self::Grid => write!(f, "grid"),
            Self::GridTable(step, state) => write!(f, "grid, step {}, state {}", step.0, state.0),
            Self::Pairs => write!(f, "pairs"),
            Self::PairedClass(class) => write!(f, "pairs, class {}", class.0),
            Self::Pair(pair) => write!(f, "pair {pair}"),
            Self::PairBound { pair, state, place } => write!(f, "pair {pair}, state {}, place {place}", state.0),
        }
    }
}
