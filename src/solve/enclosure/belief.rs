//! Beliefs that a certificate can hold: short integers at a few knots, with straight lines between.

use crate::arithmetic::vector;

/// A belief that a certificate can name.
pub struct Belief {
    pub knots: Vec<(usize, u32)>,
    /// The sum of its integer weights.
    pub mass: f64,
    /// Its integer weights, by class. The prior has none.
    pub whole: Vec<i32>,
    /// Its weights over `mass`.
    pub weights: Vec<f64>,
}

/// How finely beliefs and coefficients are written.
#[derive(Debug, Clone, Copy)]
pub struct Precision {
    /// The bits of a coefficient after the point.
    pub bits: u32,
    /// The share of a belief's weight that rounding it, or a mix under it, may lose.
    pub loss: f64,
}

impl Precision {
    pub fn new(loss: f64) -> Self {
        let loss = loss.clamp(1e-13, 1e-2);
        Self { bits: (6.0 - loss.log2()).min(46.0) as u32, loss }
    }

    /// The precision of a step whose mixes lose this share anyway. Its beliefs then need fewer knots.
    pub fn beside(self, share: f64) -> Self {
        Self { loss: self.loss.max((0.04 * share).min(1e-2)), ..self }
    }
}

impl Belief {
    /// A belief in nearly the proportions of `weights`, which are not all 0. It is 0 wherever they are.
    pub fn near(weights: &[f64], precision: Precision) -> Self {
        // With fewer than 24 bits, a later round's finer coefficient for this belief could pass 64 bits.
        let bits = (precision.bits + weights.len().ilog2() / 2).clamp(24, 31);
        let (largest, top) = (vector::largest(weights), f64::from((1_u32 << bits) - 1));
        // Dropping the faintest classes loses little, and lets the belief lie under more others.
        let faint = 0.1 * precision.loss * vector::sum(weights) / weights.len() as f64;
        let whole: Vec<f64> =
            weights.iter().map(|&weight| if weight < faint { 0.0 } else { (weight / largest * top).floor() }).collect();
        let (first, last) =
            (whole.iter().position(|&weight| weight > 0.0), whole.iter().rposition(|&weight| weight > 0.0));
        let (mut from, last) = first.zip(last).expect("the largest weight is kept");

        let mut knots = vec![(from, whole[from] as u32)];
        while from < last {
            // The slopes that keep the line close to every class that it has passed.
            let (mut low, mut high, mut end) = (f64::NEG_INFINITY, f64::INFINITY, from + 1);
            for class in from + 1..=last {
                let (run, rise) = ((class - from) as f64, whole[class] - whole[from]);
                if (low..=high).contains(&(rise / run)) {
                    end = class;
                }
                let slack = precision.loss * whole[class];
                (low, high) = (low.max((rise - slack) / run), high.min((rise + slack) / run));
                if low > high {
                    break;
                }
            }
            knots.push((end, whole[end] as u32));
            from = end;
        }
        Self::through(knots, weights.len())
    }

    /// The belief that the checker reads from these knots.
    fn through(knots: Vec<(usize, u32)>, classes: usize) -> Self {
        let mut weights = vec![0.0; classes];
        knots.iter().for_each(|&(class, weight)| weights[class] = weight.into());
        for pair in knots.windows(2) {
            let (start, end, run) = (u64::from(pair[0].1), u64::from(pair[1].1), (pair[1].0 - pair[0].0) as u64);
            (1..run).for_each(|along| {
                weights[pair[0].0 + along as usize] = ((start * (run - along) + end * along) / run) as f64
            });
        }
        let mass = vector::sum(&weights);
        let whole = weights.iter().map(|&weight| weight as i32).collect();
        weights.iter_mut().for_each(|weight| *weight /= mass);
        Self { knots, mass, whole, weights }
    }
}
