//! The mean and standard deviation of gaps over runs. They describe a sample, so they are floats.

use std::collections::BTreeMap;

use super::RunAudit;
use crate::Enclosure;
use crate::arithmetic::to_float;

/// The runs that have one checkpoint.
#[derive(Debug, Clone)]
pub struct Statistics {
    pub profiles: usize,
    pub runs: usize,
    pub gap: Spread,
    pub players: Vec<Spread>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Spread {
    /// The means of the enclosures' ends.
    pub lower: f64,
    pub upper: f64,
    /// The sample standard deviation of their midpoints. One run has none.
    pub deviation: Option<f64>,
}

impl Spread {
    fn of<'a>(gaps: impl Iterator<Item = &'a Enclosure>) -> Self {
        let ends: Vec<_> = gaps.map(|gap| (to_float(&gap.lower), to_float(&gap.upper))).collect();
        let count = ends.len() as f64;
        let (lower, upper) = ends.iter().fold((0.0, 0.0), |sum, end| (sum.0 + end.0 / count, sum.1 + end.1 / count));
        let squares: f64 = ends.iter().map(|end| (end.0.midpoint(end.1) - lower.midpoint(upper)).powi(2)).sum();
        Self { lower, upper, deviation: (ends.len() > 1).then(|| (squares / (count - 1.0)).sqrt()) }
    }

    pub fn mean(self) -> f64 {
        self.lower.midpoint(self.upper)
    }
}

/// For each prefix length that some run was audited at, in order.
pub fn over(runs: &[RunAudit]) -> Vec<Statistics> {
    let mut by_length = BTreeMap::<_, Vec<_>>::new();
    for checkpoint in runs.iter().flat_map(|run| &run.checkpoints) {
        by_length.entry(checkpoint.profiles).or_default().push(&checkpoint.report);
    }
    let of = |(profiles, reports): (usize, Vec<&crate::Report>)| Statistics {
        profiles,
        runs: reports.len(),
        gap: Spread::of(reports.iter().map(|report| &report.gap)),
        players: (0..reports[0].players.len())
            .map(|player| Spread::of(reports.iter().map(|report| &report.players[player].gap)))
            .collect(),
    };
    by_length.into_iter().map(of).collect()
}
