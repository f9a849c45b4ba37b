//! The rule `perfect` with an estimate: bounds on F − I at every step and state, from the two runs' vectors.
//!
//! With d the difference of the vectors at a step h and a state, and R the sum of the two roundings, F − I is from
//!
//! ```text
//! u · (d − R + min(δ↓ g↓, δ↓ g↑))    to    u · (d + R + max(δ↑ g↓, δ↑ g↑))
//! ```
//!
//! δ↓ is r↓ of the followed run less r↑ of the informed one, and δ↑ the reverse. g↓ and g↑ bound the weight that the
//! stretch has as seen from h, which is 0 after step K.

use gapcert_model::packed::Stored;

use super::run::Found;
use super::stretch::{Length, Power, Stretch};
use crate::arithmetic::word::{self, SURE};
use crate::arithmetic::{Fraction, Interval};
use crate::certificate::{Estimate, Worst};
use crate::index::Step;
use crate::meter::{Meter, prices};
use crate::problem::Seat;
use crate::rejection::{Checked, Fault, Place, reject, require};

/// The lower end is for the worst step and state, and the upper end for all of them.
pub(super) fn gap(
    seat: Seat<'_>,
    estimate: &Estimate,
    stretch: Stretch,
    [followed, informed]: [&Found; 2],
    worst: Worst,
    meter: &Meter,
) -> Checked<Interval> {
    // The two runs then have vectors for the same steps.
    require(estimate.sweeps.followed == estimate.sweeps.informed, Place::Estimate, Fault::UnequalSweeps)?;
    let rounding = followed.rounding + informed.rounding;
    let least = Fraction::whole(followed.least_residual - informed.most_residual);
    let most = Fraction::whole(followed.most_residual - informed.least_residual);
    let whole = Stretch { start: Step(0), ..stretch }.weight(seat.game, meter)?;
    let discount = word::chance(Stored::Fraction(seat.game.discount()));

    let (mut lower, mut upper, mut power) = (None, None::<Fraction>, Power::ONE);
    // The vectors come from the last step to the first.
    for ((step, of_followed), (_, of_informed)) in followed.vectors.iter().zip(&informed.vectors) {
        meter.spend(prices::fractions([&least, &most, &whole.lower, &whole.upper]) * 16)?;
        if *step < stretch.start {
            power = power.next(discount);
        }
        let seen = if *step <= stretch.start { power } else { Power { lower: 0, upper: 0 } };
        let weight = Interval {
            lower: &whole.lower * &Fraction::new(seen.lower, SURE),
            upper: &whole.upper * &Fraction::new(seen.upper, SURE),
        };
        let difference = |state: usize| i128::from(of_followed[state]) - i128::from(of_informed[state]);

        if step.0 == worst.step && worst.state < of_followed.len() {
            let added = (&least * &weight.lower).min(&least * &weight.upper);
            lower = Some(&Fraction::whole(difference(worst.state) - rounding) + &added);
        }
        let mut added = (&most * &weight.lower).max(&most * &weight.upper);
        if *step == stretch.start && matches!(stretch.length, Length::Steps(_)) {
            // This vector serves every step of the stretch, and the later ones see less of its weight.
            added = added.max(Fraction::whole(0));
        }
        let largest = (0..of_followed.len()).map(difference).max().expect("a step has a state");
        let own = &Fraction::whole(largest + rounding) + &added;
        upper = Some(upper.map_or(own.clone(), |so_far| so_far.max(own)));
    }

    let (lower, upper) = lower.zip(upper).ok_or_else(|| reject(Place::Worst, Fault::WorstPlace))?;
    let unit = Fraction::power_of_two(estimate.unit.into());
    meter.spend(prices::fractions([&lower, &upper, &unit]))?;
    Ok(Interval { lower: &unit * &lower, upper: &unit * &upper })
}
