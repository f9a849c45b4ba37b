//! The points of one time, and the corners among them that a belief lies over.
//!
//! A point gives each class one of the levels g(0) = 0 < … < g(M) = 2⁵⁸, and gives at least one class the top level.

use crate::certificate::Grid;
use crate::index::{By, Class};
use crate::meter::Amount;

/// A belief, as a chance for each class. They add up to at most 2^62.
pub(super) type Weights = By<Class, u64>;

const TOP: u64 = 1 << Grid::TOP_BITS;

/// Whether these make levels. Two levels are then at least 2^58 / M^p ≥ 1 apart before they are rounded, so they differ.
pub(super) fn exists(size: u32, power: u32) -> bool {
    size >= 1 && power >= 1 && u64::from(size).checked_pow(power).is_some_and(|steps| steps <= TOP)
}

/// How many points have `first` as their first class at the top level. Earlier classes lack that level.
fn face(classes: usize, size: u32, first: usize) -> Amount {
    let mut points = Amount(1);
    for class in (0..classes).filter(|&class| class != first) {
        points = points * Amount(u64::from(size) + u64::from(class > first));
    }
    points
}

/// How many points there are.
pub(super) fn count(classes: usize, size: u32) -> Amount {
    (0..classes).map(|first| face(classes, size, first)).sum()
}

/// Points are numbered by their first class at the top level, and then by the other classes' levels as digits.
pub(super) struct Lattice {
    /// g(0) to g(M).
    levels: Vec<u64>,
    /// By first class at the top level, the number of the first point; and then the count of all.
    starts: Vec<usize>,
}

/// A point, and its coefficient λ over 2^58.
#[derive(Clone, Copy)]
pub(super) struct Corner {
    pub point: usize,
    pub coefficient: u64,
}

impl Lattice {
    /// The size and the power make levels, and the points are paid for.
    pub fn new(classes: usize, size: u32, power: u32) -> Self {
        let steps = u128::from(size).pow(power);
        // A level is at most 2^58, so the cast keeps it.
        let level = |index: u32| ((u128::from(index).pow(power) << Grid::TOP_BITS) / steps) as u64;
        let mut starts = vec![0];
        for first in 0..classes {
            starts
                .push(starts[first] + usize::try_from(face(classes, size, first).0).expect("the points fit in memory"));
        }
        Self { levels: (0..=size).map(level).collect(), starts }
    }

    pub fn classes(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn points(&self) -> usize {
        self.starts[self.classes()]
    }

    /// M
    fn size(&self) -> usize {
        self.levels.len() - 1
    }

    /// How many levels a class can have, if `first` is another and is the first at the top level.
    fn radix(&self, class: usize, first: usize) -> usize {
        self.size() + usize::from(class > first)
    }

    /// The number of the point whose classes have the levels of these indices.
    fn number(&self, indices: &[usize]) -> usize {
        let first = indices.iter().position(|&index| index == self.size()).expect("a class is at the top level");
        let mut number = 0;
        for (class, index) in indices.iter().enumerate().rev() {
            if class != first {
                number = number * self.radix(class, first) + index;
            }
        }
        self.starts[first] + number
    }

    /// The belief of the point with this number.
    pub fn write_weights(&self, point: usize, weights: &mut Weights) {
        let first = self.starts.partition_point(|&start| start <= point) - 1;
        let mut number = point - self.starts[first];
        weights.clear();
        for class in 0..self.classes() {
            if class == first {
                weights.push(TOP);
            } else {
                weights.push(self.levels[number % self.radix(class, first)]);
                number /= self.radix(class, first);
            }
        }
    }

    /// The corners of a belief v, in order. There is at least one, and Σ λ · p(c) ≤ 2^58 v(c) for each class.
    pub fn write_corners(&self, weights: &Weights, corners: &mut Vec<Corner>) {
        corners.clear();
        let (classes, greatest) = (self.classes(), weights.iter().copied().max().expect("there is a class"));
        if greatest == 0 {
            return corners
                .push(Corner { point: self.number(&[self.size(); Grid::MOST_CLASSES][..classes]), coefficient: 0 });
        }
        // i(c), and r(c) with its class.
        let (mut indices, mut rests) = ([0; Grid::MOST_CLASSES], [(0, 0); Grid::MOST_CLASSES]);
        for class in weights.ids() {
            // Both this and a level's height are at most 2^62 · 2^58.
            let height = u128::from(weights[class]) << Grid::TOP_BITS;
            let height_of = |level: u64| u128::from(level) * u128::from(greatest);
            // The first level is 0, so at least one is not too high.
            let index = self.levels[..self.size()].partition_point(|&level| height_of(level) <= height) - 1;
            let (below, above) = (self.levels[index], self.levels[index + 1]);
            // The height is at most that of `above`, so this is at most the greatest weight, and the cast keeps it.
            let rest = ((height - height_of(below)) / u128::from(above - below)) as u64;
            (indices[class.0], rests[class.0]) = (index, (rest, class.0));
        }
        let rests = &mut rests[..classes];
        rests.sort_unstable_by_key(|&(rest, _)| std::cmp::Reverse(rest));
        // A class of the greatest weight has the greatest rest, so it is at the top level in every corner.
        for (position, &(rest, class)) in rests.iter().enumerate() {
            indices[class] += 1;
            let coefficient = rest - rests.get(position + 1).map_or(0, |&(next, _)| next);
            if coefficient > 0 {
                corners.push(Corner { point: self.number(&indices[..classes]), coefficient });
            }
        }
    }
}
