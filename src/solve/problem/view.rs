//! A list as one player meets it: at each step, the classes of profiles that play alike from there
//! on, the states that play can reach, and the exact chance of each signal there.
//!
//! Classes, signals and their numbering are those of `docs/certificates.md`. Each class keeps its own
//! denominators, so unrelated profiles do not lengthen each other's numbers.

use std::sync::Arc;

use gapcert_model::number::gcd_short;
use gapcert_model::{Natural, PlayerId, StateId, advance};

use super::definition::Scene;
use super::{Arrival, Classes, DecisionProblem, Reach, Timetable};
use crate::arithmetic::Integer;
use crate::arithmetic::limbs::{self, Packed};

pub struct View {
    /// One per step, except that the last serves all later steps too.
    stages: Vec<Stage>,
    /// Each profile's class at the first step.
    pub class_of: Vec<usize>,
}

pub struct Stage {
    /// A step at which this stage is played.
    pub step: usize,
    /// Each class's first profile.
    pub members: Vec<usize>,
    /// The places that it covers.
    pub reach: Arc<Reach>,
    /// Each class's class at the following step.
    pub next_class: Vec<usize>,
    /// By class: the denominator of its chances.
    pub denominators: Packed,
    /// By position in `reach`.
    pub spots: Vec<Spot>,
}

/// What can be seen at one state.
pub struct Spot {
    pub scene: Scene,
    /// By class, then signal.
    chances: Packed,
}

impl Spot {
    /// The numerator of a signal's chance.
    #[inline]
    pub fn chance(&self, class: usize, signal: usize) -> &[u64] {
        self.chances.get(class * self.scene.signals + signal)
    }

    /// The sum of some arrivals' chances, each times that of its signal.
    pub fn weigh(&self, class: usize, arrivals: &[Arrival]) -> Integer {
        let longest = arrivals.iter().map(|arrival| arrival.chance.limbs().len()).max().unwrap_or(0);
        let mut sum = vec![0; self.chances.width + longest];
        for arrival in arrivals {
            limbs::add_product(&mut sum, self.chance(class, arrival.signal), arrival.chance.limbs());
        }
        Integer::from_limbs(&sum)
    }
}

impl Stage {
    pub fn classes(&self) -> usize {
        self.next_class.len()
    }
}

impl View {
    /// The view of the problem's deviator, or of someone who follows the list. The timetable has its places.
    pub fn new(problem: &DecisionProblem<'_>, timetable: &Timetable) -> Self {
        let (mut classes, mut stages) = (problem.one(), Vec::new());
        for (step, reach) in timetable.stages().into_iter().enumerate().rev() {
            let own = problem.split(&classes, step);
            let next_class = own.within(if timetable.repeats_from() == Some(step) { &own } else { &classes });
            let builder = Builder { problem, classes: &own, step };
            stages.push(builder.stage(next_class, reach));
            classes = own;
        }
        stages.reverse();
        Self { stages, class_of: classes.class_of }
    }

    pub fn stages(&self) -> &[Stage] {
        &self.stages
    }

    /// The position in `stages` of a step's stage.
    pub fn index(&self, step: usize) -> usize {
        step.min(self.stages.len() - 1)
    }

    pub fn stage(&self, step: usize) -> &Stage {
        &self.stages[self.index(step)]
    }
}

struct Builder<'a> {
    problem: &'a DecisionProblem<'a>,
    classes: &'a Classes,
    step: usize,
}

impl Builder<'_> {
    fn stage(&self, next_class: Vec<usize>, reach: Arc<Reach>) -> Stage {
        let members = &self.classes.members;
        let scenes: Vec<Scene> =
            reach.states.iter().map(|&place| self.problem.scene(members, self.step, place)).collect();
        let is_plain = scenes.iter().all(|scene| self.problem.is_plain(scene, members));
        let (denominators, spots) = if is_plain { self.products(scenes) } else { self.drawn(scenes) };
        Stage { step: self.step, members: members.clone(), reach, next_class, denominators, spots }
    }

    /// The denominators and the chances, for any play.
    fn drawn(&self, scenes: Vec<Scene>) -> (Packed, Vec<Spot>) {
        let members = &self.classes.members;
        let denominator = |&member: &usize| {
            let own = scenes.iter().map(|scene| self.problem.drawing(scene, member).denominator());
            own.fold(Integer::from(1_u64), |common, own| common.lcm(&own))
        };
        let common: Vec<Integer> = members.iter().map(denominator).collect();
        let width = limbs::width(common.iter().map(Integer::bits).max().unwrap_or(0) + 1);
        let mut denominators = Packed::zeros(members.len(), width);
        common.iter().enumerate().for_each(|(class, own)| denominators.set(class, own));

        let spot = |scene: Scene| {
            let mut chances = Packed::zeros(members.len() * scene.signals, width);
            let exact =
                members.iter().zip(&common).flat_map(|(&own, common)| self.problem.drawing(&scene, own).exact(common));
            exact.enumerate().for_each(|(index, chance)| chances.set(index, &chance));
            Spot { scene, chances }
        };
        (denominators, scenes.into_iter().map(spot).collect())
    }

    /// The same for independent rows without prompts, computed in place.
    fn products(&self, scenes: Vec<Scene>) -> (Packed, Vec<Spot>) {
        let (DecisionProblem { game, profiles, .. }, members) = (self.problem, &self.classes.members);
        let row =
            |class: usize, state: StateId, other: PlayerId| profiles[members[class]].row(game, self.step, state, other);

        // One denominator per class and player, common to all states; the class's is their product.
        let players = game.players().len();
        let mut common = vec![Natural::new(1); members.len() * players];
        for (class, common) in common.chunks_mut(players).enumerate() {
            for scene in &scenes {
                for other in scene.senders() {
                    common[other.0] = lcm(&common[other.0], row(class, scene.state, other).denominator());
                }
            }
        }
        let bits = common.chunks(players).map(|common| common.iter().map(|factor| limbs::bits(factor.limbs())).sum());
        let width = limbs::width(bits.max().unwrap_or(1));
        let mut scratch = vec![0; width];
        let mut denominators = Packed::zeros(members.len(), width);
        for (class, common) in common.chunks(players).enumerate() {
            product(denominators.get_mut(class), common.iter(), &mut scratch);
        }

        let (mut spare, mut base) = (Vec::new(), vec![0; width]);
        let spot = |scene: Scene| {
            let (state, signals, senders) = (scene.state, scene.signals, scene.senders().collect::<Vec<_>>());
            let (mut chances, mut joint) = (Packed::zeros(members.len() * signals, width), vec![0; players]);
            for (class, common) in common.chunks(players).enumerate() {
                spare.clear();
                spare.extend_from_slice(common);
                senders.iter().for_each(|&other| {
                    spare[other.0] = divided(&common[other.0], row(class, state, other).denominator())
                });
                product(&mut base, spare.iter(), &mut scratch);
                for signal in 0..signals {
                    let chance = chances.get_mut(class * signals + signal);
                    chance.copy_from_slice(&base);
                    senders.iter().for_each(|&other| {
                        scale(chance, row(class, state, other).numerator(joint[other.0]), &mut scratch)
                    });
                    advance(&mut joint, &scene.counts);
                }
            }
            Spot { scene, chances }
        };
        (denominators, scenes.into_iter().map(spot).collect())
    }
}

fn scale(number: &mut [u64], factor: &Natural, scratch: &mut [u64]) {
    if factor.to_u128() != Some(1) {
        scratch.iter_mut().zip(&mut *number).for_each(|(copy, limb)| *copy = std::mem::take(limb));
        limbs::add_product(number, scratch, factor.limbs());
    }
}

fn product<'a>(out: &mut [u64], factors: impl Iterator<Item = &'a Natural>, scratch: &mut [u64]) {
    out.iter_mut().enumerate().for_each(|(index, limb)| *limb = u64::from(index == 0));
    factors.for_each(|factor| scale(out, factor, scratch));
}

/// Applies an operation of long integers.
fn through_long(left: &Natural, right: &Natural, operation: fn(&Integer, &Integer) -> Integer) -> Natural {
    operation(&Integer::from_limbs(left.limbs()), &Integer::from_limbs(right.limbs())).to_big().magnitude().into()
}

pub fn lcm(left: &Natural, right: &Natural) -> Natural {
    let short = left.to_u128().zip(right.to_u128()).and_then(|(left, right)| match left {
        1 => Some(right),
        _ if left == right => Some(left),
        _ => (right / gcd_short(left.max(right), left.min(right))).checked_mul(left),
    });
    short.map_or_else(|| through_long(left, right, Integer::lcm), Natural::new)
}

fn divided(multiple: &Natural, factor: &Natural) -> Natural {
    let short = multiple.to_u128().zip(factor.to_u128()).map(|(multiple, factor)| multiple / factor);
    short.map_or_else(|| through_long(multiple, factor, |multiple, factor| multiple / factor), Natural::new)
}
