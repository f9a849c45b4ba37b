//! The choice of a round's lookahead and sizes.
//!
//! A grid of size M loses about c / M² at its time, and costs its points. For a price of work, each time takes the size
//! at which loss and cost sum to the least. The price is then found by bisection.

use std::ops::Range;

use gapcert_check::certificate::Grid;

use super::lattice::points;

/// The checker follows the lookahead on one thread, so its work counts this many times.
const LOOKAHEAD_PRICE: f64 = 1.5;
/// Larger grids have levels that the tables' own widths cannot tell apart.
const LARGEST_SIZE: u32 = 1 << 22;
/// A time's loss is measured together with so many neighbours on each side, since one time has few samples.
const NEIGHBOURS: usize = 2;

#[derive(Clone, Default, PartialEq)]
pub struct Layout {
    pub lookahead: usize,
    /// By time. Those within the lookahead are not used.
    pub sizes: Vec<u32>,
}

/// What is known of one time. Losses are in the deviator's units.
pub struct Time {
    pub classes: usize,
    /// The work and the bytes of one point.
    pub work: f64,
    pub bytes: f64,
    /// The work of the lookahead's steps at this time.
    pub ahead: f64,
    /// The samples' doubt.
    pub doubt: f64,
    /// What is lost if the grids end before this time. It is infinite where they cannot.
    pub ending: f64,
    /// c over the doubt, once it has been measured.
    pub rate: Option<f64>,
}

impl Layout {
    /// The work of some of its times.
    pub fn work(&self, times: &[Time], range: Range<usize>) -> f64 {
        let grid = |time: &Time, size: u32| time.work * points(time.classes, size);
        range.map(|at| if at < self.lookahead { times[at].ahead } else { grid(&times[at], self.sizes[at]) }).sum()
    }

    pub fn all_work(&self, times: &[Time]) -> f64 {
        self.work(times, 0..self.sizes.len())
    }

    /// Makes the largest grids before `end` smaller, until the times before it take at most `work`.
    pub fn shrink(&mut self, times: &[Time], end: usize, work: f64) {
        while self.work(times, 0..end) > work {
            let Some(size) = self.sizes[self.lookahead..end].iter_mut().max().filter(|size| **size > 1) else { return };
            *size -= size.div_ceil(16);
        }
    }
}

/// Takes in the losses that a round measured, by time.
pub fn measure(times: &mut [Time], layout: &Layout, losses: &[f64]) {
    let used = layout.lookahead..layout.sizes.len();
    for time in used.clone() {
        let near = time.saturating_sub(NEIGHBOURS).max(used.start)..(time + NEIGHBOURS + 1).min(used.end);
        let loss: f64 = near.clone().map(|own| losses[own].max(0.0) * f64::from(layout.sizes[own]).powi(2)).sum();
        let rate = loss / near.map(|own| times[own].doubt).sum::<f64>().max(f64::MIN_POSITIVE);
        times[time].rate = Some(times[time].rate.map_or(rate, |earlier| 0.7 * rate + 0.3 * earlier));
    }
}

pub struct Planner<'a> {
    /// The last is only a time at which the grids may end.
    pub times: &'a [Time],
    /// No part of a new layout is smaller than in this one.
    pub last: &'a Layout,
    /// What two layers may take.
    pub bytes: f64,
}

impl Planner<'_> {
    /// c, by time. A time that was never measured is taken to be like the one before it.
    fn weights(&self) -> impl Iterator<Item = f64> {
        let first = self.times.iter().find_map(|time| time.rate).unwrap_or(0.01);
        self.times.iter().scan(first, |rate, time| {
            *rate = time.rate.unwrap_or(*rate);
            Some(*rate * time.doubt)
        })
    }

    pub fn loss(&self, layout: &Layout) -> f64 {
        let losses = self.weights().zip(&layout.sizes).map(|(weight, &size)| weight / f64::from(size).powi(2));
        self.times[layout.sizes.len()].ending + losses.skip(layout.lookahead).sum::<f64>()
    }

    /// The bytes of the largest layer, twice.
    pub fn memory(&self, layout: &Layout) -> f64 {
        let used = self.times.iter().zip(&layout.sizes).skip(layout.lookahead);
        used.map(|(time, &size)| 2.0 * time.bytes * points(time.classes, size)).fold(0.0, f64::max)
    }

    /// A time's best size at a price, and its loss and cost together.
    fn size(&self, index: usize, weight: f64, price: f64) -> (u32, f64) {
        let (time, least) = (&self.times[index], self.last.sizes.get(index).copied().unwrap_or(1));
        // There are about classes · (M + 1/2)^dimension points.
        let (classes, dimension) = (time.classes as f64, time.classes as f64 - 1.0);
        let wanted = (2.0 * weight / (price * time.work * classes * dimension)).powf(1.0 / (dimension + 2.0));
        let room = (self.bytes / (2.0 * time.bytes * classes)).powf(1.0 / dimension) - 0.55;
        let most = (room as u32).min(LARGEST_SIZE).max(least);
        let total =
            |size: u32| (size, weight / f64::from(size).powi(2) + price * time.work * points(time.classes, size));
        let near = [-1.0, 0.0, 1.0].map(|offset| ((wanted + offset) as u32).clamp(least, most));
        near.into_iter().map(total).min_by(|a, b| a.1.total_cmp(&b.1)).expect("there are three")
    }

    fn at_price(&self, price: f64) -> Layout {
        // For the best lookahead of each length so far: that lookahead, and the loss and cost up to here.
        let (mut best, mut ahead, mut sizes) = ((0, f64::INFINITY), 0.0, Vec::new());
        let mut chosen = (0, 0, f64::INFINITY);
        for (index, (time, weight)) in self.times.iter().zip(self.weights()).enumerate() {
            if (self.last.lookahead..=Grid::MOST_LOOKAHEAD).contains(&index) && ahead < best.1 {
                best = (index, ahead);
            }
            if index >= self.last.sizes.len() && best.1 + time.ending < chosen.2 {
                chosen = (best.0, index, best.1 + time.ending);
            }
            let (size, total) = self.size(index, weight, price);
            sizes.push(size);
            (best.1, ahead) = (best.1 + total, ahead + price * LOOKAHEAD_PRICE * time.ahead);
        }
        sizes.truncate(chosen.1);
        // A size within the lookahead is not used, and must not pass for one that was.
        sizes[..chosen.0].fill(1);
        Layout { lookahead: chosen.0, sizes }
    }

    /// The layouts on either side of the price at which they become large enough.
    pub fn around(&self, is_enough: impl Fn(&Layout) -> bool) -> [Layout; 2] {
        // Exponents of the price. At the first, a unit of work outweighs any loss.
        let (mut dear, mut cheap) = (8.0_f64, -120.0_f64);
        for _ in 0..12 {
            let middle = f64::midpoint(dear, cheap);
            if is_enough(&self.at_price(middle.exp2())) { cheap = middle } else { dear = middle }
        }
        [dear, cheap].map(|exponent| self.at_price(exponent.exp2()))
    }
}
