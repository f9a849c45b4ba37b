//! Beliefs that play is likely to meet at each time, at which a grid's loss is measured. They only steer its sizes.
//!
//! The deviator is taken to act at random. Late losses come from the rare histories that leave it in doubt, so those
//! are drawn more often than their chances say, and weigh less.

use gapcert_check::certificate::CHANCE_BITS;

use super::tables::{Stage, Table};

/// The beliefs of one time, and the children among which they are drawn, number at most these.
pub const SAMPLES: usize = 128;
const CHILDREN: usize = 4_096;

#[derive(Clone)]
pub struct Sample<const N: usize> {
    pub slot: usize,
    /// They sum to 1.
    shares: [f64; N],
    /// The discounted chance that it stands for.
    pub flow: f64,
}

impl<const N: usize> Sample<N> {
    pub fn new(slot: usize, weights: [f64; N], flow: f64) -> Self {
        let mass: f64 = weights.iter().sum();
        Self { slot, shares: weights.map(|weight| weight / mass), flow: flow * mass }
    }

    pub fn weights(&self) -> [u64; N] {
        // The margin keeps the sum within a chance of 1.
        self.shares.map(|share| (share * 0.999_999 * f64::from(CHANCE_BITS).exp2()) as u64)
    }

    /// The flow times a sum over the classes other than the likeliest.
    fn over_others(&self, term: impl Fn(f64) -> f64) -> f64 {
        let likeliest = (0..N).max_by(|&a, &b| self.shares[a].total_cmp(&self.shares[b]));
        self.flow * (0..N).filter(|&class| Some(class) != likeliest).map(|class| term(self.shares[class])).sum::<f64>()
    }

    /// How much a grid stands to lose here, up to a factor.
    pub fn doubt(&self) -> f64 {
        self.over_others(f64::sqrt)
    }

    /// The flow of the classes other than the likeliest.
    pub fn error(&self) -> f64 {
        self.over_others(|share| share)
    }

    fn children(&self, stage: &Stage<N>, table: &Table<N>) -> Vec<Self> {
        let (mut chances, unit) = (vec![0.0; table.targets.len()], (-f64::from(CHANCE_BITS)).exp2());
        table
            .moves
            .iter()
            .flatten()
            .for_each(|one| chances[one.edge] += unit * one.low as f64 / table.moves.len() as f64);
        let mut children = Vec::new();
        for (row, edges) in &table.signals {
            let mut seen = [0.0; N];
            for class in 0..stage.classes {
                let next = stage.next_class.as_ref().map_or(class, |next| next[class]);
                seen[next] += self.shares[class] * unit * row.low[class] as f64;
            }
            children.extend(edges.clone().map(|edge| Self::new(table.targets[edge], seen, self.flow * chances[edge])));
        }
        children.retain(|child| child.flow > 0.0 && child.doubt() > 0.0);
        children
    }
}

/// The samples of the following time.
pub fn after<const N: usize>(stage: &Stage<N>, samples: &[Sample<N>]) -> Vec<Sample<N>> {
    let edges = stage.tables.iter().map(|table| table.targets.len()).max().unwrap_or(0);
    let children: Vec<Sample<N>> =
        samples.iter().flat_map(|own| own.children(stage, &stage.tables[own.slot])).collect();
    thinned(children, (CHILDREN / (edges + 1)).clamp(8, SAMPLES))
}

/// About `count` of the samples, at even spaces in their doubt, with flows that make up for the rest.
pub fn thinned<const N: usize>(mut samples: Vec<Sample<N>>, count: usize) -> Vec<Sample<N>> {
    let space = samples.iter().map(Sample::doubt).sum::<f64>() / count as f64;
    // The golden ratio keeps the draws out of step with the edges.
    let mut reached = 0.618;
    samples.retain_mut(|sample| {
        let chance = (sample.doubt() / space).min(1.0);
        (reached, sample.flow) = (reached + chance, sample.flow / chance);
        let is_kept = reached >= 1.0;
        reached -= f64::from(is_kept);
        is_kept
    });
    samples
}
