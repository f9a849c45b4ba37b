//! The plans from one step and state, and the search for the best of them at a belief.

use crate::arithmetic::vector;

/// With fewer classes, all plans are weighed at once, class by class.
const FEW_CLASSES: usize = 48;
/// With at least this many, plans are first weighed by bins of so many classes.
const MANY_CLASSES: usize = 128;
const BIN: usize = 8;

/// One plan from a step and state.
#[derive(Clone)]
pub struct Choice {
    pub action: usize,
    /// By move of the action: a position in the following step's menu. Empty if that step is not open.
    pub children: Vec<usize>,
    /// By class.
    pub excess: Vec<f64>,
}

/// There is at least one plan.
#[derive(Clone, Default)]
pub struct Menu {
    pub choices: Vec<Choice>,
    /// The negated excess by class, or its mean by bin, and then by choice.
    rows: Vec<Vec<f64>>,
    /// With bins, by choice: the distance of its excess from those means.
    roughness: Vec<f64>,
}

/// Calls `each` with the sum and the length of each bin. Returns the vector's distance from its bins' means.
fn binned(vector: &[f64], mut each: impl FnMut(usize, f64, f64)) -> f64 {
    let mut squares = 0.0;
    for (bin, entries) in vector.chunks(BIN).enumerate() {
        let (sum, length) = (entries.iter().sum::<f64>(), entries.len() as f64);
        squares += entries.iter().map(|entry| (entry - sum / length).powi(2)).sum::<f64>();
        each(bin, sum, length);
    }
    squares.sqrt()
}

impl Menu {
    pub fn push(&mut self, choice: Choice) {
        let classes = choice.excess.len();
        if classes < FEW_CLASSES {
            self.rows.resize(classes, Vec::new());
            self.rows.iter_mut().zip(&choice.excess).for_each(|(row, excess)| row.push(-excess));
        } else if classes >= MANY_CLASSES {
            self.rows.resize(classes.div_ceil(BIN), Vec::new());
            self.roughness.push(binned(&choice.excess, |bin, sum, length| self.rows[bin].push(-sum / length)));
        }
        self.choices.push(choice);
    }

    /// The best plan at a belief, and its excess.
    pub fn best(&self, weights: &[f64], scratch: &mut Vec<f64>) -> (usize, f64) {
        scratch.clear();
        scratch.resize(self.choices.len(), 0.0);
        if weights.len() < FEW_CLASSES {
            let terms = weights.iter().zip(&self.rows).filter(|(weight, _)| **weight > 0.0);
            vector::add_combination(scratch, terms.map(|(&weight, row)| (weight, &row[..])));
            let (choice, negated) = vector::argmax(scratch);
            return (choice, -negated);
        }
        let from = vector::first_positive(weights).unwrap_or(0);
        let to = weights.iter().rposition(|&weight| weight > 0.0).map_or(0, |last| last + 1);
        let excess = |choice: usize| vector::dot(&weights[from..to], &self.choices[choice].excess[from..to]);
        if !self.roughness.is_empty() {
            self.screen(weights, scratch);
        }
        // Only a plan that may beat the best so far is weighed class by class.
        let first = vector::argmax(scratch).0;
        let mut best = (first, excess(first));
        for (choice, negated) in scratch.iter().enumerate() {
            if choice != first && -negated < best.1 {
                best = Some((choice, excess(choice))).filter(|own| own.1 < best.1).unwrap_or(best);
            }
        }
        best
    }

    /// Adds to each plan's entry its negated excess at most. Bins miss it by no more than the product of its roughness
    /// and the belief's, which is small in a learner's list, where neighbours play alike.
    fn screen(&self, weights: &[f64], negated: &mut [f64]) {
        let mut terms = Vec::with_capacity(self.rows.len());
        let roughness = binned(weights, |bin, sum, _| terms.extend((sum > 0.0).then(|| (sum, &self.rows[bin][..]))));
        vector::add_combination(negated, terms);
        vector::add_scaled(negated, roughness, &self.roughness);
    }
}

impl FromIterator<Choice> for Menu {
    fn from_iter<I: IntoIterator<Item = Choice>>(choices: I) -> Self {
        let mut menu = Self::default();
        choices.into_iter().for_each(|choice| menu.push(choice));
        menu
    }
}

/// How many plans a menu may hold, for so many beliefs. Finding the best one takes time in proportion to the plans and
/// to the classes.
pub fn menu_size(classes: usize, beliefs: usize) -> usize {
    (150_000 / classes).max(beliefs / 6).clamp(64, 4_000)
}

#[cfg(test)]
mod tests {
    use super::{Choice, Menu};

    #[test]
    fn the_best_plan_is_found_among_smooth_and_rough_ones() {
        for (classes, pace) in [(10, 0.3), (60, 0.3), (203, 0.02), (203, 2.0)] {
            let wave = |phase: usize| {
                (0..classes).map(move |class| (pace * (class * (1 + phase % 3) + 7 * phase) as f64).sin())
            };
            let choice =
                |plan| Choice { action: 0, children: Vec::new(), excess: wave(plan).map(|x| 1.0 + x).collect() };
            let menu: Menu = (0..40).map(choice).collect();
            for weights in (0..40).map(|belief| wave(belief + 100).map(|x| (x + 0.5).max(0.0)).collect::<Vec<_>>()) {
                let excess = |own: &Choice| own.excess.iter().zip(&weights).map(|(a, b)| a * b).sum::<f64>();
                let (best, found) = menu.best(&weights, &mut Vec::new());
                let least = menu.choices.iter().map(excess).fold(f64::INFINITY, f64::min);
                assert!((found - least).abs() < 1e-9 && (excess(&menu.choices[best]) - least).abs() < 1e-9);
            }
        }
    }
}
