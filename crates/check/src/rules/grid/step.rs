//! Y and α at one belief: by one step, or from the corners of a later layer.
//!
//! ```text
//! Q(a) = min(2⁶², ⌊( Σ_c w(c) · A↓(c, a) + Σ_b Σ_s′ P↓(s′ | a, b) · Y(s′, w∘b) ) / 2⁶²⌋)       Y = min_a Q(a)
//! G(b, c′) = ⌊Σ_s′ P↑(s′ | a, b) · α(s′, w∘b)(c′) / 2⁶²⌋ + 1        for the first a whose Q(a) is Y
//! α(c) = A↑(c, a) + ⌊Σ_b q↑(b | c) · G(b, c⁺) / 2⁶²⌋ + 1
//! ```
//!
//! Sums stop at the largest `u128`. One that gets there is far above the range, so the result is the same.

use std::hint::select_unpredictable;

use super::in_range;
use super::lattice::{Corner, Lattice, Weights};
use super::table::{Stage, Table, Tables};
use crate::arithmetic::word;
use crate::certificate::{CHANCE_BITS, Grid};
use crate::index::{Action, Class, Slot, first};
use crate::rejection::Checked;

/// The points that one job computes, and that lie together in memory.
pub(super) const BLOCK: usize = 256;

/// Y, and then α for each class. Each is at most 2^62 units.
#[derive(Clone, Copy)]
pub(super) struct Bounds<'w>(&'w [u64]);

impl<'w> Bounds<'w> {
    /// One of several that stand in a row.
    pub fn at(words: &'w [u64], classes: usize, position: usize) -> Self {
        Self(&words[position * (classes + 1)..][..=classes])
    }

    pub fn below(self) -> u64 {
        self.0[0]
    }

    pub fn above(self, class: Class) -> u64 {
        self.0[1 + class.0]
    }

    /// Σ_c v(c) · α(c), which is at most 2^62 · 2^62.
    fn above_at(self, weights: &Weights) -> u128 {
        self.0[1..].iter().zip(weights.iter()).map(|(&excess, &weight)| product(excess, weight)).sum()
    }
}

/// What is known of a later time.
pub(super) enum Later {
    /// The bounds by point and then state, in blocks of points.
    Layer { lattice: Lattice, states: usize, blocks: Vec<Vec<u64>> },
    /// The time after the last layer, in a tail with this ceiling.
    Ceiling(u64),
}

/// Computes bounds at the times before a known one.
pub(super) struct Stepper<'s> {
    tables: &'s Tables<'s>,
    known_time: usize,
    known: &'s Later,
    /// Room for a belief's corners, and for each one's coefficient with its bounds at all states.
    corners: Vec<Corner>,
    rows: Vec<(u64, &'s [u64])>,
    /// Room for a belief and for the edges' bounds, which steps that have ended left behind.
    spare: Vec<(Weights, Vec<u64>)>,
}

fn product(left: u64, right: u64) -> u128 {
    u128::from(left) * u128::from(right)
}

/// An excess from below. Lowering it to the range keeps it one.
fn capped(units: u128) -> u64 {
    // The minimum is at most 2^62, so the cast keeps it.
    units.min(Grid::LARGEST.into()) as u64
}

impl<'s> Stepper<'s> {
    pub fn new(tables: &'s Tables<'s>, known_time: usize, known: &'s Later) -> Self {
        Self { tables, known_time, known, corners: Vec::new(), rows: Vec::new(), spare: Vec::new() }
    }

    /// Appends the bounds of one belief at each of some states.
    pub fn look(&mut self, time: usize, weights: &Weights, slots: &[Slot], found: &mut Vec<u64>) -> Checked {
        if time < self.known_time {
            return slots.iter().try_for_each(|&slot| self.step(time, slot, weights, found));
        }
        match self.known {
            Later::Layer { lattice, states, blocks } => {
                lattice.write_corners(weights, &mut self.corners);
                let words = states * (lattice.classes() + 1);
                self.rows.clear();
                for corner in &self.corners {
                    let row = &blocks[corner.point / BLOCK][corner.point % BLOCK * words..][..words];
                    self.rows.push((corner.coefficient, row));
                }
                for &slot in slots {
                    interpolate(&self.rows, slot, weights, found);
                }
            }
            Later::Ceiling(ceiling) => {
                let likeliest = weights.ids().min_by_key(|&class| std::cmp::Reverse(weights[class]));
                for _ in slots {
                    found.push(0);
                    found.extend(weights.ids().map(|class| if Some(class) == likeliest { 0 } else { *ceiling }));
                }
            }
        }
        Ok(())
    }

    /// Appends the bounds that one step gives.
    pub fn step(&mut self, time: usize, slot: Slot, weights: &Weights, found: &mut Vec<u64>) -> Checked {
        let stage = self.tables.at(time);
        let table = &stage.tables[slot];
        let (mut seen, mut children) = self.spare.pop().unwrap_or_else(|| (Weights::new(), Vec::new()));
        children.clear();
        for signal in table.chances.ids() {
            // w∘b. No low end is above a chance of 1, so its weights add up to no more than those of w.
            seen.clear();
            for _ in 0..stage.next_classes {
                seen.push(0);
            }
            for class in weights.ids() {
                seen[stage.next_class[class]] += word::times(weights[class], table.chances[signal][class].low);
            }
            self.look(time + 1, &seen, &table.targets[table.edges[signal].clone()], &mut children)?;
        }

        let totals = table.advantages.ids().map(|action| (total(stage, table, action, weights, &children), action));
        let (least, action) = totals.min().expect("a state has an action");
        found.push(least);
        write_excess(stage, table, action, &children, found)?;
        self.spare.push((seen, children));
        Ok(())
    }
}

/// Appends ⌊Σ λ · Y / 2^58⌋, and the α of the first corner whose α is least at the belief.
fn interpolate(corners: &[(u64, &[u64])], slot: Slot, weights: &Weights, found: &mut Vec<u64>) {
    let (mut below, mut least, mut best) = (0, u128::MAX, 0);
    for (position, &(coefficient, row)) in corners.iter().enumerate() {
        let bounds = Bounds::at(row, weights.len(), slot.0);
        // The coefficients add up to one weight, so the sum is at most 2^62 · 2^62.
        below += product(coefficient, bounds.below());
        let above = bounds.above_at(weights);
        // This is an `if`, whose outcome the processor should not try to guess.
        (least, best) = select_unpredictable(above < least, (above, position), (least, best));
    }
    found.push(capped(below >> Grid::TOP_BITS));
    found.extend(&Bounds::at(corners[best].1, weights.len(), slot.0).0[1..]);
}

/// Q(a)
fn total(stage: &Stage, table: &Table, action: Action, weights: &Weights, children: &[u64]) -> u64 {
    // The weights add up to at most 2^62, so this is below 2^126.
    let mut sum: u128 = weights.ids().map(|class| product(weights[class], table.advantages[action][class].low)).sum();
    for one in &table.moves[action] {
        sum = sum.saturating_add(product(one.chance.low, Bounds::at(children, stage.next_classes, one.edge.0).below()));
    }
    capped(sum >> CHANCE_BITS)
}

/// Appends α for each class.
fn write_excess(stage: &Stage, table: &Table, action: Action, children: &[u64], found: &mut Vec<u64>) -> Checked {
    // Σ_b q↑ · G, by class.
    let mut sums = [0_u128; Grid::MOST_CLASSES];
    for moves in table.moves[action].chunk_by(|left, right| left.signal == right.signal) {
        // G, by class of the following step.
        let mut after = [0; Grid::MOST_CLASSES];
        for class in first::<Class>(stage.next_classes) {
            let mut sum: u128 = 0;
            for one in moves {
                let child = Bounds::at(children, stage.next_classes, one.edge.0);
                sum = sum.saturating_add(product(one.chance.high, child.above(class)));
            }
            after[class.0] = in_range((sum >> CHANCE_BITS) + 1)?;
        }
        for class in stage.next_class.ids() {
            let chance = table.chances[moves[0].signal][class].high;
            sums[class.0] = sums[class.0].saturating_add(product(chance, after[stage.next_class[class].0]));
        }
    }
    for class in stage.next_class.ids() {
        found.push(in_range(u128::from(table.advantages[action][class].high) + (sums[class.0] >> CHANCE_BITS) + 1)?);
    }
    Ok(())
}
