//! The rule `tail`: where the tail starts, and that its claimed values solve their equations exactly.

use gapcert_model::limits;
use num_bigint::BigInt;
use num_traits::{One, Signed, Zero};

use super::claim;
use super::ending::Counts;
use super::values::Values;
use crate::certificate::{ClassValues, Exact, PlayerProof};
use crate::index::{By, Class, Step};
use crate::meter::Meter;
use crate::problem::{ByState, DecisionProblem, Seat};
use crate::rejection::{Checked, Fault, Place, require};

/// The largest L. A solver may unroll as many steps again as a profile can list.
const LATEST: usize = 2 * limits::HORIZON;

/// A player has a tail exactly when the horizon is infinite, and no profile lists more than L layers.
pub(crate) fn check_step(seat: Seat<'_>, proof: &PlayerProof) -> Checked {
    require(seat.tail.is_some() == seat.game.horizon().is_none(), Place::Tail, Fault::TailAgainstHorizon)?;
    require(proof.tail.is_none() || proof.estimate.is_none(), Place::Tail, Fault::TwoTails)?;
    let Some(Step(tail)) = seat.tail else { return Ok(()) };
    require(tail <= LATEST && seat.listed_steps() <= tail, Place::Tail, Fault::TailStep)
}

/// The claimed values: an integer for each class and reachable state, over a positive integer for each class.
pub(crate) fn read(
    problem: &DecisionProblem<'_>,
    tail: Step,
    claims: &[ClassValues],
    meter: &Meter,
) -> Checked<Values> {
    let (states, place) = (problem.states(tail), Place::TailOf { cost: problem.seat.role.cost() });
    require(claims.len() == problem.classes(tail).len(), place, Fault::TailClasses)?;
    let mut numerators: Vec<By<Class, BigInt>> = vec![By::new(); states.all().len()];
    let mut denominators = By::new();
    for claim in claims {
        require(claim.numerators.len() == states.all().len(), place, Fault::TailStates)?;
        let denominator = read_integer(&claim.denominator, place, meter)?;
        require(denominator.is_positive(), place, Fault::TailDenominator)?;
        denominators.push(denominator.into_parts().1);
        for (of_state, numerator) in numerators.iter_mut().zip(&claim.numerators) {
            of_state.push(read_integer(numerator, place, meter)?);
        }
    }
    Ok(Values { numerators: ByState::new(states, numerators), denominators })
}

fn read_integer(text: &Exact, place: Place, meter: &Meter) -> Checked<BigInt> {
    let number = claim::read(text, meter)?;
    require(number.denominator.is_one(), place, Fault::TailFraction)?;
    Ok(number.numerator)
}

/// The claims equal `found`, which is one step of induction from the claims themselves.
pub(crate) fn check_solution(
    problem: &DecisionProblem<'_>,
    tail: Step,
    claimed: &Values,
    found: &Values,
    counts: &Counts<'_>,
) -> Checked {
    for &state in problem.states(tail).all() {
        for class in problem.classes(tail) {
            let place = Place::TailValue { cost: problem.seat.role.cost(), class, state };
            let claim = &claimed.numerators[state][class];
            if counts.is_at_rest(problem.first_profile(tail, class), problem.seat.gather(state).0) {
                require(claim.is_zero(), place, Fault::ValueAtRest)?;
            } else {
                // In the tail c⁺ = c, so the step multiplied the denominator by this.
                let factor = &problem.chance_denominators(tail)[class] * problem.scale(tail);
                require(claim * BigInt::from(factor) == found.numerators[state][class], place, Fault::NoSolution)?;
            }
        }
    }
    Ok(())
}
