//! Every way to break a rule, each with the rule's name and a sentence.

use gapcert_model::{Problem, StateId};

use crate::index::{Action, BeliefId, Class, Signal};

#[derive(Debug, Clone)]
pub(crate) enum Fault {
    // The rule `header`.
    ListMisfit(Box<Problem>),
    OtherGame,
    OtherList,
    CorrelatedVersion,
    ProofCount,
    // The rule `tail`.
    TailAgainstHorizon,
    TwoTails,
    TailStep,
    TailClasses,
    TailStates,
    TailFraction,
    TailDenominator,
    NoSolution,
    // The rule `plan`.
    NoPlan,
    NodeUnreachable,
    NodeChoice,
    NodeExcess,
    EdgeOrder,
    EdgeTarget,
    StartNodes,
    // The rule `known`.
    OtherClass,
    // The rule `successor`.
    MissingEdge(Signal, StateId),
    // The rule `cycle`.
    ExcessTooLow,
    ExcessTooHigh,
    // The rule `expand`.
    BetterAction(Action),
    // The rule `points`.
    PointsUnit,
    CoefficientBits,
    TooManySteps,
    UndiscountedPoints,
    Knots,
    PointUnreachable,
    PointExcess,
    PointTwice,
    // The rule `mix`.
    MixSignal,
    MixBelief(BeliefId),
    MixTooLarge(Class),
    // The rule `claim`.
    WrongValue,
    LowerTooHigh,
    UpperTooLow,
    // The rule `range`.
    ClaimOutOfRange,
    RunOutOfRange,
    BoundOutOfRange,
    // The rule `residual`.
    EstimateUnit,
    MarkovRules,
    MarkovAbsent,
    MarkovAction,
    SweepCount,
    EstimatedTail,
    ExpandWithEstimate,
    NoDeviation,
    // The rule `ending`.
    CountsUnneeded,
    CountsMissing,
    CountTooLow,
    NotAtRest,
    ValueAtRest,
    // The rule `pairs`.
    PairsHorizon,
    PairsShift,
    PairClasses,
    PairGrid,
    PairBounds,
    PairsTooHeavy,
    // The rule `question`.
    WorstAgainstPerfect,
    PerfectList,
    PerfectProof,
    BranchesKind,
    PairsKind,
    GridKind,
    // The rule `markov`.
    NodeTwice,
    KnownTooSoon,
    // The rule `branches`.
    BranchesUnit,
    ExactLeafWithEstimate,
    NoStepFollows,
    ForkState,
    TreeTooLong,
    MissingBranch,
    // The rule `perfect`.
    UnequalSweeps,
    WorstPlace,
    // The rule `grid`.
    GridHeader,
    GridClasses,
    GridTimes,
    GridLayer,
    GridTables,
    GridShape,
    GridBracket,
    GridCeiling,
    GridOutOfRange,
}

impl Fault {
    pub fn rule_and_cause(&self) -> (&'static str, String) {
        let (rule, cause) = match self {
            Self::ListMisfit(problem) => return ("header", format!("the list is not one for this game: {problem}")),
            Self::OtherGame => ("header", "the certificate was made for another game"),
            Self::OtherList => {
                ("header", "the certificate was made for another list, or for this one read with other repairs")
            }
            Self::CorrelatedVersion => ("header", "correlated play needs a certificate of version 2"),
            Self::ProofCount => ("header", "there must be one proof for each player"),
            Self::TailAgainstHorizon => ("tail", "a proof has a tail exactly when the horizon is infinite"),
            Self::TwoTails => ("tail", "an estimate has its own tail"),
            Self::TailStep => ("tail", "the tail must start after every listed layer, and by step 2,000,000"),
            Self::TailClasses => ("tail", "there must be one entry for each class"),
            Self::TailStates => ("tail", "there must be one value for each reachable state"),
            Self::TailFraction => ("tail", "every number must be an integer"),
            Self::TailDenominator => ("tail", "a denominator must be positive"),
            Self::NoSolution => ("tail", "the value does not satisfy the Bellman equation"),
            Self::NoPlan => ("plan", "exact values need a plan and a proof"),
            Self::NodeUnreachable => ("plan", "play cannot reach its state at its step"),
            Self::NodeChoice => {
                ("plan", "it must have either an action that exists, or a class that exists and nothing else")
            }
            Self::NodeExcess => (
                "plan",
                "only a tail node of a proof by points or a grid may claim an excess, and then one for each class",
            ),
            Self::EdgeOrder => ("plan", "its edges must increase by signal, then state"),
            Self::EdgeTarget => {
                ("plan", "an edge must have a signal that exists, and a node of the next step and the edge's state")
            }
            Self::StartNodes => ("plan", "there must be one node of step 0 for each initial state, in order"),
            Self::OtherClass => ("known", "another class can get here too"),
            Self::MissingEdge(Signal(signal), StateId(next)) => {
                return ("successor", format!("signal {signal} and state {next} can follow, but have no edge"));
            }
            Self::ExcessTooLow => ("cycle", "the claimed excess is less than one step over the claims"),
            Self::ExcessTooHigh => ("cycle", "the claimed excess is more than one step over the claims"),
            Self::BetterAction(Action(action)) => {
                return ("expand", format!("action {action} is not shown to be worse at a belief that occurs here"));
            }
            Self::PointsUnit => ("points", "the unit is out of range"),
            Self::CoefficientBits => ("points", "coefficients have at most 62 bits after the point"),
            Self::TooManySteps => ("points", "there are more steps than the game has"),
            Self::UndiscountedPoints => ("points", "the tail can have points only if the discount is below 1"),
            Self::Knots => ("points", "its knots must be at classes that exist, in increasing order"),
            Self::PointUnreachable => {
                ("points", "it must have a belief of its step, and a state that play can reach there")
            }
            Self::PointExcess => ("points", "the points of the tail claim an excess, and no others"),
            Self::PointTwice => ("points", "another point has the same state and belief"),
            Self::MixSignal => ("mix", "a mix needs a signal that exists, and a step to follow"),
            Self::MixBelief(BeliefId(belief)) => return ("mix", format!("the following step has no belief {belief}")),
            Self::MixTooLarge(Class(class)) => return ("mix", format!("the remainder of class {class} is below zero")),
            Self::WrongValue => ("claim", "it is not the list's value"),
            Self::LowerTooHigh => ("claim", "the plan does not gain that much"),
            Self::UpperTooLow => ("claim", "the proof allows a larger gap"),
            Self::ClaimOutOfRange => ("range", "the value is too large"),
            Self::RunOutOfRange => ("range", "a cost or a value is too large for the unit"),
            Self::BoundOutOfRange => ("range", "a bound is too large"),
            Self::EstimateUnit => ("residual", "the unit or the shift is out of range"),
            Self::MarkovRules => {
                ("residual", "there must be a rule for each step, or in a stationary game for the first ones")
            }
            Self::MarkovAbsent => ("residual", "there are values for a deviation that is not given"),
            Self::MarkovAction => ("residual", "each state must have an action that exists"),
            Self::SweepCount => {
                ("residual", "they must be fewer than the steps after all listed rules, and no points may rest on them")
            }
            Self::EstimatedTail => ("residual", "there must be one value for each class and state"),
            Self::ExpandWithEstimate => ("residual", "`expand` needs exact values"),
            Self::NoDeviation => ("residual", "several classes need a Markov deviation or a plan"),
            Self::CountsUnneeded => ("ending", "only an infinite horizon with no discount has them"),
            Self::CountsMissing => ("ending", "there must be one count for each class and state"),
            Self::CountTooLow => ("ending", "the count is less than 1 plus the mean of the counts that follow"),
            Self::NotAtRest => {
                ("ending", "its count is 0, but play can get there and a cost or a counted state can follow")
            }
            Self::ValueAtRest => ("ending", "a state at rest must have the value 0"),
            Self::PairsHorizon => ("pairs", "they need an infinite horizon whose tail starts at step 0"),
            Self::PairsShift => ("pairs", "the shift is out of range"),
            Self::PairClasses => ("pairs", "it must have two classes that exist, in order"),
            Self::PairGrid => ("pairs", "its grid must rise, from above 0 to below 2^24"),
            Self::PairBounds => ("pairs", "it must have one bound for each state and place"),
            Self::PairsTooHeavy => ("pairs", "the pairs take more than its weight"),
            Self::WorstAgainstPerfect => ("question", "a player has one exactly when the certificate is `perfect`"),
            Self::PerfectList => ("question", "`perfect` needs a list of one profile"),
            Self::PerfectProof => ("question", "`perfect` takes no plan, proof, pairs or Markov deviation"),
            Self::BranchesKind => ("question", "branches bound only Markov deviations, over a finite horizon"),
            Self::PairsKind => ("question", "they do not bound swap deviations"),
            Self::GridKind => ("question", "a grid does not bound Markov deviations"),
            Self::NodeTwice => ("markov", "another node has the same step and state"),
            Self::KnownTooSoon => ("markov", "a Markov deviation knows the class only where one is left"),
            Self::BranchesUnit => ("branches", "the unit is out of range"),
            Self::ExactLeafWithEstimate => ("branches", "an exact leaf needs exact values"),
            Self::NoStepFollows => ("branches", "no step with several classes follows"),
            Self::ForkState => ("branches", "a fork needs a state that is reachable, and whose way is not yet decided"),
            Self::TreeTooLong => ("branches", "the tree is whole before this node"),
            Self::MissingBranch => ("branches", "the tree ends before every fork has all its subtrees"),
            Self::UnequalSweeps => ("perfect", "the followed and the informed sweeps must be equal"),
            Self::WorstPlace => ("perfect", "it must be a state of a step whose values are computed"),
            Self::GridHeader => ("grid", "the unit or the lookahead is out of range"),
            Self::GridClasses => ("grid", "step 0 must have from 2 to 16 classes"),
            Self::GridTimes => ("grid", "the lookahead and the layers must cover the steps with several classes"),
            Self::GridLayer => {
                ("grid", "a size and a power must be at least 1, and the size to that power at most 2^58")
            }
            Self::GridTables => {
                ("grid", "there must be a table for each reachable state of each step with several classes")
            }
            Self::GridShape => ("grid", "the table must have the state's actions, classes, signals and moves"),
            Self::GridBracket => ("grid", "a number is not between its two listed ends"),
            Self::GridCeiling => {
                ("grid", "exactly a tail with several classes has a ceiling, which must bound its excess")
            }
            Self::GridOutOfRange => ("grid", "an excess is too large for the unit"),
        };
        (rule, cause.into())
    }
}
