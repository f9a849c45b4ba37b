//! The points of one time, and the corners of a belief among them, as `docs/grids.md` defines both.

use gapcert_check::certificate::Grid;

const TOP: u64 = 1 << Grid::TOP_BITS;

/// How many points a grid has.
pub fn points(classes: usize, size: u32) -> f64 {
    (0..classes as i32)
        .map(|first| f64::from(size).powi(first) * f64::from(size + 1).powi(classes as i32 - 1 - first))
        .sum()
}

/// The highest power, up to the wanted one, that a grid of this size can have.
pub fn power(size: u32, wanted: u32) -> u32 {
    (1..=wanted).rev().find(|&power| u64::from(size).checked_pow(power).is_some_and(|all| all <= TOP)).unwrap_or(1)
}

/// The points whose first class at the top level is one class.
#[derive(Clone, Copy)]
struct Face<const N: usize> {
    start: usize,
    /// What one level more of each class adds to a point's number.
    strides: [usize; N],
}

pub struct Lattice<const N: usize> {
    classes: usize,
    levels: Vec<u64>,
    faces: Vec<Face<N>>,
    pub points: usize,
}

/// Points with their coefficients, in the checker's order.
pub struct Corners<const N: usize> {
    all: [(usize, u64); N],
    count: usize,
}

impl<const N: usize> Corners<N> {
    pub fn all(&self) -> &[(usize, u64)] {
        &self.all[..self.count]
    }
}

impl<const N: usize> Lattice<N> {
    pub fn new(classes: usize, size: u32, power: u32) -> Self {
        let level =
            |index: u32| ((u128::from(index).pow(power) << Grid::TOP_BITS) / u128::from(size).pow(power)) as u64;
        let (mut faces, mut points) = (Vec::new(), 0);
        for first in 0..classes {
            let (mut strides, mut stride) = ([0; N], 1);
            for class in (0..classes).filter(|&class| class != first) {
                strides[class] = stride;
                stride *= size as usize + usize::from(class > first);
            }
            faces.push(Face { start: points, strides });
            points += stride;
        }
        Self { classes, levels: (0..=size).map(level).collect(), faces, points }
    }

    fn size(&self) -> usize {
        self.levels.len() - 1
    }

    #[inline]
    fn number(&self, first: usize, indices: &[usize; N]) -> usize {
        let face = &self.faces[first];
        face.start + face.strides.iter().zip(indices).map(|(stride, index)| stride * index).sum::<usize>()
    }

    /// The beliefs of the points from this one on.
    pub fn beliefs(&self, point: usize) -> impl Iterator<Item = [u64; N]> {
        let mut first = self.faces.partition_point(|face| face.start <= point) - 1;
        let (mut indices, mut rest) = ([0; N], point - self.faces[first].start);
        for class in (0..self.classes).rev().filter(|&class| class != first) {
            let stride = self.faces[first].strides[class];
            (indices[class], rest) = (rest / stride, rest % stride);
        }
        (point..self.points).map(move |_| {
            let belief = std::array::from_fn(|class| if class == first { TOP } else { self.levels[indices[class]] });
            let carries = (0..self.classes).filter(|&class| class != first).all(|class| {
                indices[class] += 1;
                let is_past = indices[class] == self.size() + usize::from(class > first);
                indices[class] *= usize::from(!is_past);
                is_past
            });
            first += usize::from(carries);
            belief
        })
    }

    /// `hints` has the level below each class at the last such belief, which is seldom far from this one's.
    #[inline]
    pub fn corners(&self, weights: &[u64; N], hints: &mut [usize; N]) -> Corners<N> {
        let (size, greatest) = (self.size(), weights.iter().copied().fold(0, u64::max));
        let mut corners = Corners { all: [(0, 0); N], count: 0 };
        if greatest == 0 {
            (corners.all[0].0, corners.count) = (self.number(0, &[size; N]), 1);
            return corners;
        }
        // Each rest with its class, in falling order. Those of 0 and of the greatest weight are left out.
        let (mut indices, mut rests, mut count, mut first) = ([0; N], [(0, 0); N], 0, N);
        for (class, &weight) in weights.iter().enumerate().filter(|(_, weight)| **weight > 0) {
            if weight == greatest {
                (indices[class], first) = (size, first.min(class));
                continue;
            }
            let height = u128::from(weight) << Grid::TOP_BITS;
            let is_below = |level: u64| u128::from(level) * u128::from(greatest) <= height;
            let hint = &mut hints[class];
            *hint += usize::from(is_below(self.levels[*hint + 1]));
            if !is_below(self.levels[*hint]) || is_below(self.levels[*hint + 1]) {
                *hint = self.levels.partition_point(|&level| is_below(level)) - 1;
            }
            let (below, above) = (self.levels[*hint], self.levels[*hint + 1]);
            let rest = ((height - u128::from(below) * u128::from(greatest)) / u128::from(above - below)) as u64;
            (indices[class], rests[count]) = (*hint, (rest, class));
            count += 1;
        }
        rests[..count].sort_unstable_by_key(|&(rest, _)| std::cmp::Reverse(rest));
        let (mut point, mut higher) = (self.number(first, &indices), greatest);
        for &(rest, class) in &rests[..=count] {
            corners.all[corners.count] = (point, higher - rest);
            corners.count += usize::from(higher > rest);
            if rest == 0 {
                break;
            }
            (indices[class], higher) = (indices[class] + 1, rest);
            if indices[class] == size && class < first {
                (first, point) = (class, self.number(class, &indices));
            } else {
                point += self.faces[first].strides[class];
            }
        }
        corners
    }
}
