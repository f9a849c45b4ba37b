//! Where, within one step, a deviation gains most.

use gapcert_check::certificate::Worst;

/// The state of one step at which the two vectors differ most.
#[derive(Clone, Copy)]
pub struct Peak {
    pub place: Worst,
    pub difference: f64,
}

impl Peak {
    pub fn of(step: usize, [followed, informed]: [&[f64]; 2]) -> Self {
        let mut peak = Self { place: Worst { step, state: 0 }, difference: f64::NEG_INFINITY };
        // The last entry is for the end of play.
        for state in 0..followed.len() - 1 {
            if followed[state] - informed[state] > peak.difference {
                (peak.place.state, peak.difference) = (state, followed[state] - informed[state]);
            }
        }
        peak
    }
}
