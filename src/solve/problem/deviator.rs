//! One player's decision problem, in terms of *excess*: what a deviation costs beyond the informed value.
//!
//! At step `h`, state `s` and belief `w`, the least excess is
//!
//! ```text
//! E(h, s, w) = min over a of  w·A(h, s, a) + Σ over signals b and states s' of γP(s' | s, a, b)·E(h+1, s', w∘q(b))
//! ```
//!
//! where `A` holds each class's advantage and `q` its chance of the signal. No term is negative, so
//! floats keep a small *relative* error, and a float is 0 only if the exact number is. Floats here
//! count in units of `2^scale`, in which every excess is at most 1.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use gapcert_check::Deviations;
use gapcert_model::{Rational, StateId};

use super::definition::{DecisionProblem, Scene};
use super::{Prompts, Reach, Sight, Start, Timetable};
use crate::arithmetic::{Integer, floats, limbs, to_float, vector};

pub struct Deviator {
    pub deviations: Deviations,
    pub prompts: Prompts,
    pub timetable: Timetable,
    pub start: Start,
    pub scale: i64,
    pub one_minus_discount: f64,
    /// One per step, except that the last serves all later steps too.
    phases: Vec<Phase>,
    /// By open step, slot and action, then class.
    pub advantages: Vec<Vec<Vec<Vec<f64>>>>,
    /// How far an advantage may be from the checker's, beyond four roundings.
    pub noise: f64,
    /// The roundings that a chance may have beyond four.
    pub roundings: usize,
}

/// The classes and the states of one step.
pub struct Phase {
    reach: Arc<Reach>,
    /// Each class's class at the following step.
    next_class: Vec<usize>,
    merges: Vec<Merge>,
    /// By position in `reach`. With one class there are none.
    sites: Vec<Site>,
}

impl Phase {
    pub fn new(reach: Arc<Reach>, next_class: Vec<usize>, sites: Vec<Site>) -> Self {
        Self { reach, merges: Merge::all(&next_class), next_class, sites }
    }
}

/// How a run of classes gets to its place at the following step. Classes are numbered by their first
/// profiles, so none moves to a later position, and a belief can be rearranged in place.
enum Merge {
    Move { from: Range<usize>, to: usize },
    Add { from: Range<usize>, to: usize },
}

impl Merge {
    fn all(next_class: &[usize]) -> Vec<Self> {
        let (mut merges, mut placed) = (Vec::new(), 0);
        for (class, &next) in next_class.iter().enumerate() {
            let first = next == placed;
            placed += usize::from(first);
            match merges.last_mut() {
                _ if next == class => {}
                Some(Self::Move { from, .. }) if first => from.end += 1,
                Some(Self::Add { from, to }) if *to == next => from.end += 1,
                _ if first => merges.push(Self::Move { from: class..class + 1, to: next }),
                _ => merges.push(Self::Add { from: class..class + 1, to: next }),
            }
        }
        merges
    }
}

/// One state of a stage, in floats.
pub struct Site {
    pub signals: Vec<Signal>,
    /// Every pair of a signal and a next state that some action allows, in order.
    pub edges: Vec<(usize, StateId)>,
    /// By action: the edges that it allows, with their discounted chances.
    pub moves: Vec<Vec<(usize, f64)>>,
    /// The actions that are not copies of earlier ones.
    pub distinct: Vec<usize>,
    /// Only for a Markov deviator, by action: the first one that moves play in the same way.
    pub ways: Vec<usize>,
}

pub struct Signal {
    /// By class.
    pub chances: Vec<f64>,
    /// Whether the exact chances differ between classes.
    pub informative: bool,
    /// Its part of the site's edges.
    pub edges: Range<usize>,
    /// The exact chances, up to a factor, once they have been needed.
    pub likelihood: OnceLock<Vec<Integer>>,
}

impl Deviator {
    /// The problem with no advantages yet.
    pub fn new(problem: &DecisionProblem<'_>, timetable: Timetable, phases: Vec<Phase>, scale: i64) -> Self {
        let &DecisionProblem { game, deviations, prompts, .. } = problem;
        Self {
            deviations,
            prompts,
            start: Start::new(game, prompts, timetable.at(0)),
            one_minus_discount: to_float(&(Rational::from_integer(1.into()) - game.discount())),
            timetable,
            scale,
            phases,
            advantages: Vec::new(),
            noise: 0.0,
            roundings: 0,
        }
    }

    #[inline]
    fn phase(&self, step: usize) -> &Phase {
        &self.phases[step.min(self.phases.len() - 1)]
    }

    /// Each class's class at the following step.
    pub fn next_class(&self, step: usize) -> &[usize] {
        &self.phase(step).next_class
    }

    pub fn classes(&self, step: usize) -> usize {
        self.next_class(step).len()
    }

    pub fn slots(&self, step: usize) -> usize {
        self.timetable.at(step).states.len()
    }

    /// Whether anything is left to learn at this step. If not, every excess from here on is 0.
    #[inline]
    pub fn is_open(&self, step: usize) -> bool {
        self.classes(step) > 1
    }

    /// How many steps are open. They are the first ones.
    pub fn open_steps(&self) -> usize {
        self.advantages.len()
    }

    /// The step after this one, if it is open.
    #[inline]
    pub fn open_after(&self, step: usize) -> Option<usize> {
        self.timetable.after(step).filter(|&next| self.is_open(next))
    }

    /// A slot's position in its stage.
    #[inline]
    pub fn position(&self, step: usize, slot: usize) -> usize {
        self.phase(step).reach.slot(self.timetable.at(step).states[slot])
    }

    #[inline]
    pub fn site(&self, step: usize, slot: usize) -> &Site {
        &self.phase(step).sites[self.position(step, slot)]
    }

    /// By action, then class.
    #[inline]
    pub fn advantages(&self, step: usize, slot: usize) -> &[Vec<f64>] {
        &self.advantages[step][slot]
    }

    /// By class: how a constant must be spread over the places for one step to keep at most the discount of it, and to
    /// leave `one_minus_discount` of it at each place. Without prompts it is spread evenly, and there is no such list.
    ///
    /// With R prompts and the chance p of the place's own, take (1 − γ) + 2Rp. One state's places then sum to at most
    /// R(3 − γ), of which a step brings γp here. That leaves (1 − γ) + Rp(1 − γ)(2 − γ), whose second term covers the
    /// rounding of p.
    pub fn spread_of_constant(&self, step: usize, slot: usize) -> Option<Vec<f64>> {
        self.prompts.player?;
        let mut shares = vec![self.one_minus_discount; self.classes(step)];
        for signal in &self.site(step, slot).signals {
            vector::add_scaled(&mut shares, 2.0 * self.prompts.stride as f64, &signal.chances);
        }
        Some(shares)
    }

    /// Writes the belief at the following step: `weights ∘ chances`, summed within each class there.
    #[inline]
    pub fn observe(&self, step: usize, weights: &[f64], chances: Option<&[f64]>, out: &mut Vec<f64>) {
        out.resize(weights.len(), 0.0);
        match chances {
            Some(chances) => vector::multiply(out, weights, chances),
            None => out.copy_from_slice(weights),
        }
        let merges = &self.phase(step).merges;
        for merge in merges {
            match *merge {
                Merge::Move { ref from, to } => out.copy_within(from.clone(), to),
                Merge::Add { ref from, to } => out[to] += vector::sum(&out[from.clone()]),
            }
        }
        if !merges.is_empty() {
            out.truncate(self.classes(step + 1));
        }
    }
}

/// Each weight over the sum of all, as a float.
pub fn normalised(weights: &[Integer]) -> Vec<f64> {
    let total = weights.iter().sum::<Integer>().to_limbs();
    weights.iter().map(|weight| limbs::ratio(&weight.to_limbs(), &total, 0)).collect()
}

/// A signal and a next state, with that state's discounted chance.
pub type Move = ((usize, StateId), f64);

impl Site {
    /// A place, with one class for each of `members`.
    pub fn of(problem: &DecisionProblem<'_>, members: &[usize], step: usize, place: StateId) -> Self {
        let (scene, discount) = (problem.scene(members, step, place), floats::scaled(problem.game.discount(), 0));
        if problem.is_blind() {
            return Self::blind(problem, &scene, problem.sights(&scene, members));
        }
        let (rows, positions) = problem.moves(&scene);
        let moves = |action: usize| {
            let mut moves = Vec::new();
            for signal in 0..scene.signals {
                let row = rows[positions.of(action, signal)].iter();
                moves.extend(row.map(|&(next, chance)| ((signal, next), floats::times(discount, chance))));
            }
            moves
        };
        Self::new(problem.chances(&scene, members), (0..scene.actions).map(moves).collect())
    }

    /// The site of a blind deviator. Each sight is a signal, after which its state is sure.
    pub fn blind(problem: &DecisionProblem<'_>, scene: &Scene, sights: Vec<Sight>) -> Self {
        let (discount, mut moves) = (floats::scaled(problem.game.discount(), 0), vec![Vec::new(); scene.actions]);
        sights.iter().enumerate().for_each(|(signal, own)| moves[own.action].push(((signal, own.next), discount)));
        let ways = if problem.deviations == Deviations::Markov { problem.ways(scene) } else { Vec::new() };
        Self { ways, ..Self::new(sights.into_iter().map(|own| own.chances).collect(), moves) }
    }

    /// From the chances by signal and class, and each action's moves in order. Every signal is taken to be
    /// informative, and every action distinct.
    pub fn new(chances: Vec<Vec<f64>>, moves: Vec<Vec<Move>>) -> Self {
        let mut edges: Vec<(usize, StateId)> = moves.iter().flatten().map(|(edge, _)| *edge).collect();
        edges.sort_unstable();
        edges.dedup();
        let signal = |(signal, chances): (usize, Vec<f64>)| {
            let edges = edges.partition_point(|edge| edge.0 < signal)..edges.partition_point(|edge| edge.0 <= signal);
            Signal { chances, informative: true, edges, likelihood: OnceLock::new() }
        };
        let numbered = |moves: &Vec<Move>| {
            moves.iter().map(|&(edge, chance)| (edges.partition_point(|other| *other < edge), chance)).collect()
        };
        Self {
            signals: chances.into_iter().enumerate().map(signal).collect(),
            distinct: (0..moves.len()).collect(),
            ways: Vec::new(),
            moves: moves.iter().map(numbered).collect(),
            edges,
        }
    }
}
