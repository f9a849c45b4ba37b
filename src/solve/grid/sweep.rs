//! Bellman steps over a grid, in the integers of `docs/grids.md`. The checker gets the same results to the last unit.

use gapcert_check::certificate::{CHANCE_BITS, Grid};
use rayon::prelude::*;

use super::lattice::Lattice;
use super::tables::{Stage, Table, Tables};
use crate::Limit;
use crate::solve::budget::Budget;

/// About the nanoseconds between two looks at the budget.
const BETWEEN_CHECKS: f64 = 2e5;

/// A bound from below on the least excess at a belief, and one deviation's excess against each class.
#[derive(Clone, Copy)]
pub struct Bounds<const N: usize> {
    pub below: u64,
    pub above: [u64; N],
}

#[inline]
fn product(left: u64, right: u64) -> u128 {
    u128::from(left) * u128::from(right)
}

#[inline]
fn dot<const N: usize>(left: &[u64; N], right: &[u64; N]) -> u128 {
    left.iter().zip(right).map(|(&left, &right)| product(left, right)).sum()
}

#[inline]
fn capped(units: u128) -> u64 {
    units.min(Grid::LARGEST.into()) as u64
}

impl<const N: usize> Bounds<N> {
    const ZERO: Self = Self { below: 0, above: [0; N] };

    /// How far apart the two sides are at a belief, in units.
    pub fn width(&self, weights: &[u64; N]) -> f64 {
        ((dot(&self.above, weights) >> CHANCE_BITS) as i128 - i128::from(self.below)) as f64
    }
}

/// The bounds of one time.
pub enum Layer<const N: usize> {
    /// By point, then slot.
    Points { lattice: Lattice<N>, slots: usize, bounds: Vec<Bounds<N>> },
    /// Past the last grid, or past the end of play.
    End,
}

/// Bounds at the times before one whose layer is known.
#[derive(Clone, Copy)]
pub struct Sweep<'a, const N: usize> {
    pub tables: &'a Tables<N>,
    pub time: usize,
    pub layer: &'a Layer<N>,
    pub budget: &'a Budget,
}

/// One thread's scratch space.
#[derive(Default)]
pub struct Bench<const N: usize> {
    /// A stack of the bounds at edges.
    found: Vec<Bounds<N>>,
    /// By slot and signal, as far as they fit.
    hints: Vec<[usize; N]>,
    unchecked: f64,
}

/// How many hints a bench keeps.
const HINTS: usize = 64;

impl<const N: usize> Stage<N> {
    #[inline]
    fn observe(&self, weights: &[u64; N], chances: &[u64; N]) -> [u64; N] {
        let seen: [u64; N] =
            std::array::from_fn(|class| (product(weights[class], chances[class]) >> CHANCE_BITS) as u64);
        let Some(next_class) = &self.next_class else { return seen };
        let mut merged = [0; N];
        next_class.iter().zip(seen).for_each(|(&class, weight)| merged[class] += weight);
        merged
    }

    /// One step from the bounds at a table's edges.
    #[inline]
    fn back_up(&self, table: &Table<N>, weights: &[u64; N], edges: &[Bounds<N>]) -> Result<Bounds<N>, Limit> {
        let (mut below, mut action) = (u64::MAX, 0);
        for (own, (advantages, moves)) in table.advantages.iter().zip(&table.moves).enumerate() {
            let now = dot(weights, &advantages.low);
            let total = moves.iter().fold(now, |sum, one| sum.saturating_add(product(one.low, edges[one.edge].below)));
            if capped(total >> CHANCE_BITS) < below {
                (below, action) = (capped(total >> CHANCE_BITS), own);
            }
        }
        let (mut sums, mut greatest) = ([0_u128; N], 0);
        for moves in table.moves[action].chunk_by(|left, right| left.signal == right.signal) {
            let mut after: [u64; N] = std::array::from_fn(|class| {
                let add = |sum: u128, one: &super::tables::Move| {
                    sum.saturating_add(product(one.high, edges[one.edge].above[class]))
                };
                capped(moves.iter().fold(0, add) >> CHANCE_BITS) + 1
            });
            greatest = after.into_iter().fold(greatest, u64::max);
            if let Some(next_class) = &self.next_class {
                after = std::array::from_fn(|class| next_class.get(class).map_or(0, |&next| after[next]));
            }
            for ((sum, chance), after) in sums.iter_mut().zip(table.signals[moves[0].signal].0.high).zip(after) {
                *sum = sum.saturating_add(product(chance, after));
            }
        }
        let above =
            std::array::from_fn(|class| table.advantages[action].high[class] + capped(sums[class] >> CHANCE_BITS) + 1);
        if above.into_iter().fold(greatest, u64::max) > Grid::LARGEST {
            Err(Limit::Precision)
        } else {
            Ok(Bounds { below, above })
        }
    }
}

impl<const N: usize> Sweep<'_, N> {
    /// Pushes the known layer's bounds for one belief at each of some slots.
    #[inline]
    fn read(&self, weights: &[u64; N], slots: &[usize], hint: usize, bench: &mut Bench<N>) {
        if slots.is_empty() {
            return;
        }
        let Layer::Points { lattice, slots: stride, bounds } = self.layer else {
            let likeliest = (0..N).min_by_key(|&class| std::cmp::Reverse(weights[class]));
            let ceiling = self.tables.ceiling.expect("only an open tail has edges past the last grid");
            let above = std::array::from_fn(|class| if Some(class) == likeliest { 0 } else { ceiling });
            return bench.found.extend(slots.iter().map(|_| Bounds { below: 0, above }));
        };
        bench.hints.resize(HINTS, [0; N]);
        let corners = lattice.corners(weights, &mut bench.hints[hint % HINTS]);
        let mut rows = [(0, &bounds[..0]); N];
        for (row, &(point, coefficient)) in rows.iter_mut().zip(corners.all()) {
            *row = (coefficient, &bounds[point * stride..][..*stride]);
        }
        let (first, others) = (rows[0], &rows[1..corners.all().len()]);
        bench.found.extend(slots.iter().map(|&slot| {
            let mut best = &first.1[slot];
            let (mut below, mut least) = (product(first.0, best.below), dot(&best.above, weights));
            for (coefficient, row) in others {
                let (own, above) = (&row[slot], dot(&row[slot].above, weights));
                below += product(*coefficient, own.below);
                (least, best) = std::hint::select_unpredictable(above < least, (above, own), (least, best));
            }
            Bounds { below: capped(below >> Grid::TOP_BITS), above: best.above }
        }));
    }

    /// The bounds at a belief, at the known time or an earlier one.
    pub fn at(&self, time: usize, slot: usize, weights: &[u64; N], bench: &mut Bench<N>) -> Result<Bounds<N>, Limit> {
        if time == self.time {
            self.read(weights, &[slot], 0, bench);
            return Ok(bench.found.pop().expect("it was just pushed"));
        }
        let (stage, base) = (self.tables.at(time), bench.found.len());
        let table = &stage.tables[slot];
        bench.unchecked += table.work;
        if bench.unchecked > BETWEEN_CHECKS {
            bench.unchecked = 0.0;
            self.budget.check()?;
        }
        for (signal, (chances, edges)) in table.signals.iter().enumerate() {
            let (seen, targets) = (stage.observe(weights, &chances.low), &table.targets[edges.clone()]);
            if time + 1 == self.time {
                self.read(&seen, targets, slot * table.signals.len() + signal, bench);
                continue;
            }
            for &target in targets {
                let bounds = self.at(time + 1, target, &seen, bench)?;
                bench.found.push(bounds);
            }
        }
        let bounds = stage.back_up(table, weights, &bench.found[base..]);
        bench.found.truncate(base);
        bounds
    }

    /// The same, split among the threads until there are some hundreds of `branches`.
    pub fn at_in_parallel(
        &self,
        time: usize,
        slot: usize,
        weights: &[u64; N],
        branches: usize,
    ) -> Result<Bounds<N>, Limit> {
        if branches > 200 || time + 2 >= self.time {
            return self.at(time, slot, weights, &mut Bench::default());
        }
        let stage = self.tables.at(time);
        let table = &stage.tables[slot];
        let edges = table.signals.iter().flat_map(|(chances, edges)| {
            table.targets[edges.clone()].iter().map(|&target| (target, stage.observe(weights, &chances.low)))
        });
        let child = |(target, seen): (usize, [u64; N])| {
            self.at_in_parallel(time + 1, target, &seen, branches * table.targets.len())
        };
        let found: Vec<Bounds<N>> = edges.collect::<Vec<_>>().into_par_iter().map(child).collect::<Result<_, _>>()?;
        stage.back_up(table, weights, &found)
    }

    /// The layer of the time before the known one. It is written over `bounds`, whose memory is already mapped.
    pub fn earlier(&self, lattice: Lattice<N>, mut bounds: Vec<Bounds<N>>) -> Result<Layer<N>, Limit> {
        let (time, stage) = (self.time - 1, self.tables.at(self.time - 1));
        if stage.tables.is_empty() {
            // Play has ended by now, so no edge leads here.
            return Ok(Layer::End);
        }
        let (slots, block) = (stage.tables.len(), (BETWEEN_CHECKS / stage.work) as usize + 1);
        bounds.reserve_exact((lattice.points * slots).saturating_sub(bounds.len()));
        bounds.resize(lattice.points * slots, Bounds::ZERO);
        bounds.par_chunks_mut(block * slots).enumerate().try_for_each_init(
            Bench::default,
            |bench, (index, part)| {
                for (weights, own) in lattice.beliefs(index * block).zip(part.chunks_mut(slots)) {
                    for (slot, own) in own.iter_mut().enumerate() {
                        *own = self.at(time, slot, &weights, bench)?;
                    }
                }
                Ok(())
            },
        )?;
        Ok(Layer::Points { lattice, slots, bounds })
    }
}
