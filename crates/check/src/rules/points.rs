//! The rule `points`: the shape of a proof by points. Its four items are marked below.

use std::collections::HashSet;

use gapcert_model::StateId;

use crate::certificate::{CHANCE_BITS, LARGEST_UNIT, Mix, PointStep, Points};
use crate::index::{BeliefId, By, Class, Step};
use crate::meter::{Meter, prices};
use crate::problem::{DecisionProblem, Site};
use crate::rejection::{Checked, Fault, Place, reject, require};

/// The beliefs of one step, each with a weight for each class.
pub(super) type Beliefs = By<BeliefId, By<Class, u32>>;

/// A point that obeys the rule.
pub(super) struct Point<'p> {
    pub place: Place,
    pub site: Site<'p>,
    pub belief: BeliefId,
    /// Not yet checked.
    pub mixes: &'p [(usize, Mix)],
    /// The claimed `excess`, which it has exactly when it is in the tail.
    pub claim: Option<u64>,
}

/// Item 1, and the last item of the rule `ending`.
pub(super) fn check_header(problem: &DecisionProblem<'_>, points: &Points) -> Checked {
    require(points.unit.unsigned_abs() <= LARGEST_UNIT, Place::Points, Fault::PointsUnit)?;
    require(points.coefficient_bits <= CHANCE_BITS, Place::Points, Fault::CoefficientBits)?;
    require(points.steps.len() <= problem.steps().len(), Place::Points, Fault::TooManySteps)?;
    // Without a discount, points that lead to each other could claim any bound.
    let tail = problem.seat.tail.and_then(|tail| points.steps.get(tail.0));
    let tail_has_points = tail.is_some_and(|tail| !tail.points.is_empty());
    require(!tail_has_points || !problem.seat.game.is_undiscounted_forever(), Place::Points, Fault::UndiscountedPoints)
}

/// Item 2.
pub(super) fn beliefs(
    problem: &DecisionProblem<'_>,
    step: Step,
    listed: &PointStep,
    meter: &Meter,
) -> Checked<Beliefs> {
    let classes = problem.classes(step).len();
    let (work, words) = prices::points::beliefs(listed.beliefs.len(), classes);
    meter.spend(work)?;
    meter.allow(words)?;
    let mut beliefs = By::new();
    for knots in &listed.beliefs {
        let fits =
            knots.last().is_some_and(|last| last.0 < classes) && knots.is_sorted_by(|left, right| left.0 < right.0);
        require(fits, Place::Belief(step, BeliefId(beliefs.len())), Fault::Knots)?;
        beliefs.push(interpolate(knots, classes));
    }
    Ok(beliefs)
}

/// The weights on the straight lines between knots, rounded down, and 0 outside the knots.
fn interpolate(knots: &[(usize, u32)], classes: usize) -> By<Class, u32> {
    let mut weights = By::filled(classes, 0);
    for &(class, weight) in knots {
        weights[Class(class)] = weight;
    }
    for pair in knots.windows(2) {
        let ((from, start), (to, end)) = (pair[0], pair[1]);
        for class in from + 1..to {
            // There are at most 2^24 classes, so the casts keep the distances, and the sum is below 2^56.
            let (behind, ahead) = ((class - from) as u64, (to - class) as u64);
            let weight = (u64::from(start) * ahead + u64::from(end) * behind) / (behind + ahead);
            weights[Class(class)] = u32::try_from(weight).expect("it lies between the two knots' weights");
        }
    }
    weights
}

pub(super) fn points<'p>(
    problem: &'p DecisionProblem<'_>,
    step: Step,
    listed: &'p PointStep,
) -> Checked<Vec<Point<'p>>> {
    let (mut points, mut seen) = (Vec::new(), HashSet::new());
    for point in &listed.points {
        let place = Place::Point(step, points.len());
        // Item 3.
        let site = problem.find(step, StateId(point.state)).ok_or_else(|| reject(place, Fault::PointUnreachable))?;
        require(point.belief < listed.beliefs.len(), place, Fault::PointUnreachable)?;
        require(seen.insert((point.state, point.belief)), place, Fault::PointTwice)?;
        // Item 4.
        require(point.excess.is_some() == problem.is_tail(step), place, Fault::PointExcess)?;
        points.push(Point { place, site, belief: BeliefId(point.belief), mixes: &point.mixes, claim: point.excess });
    }
    Ok(points)
}
