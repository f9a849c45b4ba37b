//! The least excess of a Markov deviation against several classes, over a finite horizon.
//!
//! No induction finds it, since one action must serve every belief that reaches a step and state. `policy` finds a good
//! deviation by coordinate ascent. `tree` shows that none does much better, by branching on the actions in the order of
//! play until a branch has run up enough excess. Each round raises that bar, and the last one has it at the policy's own
//! excess, where `ties` settles exactly what floats cannot.

mod policy;
mod ties;
mod tree;

use std::time::Instant;

use gapcert_check::certificate::{Branches, Plan, Proof};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use self::policy::{Ground, Policy};
use self::ties::Ties;
use self::tree::{Tree, Walk};
use super::budget::Budget;
use super::enclosure::{Allowance, UNIT_BITS};
use super::informed::Informed;
use super::problem::Deviator;
use crate::Limit;
use crate::arithmetic::{Integer, Quotient};

/// A node's bytes in a certificate, and in memory while two trees are held and one of them grows.
const NODE_BYTES: [f64; 2] = [2.2, 16.0];
/// The most nodes of a tree that is tried at once, or that is expected to be finished.
const FINISHABLE: f64 = 2e7;
/// A round is given up at this many times the nodes of the one before.
const GROWTH: f64 = 20.0;
/// The first round may have this many nodes.
const FIRST_NODES: f64 = 1e5;
/// Each round first tries this many changes of the policy, or fewer if they take over this share of the time.
const RESTARTS: (usize, f64) = (16, 0.1);

pub struct Brancher<'a> {
    ground: Ground<'a>,
    /// The same problem in exact numbers, and the classes' weights.
    exact: Option<(&'a Informed, Vec<Integer>)>,
    policy: Policy,
    tree: Tree,
    /// How far the next round raises the bar, and how many nodes it may have.
    rise: f64,
    nodes: f64,
    /// A guess at the nodes of the last round.
    projected: f64,
    rng: ChaCha8Rng,
    seconds: f64,
}

impl<'a> Brancher<'a> {
    pub fn new(deviator: &'a Deviator, exact: Option<&'a Informed>, weights: &[Integer]) -> Self {
        let ground = Ground::new(deviator, weights);
        let policy = ground.first_policy();
        Self {
            exact: exact.filter(|own| own.exact_advantages.is_some()).map(|own| (own, weights.to_vec())),
            tree: Tree::bare(),
            rise: policy.excess / 16.0,
            nodes: FIRST_NODES,
            projected: 0.0,
            rng: ChaCha8Rng::seed_from_u64(0),
            seconds: 0.0,
            ground,
            policy,
        }
    }

    /// Bounds on the least excess, in the deviator's units.
    pub fn least(&self) -> f64 {
        self.tree.least
    }

    pub fn most(&self) -> f64 {
        self.policy.excess
    }

    /// The least excess in the game's units, if it is known exactly.
    pub fn exact_excess(&self) -> Option<&Quotient> {
        self.tree.exact.as_ref()
    }

    pub fn excess_by_class(&self) -> Vec<f64> {
        self.policy.by_class.clone()
    }

    /// Whether the bounds are as near as they can get.
    pub fn is_finished(&self) -> bool {
        self.tree.is_whole
    }

    /// Whether the rounds so far suggest that the last one is within reach.
    pub fn is_promising(&self) -> bool {
        self.projected <= FINISHABLE
    }

    pub fn seconds(&self) -> f64 {
        self.seconds
    }

    pub fn memory(&self) -> usize {
        size_of_val(&self.tree.nodes[..])
    }

    pub fn certificate_bytes(&self) -> f64 {
        NODE_BYTES[0] * self.tree.nodes.len() as f64
    }

    pub fn plan_bytes(&self) -> f64 {
        self.ground.plan_bytes(&self.policy)
    }

    pub fn plan(&self) -> Plan {
        self.ground.plan(&self.policy)
    }

    pub fn proof(&self) -> Proof {
        Proof::Branches(Branches { unit: self.ground.deviator.scale as i32 - UNIT_BITS, tree: self.tree.nodes.clone() })
    }

    /// Tries the last round at once.
    pub fn try_to_finish(&mut self, budget: &Budget) {
        // A limit only leaves the tree as it was.
        let _ = self.walk(f64::INFINITY, FINISHABLE.min(budget.memory as f64 / NODE_BYTES[1]), budget);
    }

    /// Runs one round.
    pub fn improve(&mut self, budget: &Budget, allowance: &Allowance) -> Result<(), Limit> {
        let started = Instant::now();
        for _ in (0..RESTARTS.0).take_while(|_| started.elapsed().as_secs_f64() <= RESTARTS.1 * self.seconds) {
            budget.check()?;
            let other = self.ground.shaken(&self.policy, &mut self.rng);
            if other.excess < self.policy.excess {
                self.policy = other;
            }
        }
        let outcome = self.raise_the_bar(budget, allowance);
        self.seconds += started.elapsed().as_secs_f64();
        outcome
    }

    fn raise_the_bar(&mut self, budget: &Budget, allowance: &Allowance) -> Result<(), Limit> {
        let by_memory = budget.memory as f64 / NODE_BYTES[1];
        let room = (allowance.certificate_bytes / NODE_BYTES[0]).min(by_memory);
        let (least, before) = (self.least(), self.tree.nodes.len() as f64);
        let is_last = self.most() - least <= 1.25 * self.rise;
        if !self.walk(if is_last { f64::INFINITY } else { least + self.rise }, self.nodes.min(room), budget)? {
            if self.nodes >= room && self.rise < 0.01 * (self.most() - least) {
                return Err(if room == by_memory { Limit::Memory } else { Limit::Precision });
            }
            // The tree may grow by leaps, so the next round has both more room and less to do.
            (self.rise, self.nodes, self.projected) = (self.rise / 3.0, 3.0 * self.nodes, f64::INFINITY);
            return Ok(());
        }
        let after = self.tree.nodes.len() as f64;
        let growth = after / before;
        self.projected = after * growth.powf((self.most() - self.least()) / (self.least() - least));
        self.rise *= match growth {
            ..2.0 => 2.0,
            8.0.. => 0.6,
            _ => 1.0,
        };
        self.nodes = self.nodes.max(GROWTH * after);
        Ok(())
    }

    /// Builds the tree for a bar, and says whether that took no more than so many nodes. Either way it keeps any better
    /// policy that it meets.
    fn walk(&mut self, bar: f64, nodes: f64, budget: &Budget) -> Result<bool, Limit> {
        let exact = self.exact.as_ref().filter(|_| bar.is_infinite());
        let ties = exact.map(|(informed, weights)| Ties::new(informed, weights));
        let mut walk = Walk::new(&self.ground, &self.policy, bar, ties);
        let tree = walk.run(nodes as usize, budget);
        let found = self.ground.evaluated(walk.best_actions());
        if found.excess < self.policy.excess
            || tree.as_ref().is_ok_and(|tree| tree.as_ref().is_some_and(|own| own.exact.is_some()))
        {
            self.policy = found;
        }
        Ok(tree?.map(|tree| self.tree = tree).is_some())
    }
}
