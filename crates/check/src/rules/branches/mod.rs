//! The rule `branches`: a bound from below on the excess of every Markov deviation.
//!
//! The tree splits the deviations by their *ways*, state by state and step by step. A leaf's bound is the excess that
//! its deviations have run up so far, and no later excess is negative. This file walks the tree. `frame` has the
//! formulas, and `numbers` their arithmetic, which is rounded or exact.

mod frame;
mod numbers;

use gapcert_model::StateId;
use num_bigint::BigUint;

use self::frame::{Frame, Layer};
use self::numbers::{Exact, Numbers, Rounded};
use super::values::Advantages;
use crate::arithmetic::Fraction;
use crate::certificate::{Branches, LARGEST_UNIT};
use crate::index::{Action, By, Step};
use crate::meter::{Memory, Meter, Tally, prices};
use crate::problem::DecisionProblem;
use crate::rejection::{Checked, Fault, Place, reject, require};

/// What the tree needs of the steps that it can reach: step 0, and those with several classes.
pub(crate) struct BranchBounds<'p> {
    problem: &'p DecisionProblem<'p>,
    branches: &'p Branches,
    meter: &'p Meter,
    memory: Memory<'p>,
    /// These two are from the last step to the first. Exact advantages are kept only for exact leaves.
    layers: Vec<Layer<'p>>,
    advantages: Option<Vec<Advantages>>,
}

impl<'p> BranchBounds<'p> {
    /// `is_exact` says whether the advantages will be the true ones.
    pub fn new(
        problem: &'p DecisionProblem<'p>,
        branches: &'p Branches,
        is_exact: bool,
        meter: &'p Meter,
    ) -> Checked<Self> {
        require(branches.unit.unsigned_abs() <= LARGEST_UNIT, Place::Proof, Fault::BranchesUnit)?;
        let exact_leaf = branches.tree.iter().position(|&node| node == Branches::EXACT_LEAF);
        if let Some(position) = exact_leaf {
            require(is_exact, Place::Branch(position), Fault::ExactLeafWithEstimate)?;
        }
        let (memory, advantages) = (meter.memory(), exact_leaf.map(|_| Vec::new()));
        Ok(Self { problem, branches, meter, memory, layers: Vec::new(), advantages })
    }

    /// Takes in a step's advantages. Steps come from the last to the first.
    pub fn back_up(&mut self, step: Step, advantages: &Advantages) -> Checked {
        // Classes only fall together as the steps go on, so the steps that are kept are the first ones.
        if step != Step(0) && self.problem.classes(step).len() == 1 {
            return Ok(());
        }
        self.memory.keep(prices::branches::frame(self.problem, step))?;
        self.layers.push(Layer::new(self.problem, step, advantages, self.branches.unit, self.meter)?);
        if let Some(kept) = &mut self.advantages {
            self.memory.keep(prices::branches::advantages(advantages.numerators.iter(), &advantages.denominators))?;
            kept.push(advantages.clone());
        }
        Ok(())
    }

    /// E↓: the least bound of a leaf. Step 0 was backed up last.
    pub fn least(mut self) -> Checked<Fraction> {
        let layers: By<Step, Layer<'_>> = self.layers.drain(..).rev().collect();
        let advantages: Option<By<Step, Advantages>> =
            self.advantages.take().map(|kept| kept.into_iter().rev().collect());
        let exact =
            advantages.as_ref().map(|advantages| Exact::new(self.problem, advantages, self.meter, &self.memory));
        let (exact, rounded) = (exact.transpose()?, Rounded::new(self.problem, self.meter)?);

        let mut walk = Walk {
            layers: &layers,
            path: vec![layers[Step(0)].undecided()],
            forks: Vec::new(),
            rounded: Ledger::new(&rounded),
            exact: exact.as_ref().map(Ledger::new),
            tally: Tally::new(self.meter),
        };
        let mut is_whole = false;
        for (position, &node) in self.branches.tree.iter().enumerate() {
            require(!is_whole, Place::Branch(position), Fault::TreeTooLong)?;
            is_whole = walk.visit(node, Place::Branch(position))?;
        }
        walk.tally.settle()?;
        require(is_whole, Place::Proof, Fault::MissingBranch)?;

        let unit = Fraction::power_of_two(self.branches.unit.into());
        let by_words = walk.rounded.least.map(|units| &Fraction::whole(units) * &unit);
        let by_fractions = walk.exact.and_then(|own| own.least).zip(exact.as_ref());
        let by_fractions = by_fractions.map(|(numerator, exact): (BigUint, _)| exact.fraction(numerator));
        self.meter.spend(prices::fractions(by_words.iter().chain(&by_fractions)))?;
        Ok(by_words.into_iter().chain(by_fractions).reduce(Fraction::min).expect("a whole tree has a leaf"))
    }
}

/// By the state's position among a step's states: its way, once that is decided.
type Decisions = Vec<Option<Action>>;

/// A fork that has subtrees to come.
struct Fork {
    step: Step,
    position: usize,
    /// The subtree that is under way, among the state's ways.
    current: usize,
}

/// The frames of the path's first steps in one kind of number, and the least bound of that kind's leaves.
struct Ledger<'w, N: Numbers> {
    numbers: &'w N,
    frames: Vec<Frame<N>>,
    least: Option<N::Cost>,
}

impl<'w, N: Numbers> Ledger<'w, N> {
    fn new(numbers: &'w N) -> Self {
        Self { numbers, frames: Vec::new(), least: None }
    }

    fn add_leaf(&mut self, layers: &By<Step, Layer<'_>>, path: &[Decisions], tally: &mut Tally<'_>) -> Checked {
        while self.frames.len() < path.len() {
            let step = Step(self.frames.len());
            tally.spend(layers[step].work * self.numbers.price())?;
            self.frames.push(match self.frames.last() {
                None => Frame::first(self.numbers, &layers[step]),
                Some(last) => last.advance(self.numbers, &layers[Step(step.0 - 1)], &path[step.0 - 1], &layers[step]),
            });
        }
        let last = Step(path.len() - 1);
        tally.spend(layers[last].choices * self.numbers.price())?;
        let bound = self.frames[last.0].bound(&layers[last], &path[last.0]);
        if self.least.as_ref().is_none_or(|least| bound < *least) {
            self.least = Some(bound);
        }
        Ok(())
    }
}

struct Walk<'w> {
    layers: &'w By<Step, Layer<'w>>,
    /// The decisions of each step up to the node's own.
    path: Vec<Decisions>,
    forks: Vec<Fork>,
    rounded: Ledger<'w, Rounded>,
    exact: Option<Ledger<'w, Exact<'w>>>,
    tally: Tally<'w>,
}

impl Walk<'_> {
    /// Takes the next node of the tree, and says whether the tree is now whole.
    fn visit(&mut self, node: u32, place: Place) -> Checked<bool> {
        let step = Step(self.path.len() - 1);
        match node {
            Branches::LEAF => self.rounded.add_leaf(self.layers, &self.path, &mut self.tally)?,
            Branches::EXACT_LEAF => {
                let exact = self.exact.as_mut().expect("exact advantages are kept for an exact leaf");
                exact.add_leaf(self.layers, &self.path, &mut self.tally)?;
            }
            Branches::ADVANCE => {
                let following = self.layers.get(Step(step.0 + 1)).ok_or_else(|| reject(place, Fault::NoStepFollows))?;
                self.tally.spend(following.choices)?;
                self.path.push(following.undecided());
                return Ok(false);
            }
            _ => {
                // The node is below 2^32, so the cast keeps it.
                let position = self.layers[step].states.position(StateId((node - Branches::FORK) as usize));
                let position = position.filter(|&position| self.path[step.0][position].is_none());
                let position = position.ok_or_else(|| reject(place, Fault::ForkState))?;
                self.path[step.0][position] = Some(self.layers[step].ways[position][0]);
                self.forks.push(Fork { step, position, current: 0 });
                return Ok(false);
            }
        }
        Ok(!self.take_next_subtree())
    }

    /// Goes back to the latest fork that has another subtree, if there is one.
    fn take_next_subtree(&mut self) -> bool {
        while let Some(Fork { step, position, current }) = self.forks.pop() {
            // A step's frame rests on the decisions of the steps before it, so this step's stays.
            self.path.truncate(step.0 + 1);
            self.rounded.frames.truncate(step.0 + 1);
            self.exact.iter_mut().for_each(|exact| exact.frames.truncate(step.0 + 1));
            let way = self.layers[step].ways[position].get(current + 1).copied();
            self.path[step.0][position] = way;
            if way.is_some() {
                self.forks.push(Fork { step, position, current: current + 1 });
                return true;
            }
        }
        false
    }
}
