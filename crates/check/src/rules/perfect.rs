//! The rule `perfect` with exact values: F − I at the worst step and state, and its greatest value anywhere.

use num_bigint::BigInt;

use super::values::Values;
use crate::arithmetic::{Fraction, Interval};
use crate::certificate::Worst;
use crate::index::{Class, Step};
use crate::meter::{Meter, prices};
use crate::problem::Seat;
use crate::rejection::{Checked, Fault, Place, reject};

pub(crate) struct Differences {
    worst: Worst,
    at_worst: Option<Fraction>,
    greatest: Option<Fraction>,
}

impl Differences {
    pub fn new(worst: Worst) -> Self {
        Self { worst, at_worst: None, greatest: None }
    }

    /// Takes in the values of one step. There is one profile, and so one class, and every state counts as reachable.
    pub fn add(&mut self, seat: Seat<'_>, step: Step, followed: &Values, informed: &Values, meter: &Meter) -> Checked {
        let [of_followed, of_informed] = [followed, informed].map(|values| &values.denominators[Class(0)]);
        meter.spend(prices::product(of_followed, of_informed))?;
        let denominator = of_followed * of_informed;
        let [of_followed, of_informed] = [of_followed, of_informed].map(|own| BigInt::from(own.clone()));

        let mut numerators = Vec::new();
        for state in seat.game.outline(step.0).state_ids() {
            let following = &followed.numerators[state][Class(0)];
            // With prompts, I is the sum of each one's part.
            let deviating: BigInt = seat.spread(step, state).map(|own| &informed.numerators[own][Class(0)]).sum();
            meter.spend(prices::product(following.magnitude(), of_informed.magnitude()))?;
            meter.spend(prices::product(deviating.magnitude(), of_followed.magnitude()))?;
            numerators.push(following * &of_informed - deviating * &of_followed);
        }
        if step.0 == self.worst.step {
            self.at_worst = numerators.get(self.worst.state).map(|own| Fraction::new(own.clone(), denominator.clone()));
        }
        let greatest = Fraction::new(numerators.into_iter().max().expect("a step has a state"), denominator);
        meter.spend(prices::fractions(self.greatest.iter().chain([&greatest])))?;
        self.greatest = self.greatest.take().into_iter().chain([greatest]).reduce(Fraction::max);
        Ok(())
    }

    /// The bounds on the gap, once every step is in.
    pub fn gap(self) -> Checked<Interval> {
        let (lower, upper) = self.at_worst.zip(self.greatest).ok_or_else(|| reject(Place::Worst, Fault::WorstPlace))?;
        Ok(Interval { lower, upper })
    }
}
