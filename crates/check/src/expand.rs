//! The rule `expand`: the plan is optimal at every belief that it meets.
//!
//! By induction from the last step, suppose that each edge of a node leads to a plan that is optimal
//! for the belief there. Then `Deviation::after_action` bounds what any other action can achieve, and
//! the node is optimal at belief `w` if `w · margin ≥ 0`, where the margin is that bound less the node's
//! own excess. A node of excess 0 is optimal at every belief. The walk below visits all the others.
//!
//! Beliefs are exact where the subtree is large, so that equal ones are visited once. Below that they
//! are integer intervals, and exact again wherever an interval cannot settle a sign.

use std::collections::HashSet;

use num_bigint::{BigInt, BigUint};
use num_traits::{One, Signed, ToPrimitive, Zero};

use crate::failure::{Checked, reject};
use crate::fraction::{Fraction, floor_scaled};
use crate::plan::Deviation;
use crate::stage::round_down;
use crate::values::Advantages;
use crate::work::{CALL, HEADER, footprint, words};

/// Subtrees of up to this many nodes are walked with intervals.
const SMALL: usize = 256;
/// The words of visited beliefs that are remembered. Forgetting one only repeats work.
const REMEMBERED: usize = 1 << 24;

/// An action that some class prefers to its node's.
struct Rival {
    action: usize,
    /// By class, over the step's denominators.
    margin: Vec<BigInt>,
    /// The margins at one common scale, rounded down.
    rounded: Vec<i64>,
}

pub(crate) struct Expansion {
    /// By node.
    rivals: Vec<Vec<Rival>>,
    /// By node: how many nodes its walk visits. 0 means that it is optimal at every belief.
    sizes: Vec<usize>,
    /// By step, then class. Kept only for steps with rivals.
    denominators: Vec<Vec<BigUint>>,
}

/// A belief, up to a positive factor: an exact one, the signals seen since, and bounds on the result.
struct Belief<'a> {
    base: &'a [BigUint],
    /// Nodes and signals.
    path: Vec<(usize, usize)>,
    bounds: Vec<[u64; 2]>,
}

impl Expansion {
    pub fn new(deviation: &Deviation<'_>) -> Self {
        let nodes = deviation.plan.nodes.len();
        let rivals = std::iter::repeat_with(Vec::new).take(nodes).collect();
        Self { rivals, sizes: vec![0; nodes], denominators: vec![Vec::new(); deviation.view.steps.len()] }
    }

    /// Finds the rivals of a step's nodes, just after the deviation has evaluated that step.
    pub fn prepare(&mut self, deviation: &Deviation<'_>, step: usize, advantages: &Advantages) -> Checked {
        let (work, denominators) = (deviation.view.seat.work, &advantages.denominators);
        for &index in deviation.by_step[step].iter().filter(|&&index| !deviation.excess[index].is_empty()) {
            let (node, _, spot) = deviation.place(index);
            for action in (0..spot.choices.len()).filter(|&action| Some(action) != node.action) {
                let bounds =
                    deviation.after_action(index, action, advantages)?.into_iter().zip(&deviation.excess[index]);
                let margin: Vec<BigInt> =
                    bounds.map(|(bound, own)| BigInt::from(bound) - BigInt::from(own.clone())).collect();
                if margin.iter().any(Signed::is_negative) {
                    work.keep(&[footprint(margin.iter().map(BigInt::magnitude)) + 2 * HEADER])?;
                    work.spend(&[footprint(denominators), CALL])?;
                    self.rivals[index].push(Rival { action, rounded: round(&margin, denominators), margin });
                    if self.denominators[step].is_empty() {
                        work.keep(&[footprint(denominators)])?;
                        self.denominators[step].clone_from(denominators);
                    }
                }
            }
            let below = node.next.iter().fold(0, |sum: usize, edge| sum.saturating_add(self.sizes[edge.2]));
            self.sizes[index] = below.saturating_add(usize::from(below > 0 || !self.rivals[index].is_empty()));
        }
        Ok(())
    }

    /// Walks the whole tree of beliefs.
    pub fn walk(&self, deviation: &Deviation<'_>) -> Checked {
        let (work, weights) = (deviation.view.seat.work, &deviation.view.weights);
        let mut pending: Vec<(Vec<usize>, Vec<BigUint>)> = vec![(deviation.plan.start.clone(), weights.clone())];
        let (mut visited, mut remembered, mut held) = (HashSet::new(), 0, footprint(weights));
        while let Some((nodes, weights)) = pending.pop() {
            held -= footprint(&weights);
            let total: BigUint = weights.iter().sum();
            if total.is_zero() {
                continue;
            }
            let length = weights.len() * (words(&total) + HEADER);
            work.spend(&[length, nodes.len() + CALL])?;
            let bound = |weight: &BigUint| (round_down(weight, &total), u64::from(!weight.is_zero()));
            let bounds = weights.iter().map(bound).map(|(low, slack)| [low, low + slack]).collect();
            let mut belief = Belief { base: &weights, path: Vec::new(), bounds };
            for index in nodes {
                if self.sizes[index] <= SMALL {
                    self.descend(deviation, index, &mut belief)?;
                } else if visited.insert((index, weights.clone())) {
                    self.compare(deviation, index, &belief)?;
                    for (signal, children) in self.branches(deviation, index)? {
                        let merge = children.iter().any(|&child| self.sizes[child] > SMALL);
                        let next = observe(deviation, index, signal, &weights)?;
                        let next = if merge { primitive(deviation, next)? } else { next };
                        held += footprint(&next);
                        work.borrow(&[held])?;
                        pending.push((children, next));
                    }
                    remembered += length;
                    if remembered > REMEMBERED {
                        (visited, remembered) = (HashSet::new(), 0);
                    }
                }
            }
        }
        Ok(())
    }

    /// Each signal of a node, with the nodes after it that need a visit.
    fn branches(&self, deviation: &Deviation<'_>, index: usize) -> Checked<Vec<(usize, Vec<usize>)>> {
        let edges = &deviation.plan.nodes[index].next;
        deviation.view.seat.work.spend(&[edges.len() + CALL, 4])?;
        let open = |edges: &[(usize, usize, usize)]| {
            edges.iter().map(|edge| edge.2).filter(|&child| self.sizes[child] > 0).collect()
        };
        let branches = edges.chunk_by(|a, b| a.0 == b.0).map(|edges| (edges[0].0, open(edges)));
        Ok(branches.filter(|(_, children): &(_, Vec<_>)| !children.is_empty()).collect())
    }

    fn descend(&self, deviation: &Deviation<'_>, index: usize, belief: &mut Belief<'_>) -> Checked {
        if self.sizes[index] == 0 {
            return Ok(());
        }
        self.compare(deviation, index, belief)?;
        let (node, stage, spot) = deviation.place(index);
        for (signal, children) in self.branches(deviation, index)? {
            deviation.view.seat.work.spend(&[stage.classes() + CALL, 4])?;
            let mut sums = vec![[0_u128; 2]; deviation.view.classes(node.step + 1)];
            for (class, (&[low, high], &chance)) in belief.bounds.iter().zip(&stage.rounded(spot)[signal]).enumerate() {
                let sum = &mut sums[stage.next_class[class]];
                sum[0] += u128::from(low) * u128::from(chance);
                sum[1] += u128::from(high) * u128::from(chance + u64::from(!spot.chances[signal][class].is_zero()));
            }
            // The scale keeps the upper bounds' sum near 2^62. A sum of 0 means that the signal cannot occur.
            let Some(size) = sums.iter().map(|sum| sum[1]).sum::<u128>().checked_ilog2() else { continue };
            let shift = size.saturating_sub(61);
            let bounds =
                sums.iter().map(|&[low, high]| [(low >> shift) as u64, (high >> shift) as u64 + u64::from(high > 0)]);
            let before = std::mem::replace(&mut belief.bounds, bounds.collect());
            belief.path.push((index, signal));
            children.into_iter().try_for_each(|child| self.descend(deviation, child, belief))?;
            belief.path.pop();
            belief.bounds = before;
        }
        Ok(())
    }

    /// Confirms that no rival beats the node at this belief.
    fn compare(&self, deviation: &Deviation<'_>, index: usize, belief: &Belief<'_>) -> Checked {
        let work = deviation.view.seat.work;
        for rival in &self.rivals[index] {
            work.spend(&[rival.rounded.len() + CALL])?;
            let least =
                |(bounds, &margin): (&[u64; 2], &i64)| i128::from(bounds[usize::from(margin < 0)]) * i128::from(margin);
            if belief.bounds.iter().zip(&rival.rounded).map(least).sum::<i128>() >= 0 {
                continue;
            }
            let weights = belief.path.iter().try_fold(belief.base.to_vec(), |weights, &(node, signal)| {
                observe(deviation, node, signal, &weights)
            })?;
            let margins = rival.margin.iter().zip(&self.denominators[deviation.plan.nodes[index].step]);
            let term = |(weight, (above, below)): (BigUint, (&BigInt, &BigUint))| {
                Fraction::new(above.clone(), below.clone()).times(&Fraction::new(weight, BigUint::one()), work)
            };
            if Fraction::sum(weights.into_iter().zip(margins).map(term), work)?.above.is_negative() {
                let cause = format!("action {} is not shown to be worse at a belief that occurs here", rival.action);
                return Err(reject(format_args!("plan node {index}"), "expand", cause));
            }
        }
        Ok(())
    }
}

/// Fractions times one power of two, rounded down, with sizes of at most 2^61.
fn round(above: &[BigInt], below: &[BigUint]) -> Vec<i64> {
    let entries = || above.iter().zip(below);
    let sizes =
        entries().filter(|(above, _)| !above.is_zero()).map(|(above, below)| above.bits() as i64 - below.bits() as i64);
    let shift = 60 - sizes.max().unwrap_or(0);
    let round = |(above, below): (&BigInt, &BigUint)| {
        let size = floor_scaled(above.magnitude(), below, shift).to_i64().expect("the shift leaves 61 bits");
        if above.is_negative() { -size - 1 } else { size }
    };
    entries().map(round).collect()
}

/// The exact belief after a signal, up to a positive factor.
fn observe(deviation: &Deviation<'_>, index: usize, signal: usize, weights: &[BigUint]) -> Checked<Vec<BigUint>> {
    let (node, stage, spot) = deviation.place(index);
    let work = deviation.view.seat.work;
    let mut common = BigUint::one();
    stage.denominators.iter().try_for_each(|below| work.include(&mut common, below))?;
    work.borrow(&[weights.len(), words(&common)])?;
    let mut next = vec![BigUint::ZERO; deviation.view.classes(node.step + 1)];
    for (class, weight) in weights.iter().enumerate().filter(|(_, weight)| !weight.is_zero()) {
        let chance = work.times(&spot.chances[signal][class], &work.over(&common, &stage.denominators[class])?)?;
        next[stage.next_class[class]] += work.times(weight, &chance)?;
    }
    Ok(next)
}

/// The belief divided by the gcd of its weights, so that proportional beliefs are equal.
fn primitive(deviation: &Deviation<'_>, weights: Vec<BigUint>) -> Checked<Vec<BigUint>> {
    let work = deviation.view.seat.work;
    let divisor = weights.iter().try_fold(BigUint::ZERO, |divisor, weight| work.gcd(weight, &divisor))?;
    if divisor.is_zero() { Ok(weights) } else { weights.iter().map(|weight| work.over(weight, &divisor)).collect() }
}
