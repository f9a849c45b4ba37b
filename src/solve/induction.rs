//! Exact backward induction against each class on its own.
//!
//! For a player who follows the list this gives each profile's value. For a deviator it gives the
//! *informed* value, of someone who is told the class, and each action's *advantage*: what it costs
//! beyond the best action. Numbers are integers over one denominator per class and step, so no gcd is
//! taken, and they are computed in place.

use std::ops::Range;

use gapcert_model::PlayerId;
use rayon::prelude::*;

use super::estimate::Ending;
use super::list::List;
use super::problem::{Payoffs, Reach, Stage, Start, Timetable, View};
use crate::arithmetic::limbs::{self, Packed};
use crate::arithmetic::linear::Solution;
use crate::arithmetic::{Integer, Quotient};

/// The least costs from one step on.
pub struct Values {
    slots: usize,
    /// By class: the denominator, then a signed numerator for each slot.
    numbers: Packed,
}

/// One step's advantages.
pub struct Advantages {
    /// Where each slot's actions start among a class's numbers, and how many numbers a class has.
    starts: Vec<usize>,
    /// By class: the denominator, then a numerator for each slot and action.
    numbers: Packed,
}

impl Advantages {
    #[inline]
    pub fn denominator(&self, class: usize) -> &[u64] {
        self.numbers.get(class * self.starts[self.starts.len() - 1])
    }

    #[inline]
    pub fn numerator(&self, class: usize, slot: usize, action: usize) -> &[u64] {
        self.numbers.get(class * self.starts[self.starts.len() - 1] + self.starts[slot] + action)
    }

    /// The first action that is best against a class.
    pub fn best(&self, class: usize, slot: usize) -> usize {
        (0..).find(|&action| limbs::is_zero(self.numerator(class, slot, action))).expect("some action is the best")
    }

    /// The limbs of each number. Any plan's excess fits in as many.
    pub fn width(&self) -> usize {
        self.numbers.width
    }

    pub fn bytes(&self) -> usize {
        8 * self.numbers.limbs.len()
    }
}

impl Values {
    /// From one solution per class, each with a numerator per slot.
    pub fn from_solutions(solutions: &[Solution]) -> Self {
        fn numbers(solution: &Solution) -> impl Iterator<Item = &Integer> {
            std::iter::once(&solution.denominator).chain(&solution.numerators)
        }
        let width = limbs::width(solutions.iter().flat_map(numbers).map(Integer::bits).max().unwrap_or(0) + 1);
        let slots = solutions[0].numerators.len();
        let mut packed = Packed::zeros(solutions.len() * (slots + 1), width);
        solutions.iter().flat_map(numbers).enumerate().for_each(|(index, number)| packed.set(index, number));
        Self { slots, numbers: packed }
    }

    /// One class's values, the reverse of [`Self::from_solutions`].
    pub fn solution(&self, class: usize) -> Solution {
        Solution {
            numerators: (0..self.slots).map(|slot| limbs::to_signed(self.numerator(class, slot))).collect(),
            denominator: Integer::from_limbs(self.denominator(class)),
        }
    }

    fn denominator(&self, class: usize) -> &[u64] {
        self.numbers.get(class * (self.slots + 1))
    }

    fn numerator(&self, class: usize, slot: usize) -> &[u64] {
        self.numbers.get(class * (self.slots + 1) + 1 + slot)
    }
}

impl Start {
    /// Each class's expected cost.
    pub fn costs(&self, values: &Values, classes: usize) -> Vec<Quotient> {
        let cost = |class| {
            self.mean(values.denominator(class), |position| {
                limbs::to_signed(values.numerator(class, self.shares[position].0))
            })
        };
        (0..classes).map(cost).collect()
    }
}

/// An exponent such that no two expected costs of the player, from any step on, differ by 2 to that power.
pub fn cost_scale(list: &List<'_>, player: PlayerId, ending: Option<&Ending>) -> i64 {
    let game = list.game;
    let log = |numerator: &num_bigint::BigInt, denominator: &num_bigint::BigInt| {
        numerator.bits() as i64 - denominator.bits() as i64 + 1
    };
    let costs = game.layers().iter().flatten().flat_map(|state| state.costs[player.0].leaves());
    let largest =
        costs.filter(|cost| cost.numer().bits() > 0).map(|cost| log(cost.numer(), cost.denom())).max().unwrap_or(0);
    let discount = game.discount();
    let by_discount = (!discount.is_integer()).then(|| log(discount.denom(), &(discount.denom() - discount.numer())));
    // Without a discount the tail starts after the listed steps, and at most two more for each state.
    let until_the_end = ending.map(|ending| ending.most() as usize + list.listed + 2 * game.outline(0).states());
    let by_horizon = game.horizon().or(until_the_end).map(|steps| i64::from(steps.next_power_of_two().ilog2()));
    largest + by_discount.into_iter().chain(by_horizon).min().unwrap_or(0) + 1
}

/// One player's side of a view.
pub struct Induction<'a> {
    pub view: &'a View,
    pub timetable: &'a Timetable,
    /// By stage.
    pub payoffs: &'a [Payoffs],
    /// From [`cost_scale`].
    pub scale: i64,
}

impl Induction<'_> {
    /// The values at the first step, given those of the tail if there is one, or `None` as soon as
    /// `visit` returns false. It sees each step's advantages, from the last step to the first.
    pub fn run(&self, mut later: Option<Values>, mut visit: impl FnMut(usize, Advantages) -> bool) -> Option<Values> {
        for step in (0..self.timetable.steps()).rev() {
            let (values, advantages) = self.back_up(step, later.as_ref());
            if self.timetable.tail() != Some(step) {
                later = Some(values);
            }
            visit(step, advantages).then_some(())?;
        }
        later
    }

    /// One Bellman step for every class.
    pub fn back_up(&self, step: usize, later: Option<&Values>) -> (Values, Advantages) {
        let (stage, payoffs, reach) =
            (self.view.stage(step), &self.payoffs[self.view.index(step)], self.timetable.at(step));
        let mut starts = vec![1];
        reach
            .states
            .iter()
            .for_each(|&state| starts.push(starts[starts.len() - 1] + payoffs.cells[stage.reach.slot(state)].len()));
        let (classes, slots, stride) = (stage.classes(), reach.states.len(), starts[reach.states.len()]);

        let later_bits =
            |class: usize| later.map_or(1, |later| limbs::bits(later.denominator(stage.next_class[class])));
        let longest =
            (0..classes).map(|class| limbs::bits(stage.denominators.get(class)) + later_bits(class)).max().unwrap_or(1);
        let width = limbs::width(longest + limbs::bits(&payoffs.scale) + self.scale.max(0) as u64 + 1);
        let mut values = Packed::zeros(classes * (slots + 1), width);
        let mut advantages = Packed::zeros(classes * stride, width);

        let following = self.timetable.after(step).map(|next| self.timetable.at(next));
        let short = stage.denominators.width + limbs::width(limbs::bits(&payoffs.scale) + self.scale.max(0) as u64);
        let backup = Backup { stage, payoffs, reach, later: later.zip(following), starts: &starts, width, short };
        let batch = (20_000 / (stride * width)).max(1);
        let batches = values
            .limbs
            .par_chunks_mut(batch * (slots + 1) * width)
            .zip(advantages.limbs.par_chunks_mut(batch * stride * width));
        batches.enumerate().for_each(|(index, (values, advantages))| {
            let mut scratch = vec![0; short + later.map_or(0, |later| later.slots) * width];
            let own = values.chunks_mut((slots + 1) * width).zip(advantages.chunks_mut(stride * width));
            for (offset, (values, advantages)) in own.enumerate() {
                backup.class(index * batch + offset, values, advantages, &mut scratch);
            }
        });
        (Values { slots, numbers: values }, Advantages { starts, numbers: advantages })
    }
}

struct Backup<'a> {
    stage: &'a Stage,
    payoffs: &'a Payoffs,
    reach: &'a Reach,
    later: Option<(&'a Values, &'a Reach)>,
    starts: &'a [usize],
    width: usize,
    /// The limbs of a mean over the signals of one step's costs or chances.
    short: usize,
}

/// What all slots of one class share.
struct Known<'a> {
    class: usize,
    /// The denominator of the following step's values, and their numerators at this step's width.
    denominator: &'a [u64],
    future: &'a [u64],
}

/// The limbs of output above which one class's work is worth sharing between threads.
const SPLIT: usize = 4_096;

impl Backup<'_> {
    fn class(&self, class: usize, values: &mut [u64], advantages: &mut [u64], scratch: &mut [u64]) {
        let (width, next_class) = (self.width, self.stage.next_class[class]);
        let (mean, future) = scratch.split_at_mut(self.short);
        let later_denominator = self.later.map_or(&[1][..], |(later, _)| limbs::trimmed(later.denominator(next_class)));
        if let Some((later, _)) = self.later {
            future
                .chunks_mut(width)
                .enumerate()
                .for_each(|(slot, wide)| limbs::resize_into(wide, later.numerator(next_class, slot)));
        }
        mean.fill(0);
        limbs::add_product(mean, self.stage.denominators.get(class), &self.payoffs.scale);
        limbs::add_product(&mut values[..width], later_denominator, mean);
        advantages[..width].copy_from_slice(&values[..width]);

        let known = Known { class, denominator: later_denominator, future };
        self.slots(&known, 0..self.reach.states.len(), &mut values[width..], &mut advantages[width..], mean);
    }

    /// Fills in a range of slots, whose numbers `values` and `advantages` hold. A large range is halved among threads.
    fn slots(
        &self,
        known: &Known<'_>,
        slots: Range<usize>,
        values: &mut [u64],
        advantages: &mut [u64],
        mean: &mut [u64],
    ) {
        let (width, &Known { class, denominator: later_denominator, future }) = (self.width, known);
        let offset = |slot: usize| (self.starts[slot] - self.starts[slots.start]) * width;
        if slots.len() > 1 && advantages.len() > SPLIT {
            let middle = slots.start + slots.len() / 2;
            let (values, advantages) =
                (values.split_at_mut((middle - slots.start) * width), advantages.split_at_mut(offset(middle)));
            rayon::join(
                || self.slots(known, slots.start..middle, values.0, advantages.0, mean),
                || self.slots(known, middle..slots.end, values.1, advantages.1, &mut vec![0; self.short]),
            );
            return;
        }
        for (slot, value) in slots.clone().zip(values.chunks_exact_mut(width)) {
            let state = self.reach.states[slot];
            let position = self.stage.reach.slot(state);
            let spot = &self.stage.spots[position];
            let totals = &mut advantages[offset(slot)..offset(slot + 1)];
            let options = self.payoffs.cells[position].iter().zip(&self.payoffs.arrivals[position]);
            for (total, (cells, arrivals)) in totals.chunks_exact_mut(width).zip(options) {
                // Short numbers are summed over the signals first, so that each long one is multiplied once.
                for negative in [true, false] {
                    mean.fill(0);
                    for (signal, cell) in cells.iter().enumerate().filter(|(_, cell)| cell.negative == negative) {
                        limbs::add_product(mean, spot.chance(class, signal), cell.cost.limbs());
                    }
                    if !limbs::is_zero(mean) {
                        limbs::add_product(total, later_denominator, mean);
                        if negative {
                            limbs::negate(total);
                        }
                    }
                }
                let Some((_, following)) = self.later else { continue };
                for arrivals in arrivals.chunk_by(|a, b| a.state == b.state) {
                    mean.fill(0);
                    for arrival in arrivals {
                        limbs::add_product(mean, spot.chance(class, arrival.signal), arrival.chance.limbs());
                    }
                    limbs::add_product(total, &future[following.slot(arrivals[0].state) * width..][..width], mean);
                }
            }
            let least =
                totals.chunks_exact(width).reduce(|least, total| if limbs::less(total, least) { total } else { least });
            value.copy_from_slice(least.expect("there is an action"));
            totals.chunks_exact_mut(width).for_each(|total| limbs::subtract(total, value));
        }
    }
}
