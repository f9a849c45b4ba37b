//! The places of a grid of beliefs over two classes.

use gapcert_check::certificate::GRID_BITS;

/// The second class's share of each belief, as a certificate has it and as a float.
pub struct Grid {
    pub places: Vec<u32>,
    /// With 0 before them and 1 after them.
    shares: Vec<f64>,
}

impl Grid {
    /// About so many beliefs. They are evenly spread in the logarithm of the odds, and somewhat closer near even odds.
    pub fn new(count: usize) -> Self {
        let (whole, reach) = (f64::from(1_u32 << GRID_BITS), (0.9 * (count as f64).sqrt()).min(7.0));
        let place = |index: usize| {
            let along = (2 * index + 1) as f64 / count as f64 - 1.0;
            (whole / (1.0 + (-reach * along * (0.7 + 0.3 * along * along)).exp())) as u32
        };
        let mut places: Vec<u32> = (0..count).map(place).collect();
        places.dedup();
        let shares =
            [0.0].into_iter().chain(places.iter().map(|&place| f64::from(place) / whole)).chain([1.0]).collect();
        Self { places, shares }
    }

    pub fn len(&self) -> usize {
        self.places.len()
    }

    pub fn share(&self, place: usize) -> f64 {
        self.shares[place + 1]
    }

    /// A belief as multiples of the places next to it. The ends, which are worth 0, are left out.
    pub fn mix(&self, [first, second]: [f64; 2]) -> impl Iterator<Item = (usize, f64)> {
        let (mass, inner) = (first + second, &self.shares[1..=self.len()]);
        let left = inner.partition_point(|&share| share * mass <= second);
        let (low, high) = (self.shares[left], self.shares[left + 1]);
        let upper = ((second - low * mass) / (high - low)).clamp(0.0, mass);
        let terms = [(left.wrapping_sub(1), mass - upper), (left, upper)];
        terms.into_iter().filter(|&(place, weight)| place < self.len() && weight > 0.0)
    }
}
