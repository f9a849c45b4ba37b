//! κ: the least chance of being in a state at its step, over all profiles that respect a floor.
//!
//! For one target state this is a decision process in which the players jointly avoid the target.
//! The chance is linear in each row, so its least is at the corners of the floored simplices: a
//! corner plays one action with chance 1 - ζ, and a uniform one with chance ζ. One backward pass
//! over the corners gives it exactly. Each layer has one denominator, so the pass is in integers.

use gapcert_model::number::{lcm, lowest_terms};
use gapcert_model::{Distribution, Game, Rational, State, StateId, advance};
use num_bigint::BigUint;
use num_traits::{One, Zero};
use rayon::prelude::*;

use crate::Error;

/// The most operations on machine words that one κ may take: about a minute.
const WORK: f64 = 2e10;
/// What an operation on long integers costs beyond its words.
const OVERHEAD: f64 = 40.0;

/// A state at a step, counted from 0.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Place {
    pub step: usize,
    pub state: String,
}

/// κ, and a place that has it.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Reachability {
    pub kappa: Rational,
    pub place: Place,
}

/// For each of the first steps, which states some play leads to.
pub fn reachable(game: &Game, steps: usize) -> Result<Vec<Vec<bool>>, Error> {
    // This refuses what `least` would, before anything is stored for each step.
    Passes::new(game, steps, &Rational::zero())?;
    let mut all = vec![vec![false; game.states(0).len()]];
    game.initial().outcomes().iter().for_each(|(state, _)| all[0][state.0] = true);
    for step in 1..steps {
        let mut next = vec![false; game.states(step).len()];
        for (state, _) in game.states(step - 1).iter().zip(&all[step - 1]).filter(|(_, reached)| **reached) {
            state.next.leaves().flat_map(Distribution::outcomes).for_each(|(state, _)| next[state.0] = true);
        }
        all.push(next);
    }
    Ok(all)
}

/// κ at the floor ζ, over the places that [`reachable`] marked.
pub fn least(game: &Game, reachable: &[Vec<bool>], floor: &Rational) -> Result<Reachability, Error> {
    let passes = Passes::new(game, reachable.len(), floor)?;
    let rarest = passes.rarest(reachable);
    let mut denominator = passes.initial.1.clone();
    let mut least: Option<(BigUint, usize, StateId)> = None;
    for (step, rarest) in rarest.into_iter().enumerate() {
        if step > 0 {
            let factor = &passes.layer(step - 1).denominator;
            denominator *= factor;
            least.iter_mut().for_each(|least| least.0 *= factor);
        }
        least = least.into_iter().chain(rarest.map(|(chance, state)| (chance, step, state))).min();
    }
    let (chance, step, state) = least.expect("some state is initial");
    let place = Place { step, state: game.state(step, state).name.clone() };
    Ok(Reachability { kappa: lowest_terms(chance.into(), denominator), place })
}

/// Numerators of chances, with the states that they lead to.
type Chances = Vec<(StateId, BigUint)>;

fn common_denominator<'a>(all: impl Iterator<Item = &'a Distribution>) -> BigUint {
    all.flat_map(Distribution::outcomes)
        .fold(BigUint::one(), |common, (_, chance)| lcm(&common, chance.denom().magnitude()))
}

fn numerators(distribution: &Distribution, denominator: &BigUint) -> Chances {
    let over = |chance: &Rational| denominator / chance.denom().magnitude() * chance.numer().magnitude();
    distribution.outcomes().iter().map(|(state, chance)| (*state, over(chance))).collect()
}

fn expectation(chances: &Chances, values: &[BigUint]) -> BigUint {
    chances.iter().map(|(state, chance)| chance * &values[state.0]).sum()
}

/// One step backwards, for any target.
struct Layer<'a> {
    states: &'a [State],
    /// By state, each distinct move, and a table of positions among them.
    moves: Vec<(Vec<Chances>, gapcert_model::Table<usize>)>,
    /// For each player who moves play anywhere in the layer, a multiple of all its action counts.
    multiples: Vec<BigUint>,
    /// The floor's numerator and denominator.
    floor: (BigUint, BigUint),
    denominator: BigUint,
}

impl<'a> Layer<'a> {
    fn new(states: &'a [State], floor: &Rational) -> Self {
        let common = common_denominator(states.iter().flat_map(|state| state.next.leaves()));
        let depth = states.iter().map(|state| state.next.depth()).max().unwrap_or(0);
        let counts = |player: usize| states.iter().map(move |state| BigUint::from(state.actions[player].count()));
        let multiple = |player| counts(player).fold(BigUint::one(), |multiple, count| lcm(&multiple, &count));
        let multiples: Vec<_> = (0..depth).map(multiple).collect();
        let floor = (floor.numer().magnitude().clone(), floor.denom().magnitude().clone());
        let moves = states.iter().map(|state| {
            let mut moves = Vec::new();
            let positions = state.next.map(&mut |next| {
                moves.push(numerators(next, &common));
                moves.len() - 1
            });
            (moves, positions)
        });
        let denominator = multiples.iter().map(|multiple| multiple * &floor.1).product::<BigUint>() * &common;
        Self { states, moves: moves.collect(), multiples, floor, denominator }
    }

    /// The operations of one [`Self::back_up`].
    fn operations(&self) -> f64 {
        let of = |(state, (moves, _)): (&State, &(Vec<Chances>, _))| {
            let depth = state.next.depth();
            moves.iter().map(Vec::len).sum::<usize>()
                + state.action_counts()[..depth].iter().product::<usize>() * (3 * depth + 1)
        };
        self.states.iter().zip(&self.moves).map(of).sum::<usize>() as f64
    }

    /// The least chances of reaching the target from here, given those from the next step.
    fn back_up(&self, later: &[BigUint]) -> Vec<BigUint> {
        let (explore, whole) = &self.floor;
        let from = |(state, (moves, positions)): (&State, &(Vec<Chances>, gapcert_model::Table<usize>))| {
            let values: Vec<_> = moves.iter().map(|chances| expectation(chances, later)).collect();
            let counts = &state.action_counts()[..positions.depth()];
            let mut joint = vec![0; counts.len()];
            let mut table = vec![values[*positions.get(&joint)].clone()];
            while advance(&mut joint, counts) {
                table.push(values[*positions.get(&joint)].clone());
            }
            // Replace each player's actions by its corners, one axis at a time.
            let mut stride = table.len();
            for (&count, multiple) in counts.iter().zip(&self.multiples) {
                let (own, each) = ((whole - explore) * multiple, explore * multiple / count);
                stride /= count;
                for part in table.chunks_exact_mut(stride * count) {
                    for offset in 0..stride {
                        let uniform = part.iter().skip(offset).step_by(stride).sum::<BigUint>() * &each;
                        part.iter_mut()
                            .skip(offset)
                            .step_by(stride)
                            .for_each(|entry| *entry = &*entry * &own + &uniform);
                    }
                }
            }
            let least = table.into_iter().min().unwrap_or_default();
            self.multiples[counts.len()..].iter().fold(least, |least, multiple| least * multiple * whole)
        };
        self.states.iter().zip(&self.moves).map(from).collect()
    }
}

struct Passes<'a> {
    game: &'a Game,
    layers: Vec<Layer<'a>>,
    /// With its denominator.
    initial: (Chances, BigUint),
}

impl<'a> Passes<'a> {
    fn new(game: &'a Game, steps: usize, floor: &Rational) -> Result<Self, Error> {
        let layers = game.layers().iter().take(steps - 1).map(|states| Layer::new(states, floor)).collect();
        let common = common_denominator([game.initial()].into_iter());
        let passes = Self { game, layers, initial: (numerators(game.initial(), &common), common) };
        let operations: Vec<f64> = passes.layers.iter().map(Layer::operations).collect();
        let (mut work, mut pass, mut bits) = (0.0, 0.0, 0.0);
        for step in 1..steps {
            let own = passes.layer(step - 1).denominator.bits() as f64;
            bits += own;
            let last =
                operations[(step - 1).min(operations.len() - 1)] * (OVERHEAD + bits / 64.0 * (own / 64.0).ceil());
            // A stationary game's pass for one step extends its pass for the step before.
            pass = if game.is_stationary() { last } else { pass + last };
            work += pass * game.states(step).len() as f64;
            // The last term is for reducing κ to lowest terms.
            if work + (bits / 8.0).powi(2) > WORK {
                return Err(Error::Usage(format!(
                    "the exact κ over {steps} steps takes more than the limit of {WORK:e} operations; \
                     that limit is passed at step {}",
                    step + 1
                )));
            }
        }
        Ok(passes)
    }

    fn layer(&self, step: usize) -> &Layer<'a> {
        &self.layers[step.min(self.layers.len() - 1)]
    }

    /// For each step, the least numerator of a marked state's chance, and that state.
    fn rarest(&self, marked: &[Vec<bool>]) -> Vec<Option<(BigUint, StateId)>> {
        let indicator = |step: usize, target: usize| -> Vec<BigUint> {
            (0..marked[step].len()).map(|state| u8::from(state == target).into()).collect()
        };
        let chance = |values: &[BigUint], target: usize| (expectation(&self.initial.0, values), StateId(target));
        if !self.game.is_stationary() {
            let at = |step: usize| {
                let targets = (0..marked[step].len()).into_par_iter().filter(|&target| marked[step][target]);
                let pass =
                    |target| self.layers[..step].iter().rfold(indicator(step, target), |v, layer| layer.back_up(&v));
                targets.map(|target| chance(&pass(target), target)).min()
            };
            return (0..marked.len()).into_par_iter().map(at).collect();
        }
        let pass = |target: usize| -> Vec<_> {
            let mut values = indicator(0, target);
            let at = |step: usize| {
                if step > 0 {
                    values = self.layer(0).back_up(&values);
                }
                marked[step][target].then(|| chance(&values, target))
            };
            (0..marked.len()).map(at).collect()
        };
        let lesser = |a: Vec<Option<_>>, b: Vec<Option<_>>| {
            a.into_iter().zip(b).map(|(a, b)| a.into_iter().chain(b).min()).collect()
        };
        (0..marked[0].len()).into_par_iter().map(pass).reduce_with(lesser).unwrap_or_default()
    }
}
