//! The fields of an estimate, and the table in the paragraph "The settled stretch".

use num_bigint::BigUint;

use super::run::{Run, Source};
use super::stretch::{Length, Stretch};
use crate::certificate::{Estimate, LARGEST_UNIT};
use crate::index::{By, Class, Step, first};
use crate::meter::{Amount, Memory, Meter, prices};
use crate::problem::{Classes, Role, Seat};
use crate::rejection::{Checked, Fault, Place, require};
use crate::rules::ending::Counts;
use crate::rules::range::LARGEST_SHIFT;

pub(super) fn check_unit(estimate: &Estimate) -> Checked {
    let fits = estimate.unit.unsigned_abs() <= LARGEST_UNIT && estimate.shift <= LARGEST_SHIFT;
    require(fits, Place::Estimate, Fault::EstimateUnit)
}

pub(super) fn check_markov(seat: Seat<'_>, estimate: &Estimate) -> Checked {
    let rules = estimate.markov.len();
    if rules == 0 {
        let has_values = estimate.tail.as_ref().is_some_and(|tail| !tail.markov.is_empty());
        return require(!has_values && estimate.sweeps.markov.is_none(), Place::Markov, Fault::MarkovAbsent);
    }
    let fits = if seat.game.is_stationary() { rules <= seat.steps() } else { rules == seat.steps() };
    require(fits, Place::Markov, Fault::MarkovRules)?;
    for (step, rule) in estimate.markov.iter().enumerate() {
        let (outline, place) = (seat.game.outline(step), Place::MarkovRule(Step(step)));
        require(rule.len() == outline.states(), place, Fault::MarkovAction)?;
        for state in outline.state_ids() {
            let exists =
                usize::try_from(rule[state.0]).is_ok_and(|action| action < outline.counts(state)[seat.player.0]);
            require(exists, place, Fault::MarkovAction)?;
        }
    }
    Ok(())
}

/// The runs of one expected cost, one for each class of step 0. Their work is paid for.
pub(super) struct Schedule<'a> {
    pub runs: By<Class, Run<'a>>,
    /// W, up to a factor.
    pub weights: By<Class, BigUint>,
    pub stretch: Stretch,
    pub work: Amount,
}

impl<'a> Schedule<'a> {
    pub fn new(
        seat: Seat<'a>,
        estimate: &'a Estimate,
        counts: &Counts<'_>,
        keeps_advantages: bool,
        meter: &Meter,
        memory: &Memory<'_>,
    ) -> Checked<Self> {
        let (cost, tail) = (seat.role.cost(), estimate.tail.as_ref());
        let (claimed_sweeps, claimed_values) = match seat.role {
            Role::Follows => (estimate.sweeps.followed, tail.map(|tail| &tail.followed)),
            Role::Chooses => (estimate.sweeps.informed, tail.map(|tail| &tail.informed)),
            Role::Plays(_) => (estimate.sweeps.markov, tail.map(|tail| &tail.markov)),
        };

        // K, and H − K. The second is 0 except in the middle row of the table.
        let settled = settled_step(seat);
        let remaining = seat.game.horizon().map_or(0, |horizon| horizon - settled.0);
        let fits = claimed_sweeps.is_none_or(|sweeps| sweeps < remaining && !keeps_advantages);
        require(fits, Place::Sweeps { cost }, Fault::SweepCount)?;
        let sweeps = claimed_sweeps.unwrap_or(remaining);
        let length = match (seat.tail, counts.largest()) {
            (None, _) => Length::Steps(remaining - sweeps),
            (Some(_), None) => Length::Forever,
            (Some(_), Some(largest)) => Length::UntilTheEnd(largest),
        };

        // The classes of step K, if there is such a step, and those of step 0. No step past the listed ones splits any.
        let mut settled_classes = Classes::one(seat);
        if settled.0 < seat.steps() {
            settled_classes = settled_classes.split(seat, settled, meter)?;
        }
        let mut classes = settled_classes.clone();
        for step in first::<Step>(settled.0.min(seat.listed_steps())).rev() {
            classes = classes.split(seat, step, meter)?;
        }
        if let Some(values) = claimed_values {
            let states = seat.game.outline(settled.0).states();
            let fits = values.len() == settled_classes.count() && values.iter().all(|values| values.len() == states);
            require(fits, Place::TailOf { cost }, Fault::EstimatedTail)?;
        }

        let mut runs = By::new();
        for &profile in classes.first_profile.iter() {
            let class = settled_classes.class_of[profile];
            let source = match claimed_values {
                Some(values) => Source::Claimed { class, values: &values[class.0], shift: estimate.shift },
                None if remaining == 0 => Source::Horizon,
                None => Source::Sweeps { sweeps, has_stretch: sweeps < remaining },
            };
            runs.push(Run { seat, profile, unit: estimate.unit.into(), settled, source, keeps_advantages });
        }
        let extent = prices::rounded::Extent {
            rounded_steps: seat.steps().min(settled.0 + 1),
            sweeps,
            holds_step: remaining > 0,
            unit: estimate.unit,
            keeps_advantages,
        };
        let work = prices::rounded::pay_for_runs(seat, &classes.first_profile, extent, meter, memory)?;
        let weights = classes.weights(seat, meter, memory)?;
        Ok(Self { runs, weights, stretch: Stretch { start: settled, length }, work })
    }
}

/// K, from which on all steps have the same rules.
fn settled_step(seat: Seat<'_>) -> Step {
    match (seat.tail, seat.role) {
        (Some(tail), _) => tail,
        _ if !seat.game.is_stationary() => Step(seat.steps()),
        (None, Role::Plays(rules)) => Step(seat.listed_steps().max(rules.len() - 1)),
        (None, _) => Step(seat.listed_steps()),
    }
}
