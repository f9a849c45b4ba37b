//! The rule `residual`: bounds on a player's expected costs from rounded steps and claimed vectors.
//!
//! `shape` checks the estimate's fields and finds the settled stretch. `run` takes the rounded steps against one
//! class, and `stretch` weighs the stretch. `anywhere` bounds the gap of the rule `perfect`. This file has the paragraph "The bounds".

mod advantages;
mod anywhere;
mod run;
mod shape;
mod stretch;

use num_bigint::{BigInt, BigUint};

pub(crate) use self::advantages::{RoundedAdvantages, StepAdvantages};
use self::run::{Found, Run};
use self::shape::Schedule;
use super::ending;
use crate::arithmetic::{Fraction, Interval};
use crate::certificate::{Estimate, Worst};
use crate::index::{By, Class};
use crate::meter::{Amount, Memory, Meter, prices};
use crate::problem::{Role, Seat};
use crate::rejection::Checked;

/// What an estimate shows.
pub(crate) struct Estimated<'a> {
    /// F↓ and F↑
    pub followed: Interval,
    /// I↓ and I↑
    pub informed: Interval,
    /// M↓ and M↑, if there is a Markov deviation.
    pub markov: Option<Interval>,
    /// Ã. It has no steps unless `keeps_advantages` was asked for.
    pub advantages: RoundedAdvantages<'a>,
    /// The gap of the rule `perfect`, if a `worst` was given.
    pub perfect: Option<Interval>,
}

/// The player chooses.
pub(crate) fn check<'a>(
    seat: Seat<'a>,
    estimate: &'a Estimate,
    keeps_advantages: bool,
    worst: Option<Worst>,
    meter: &Meter,
    memory: &Memory<'_>,
) -> Checked<Estimated<'a>> {
    shape::check_unit(estimate)?;
    prices::rounded::pay_for_packing(seat.game, meter)?;
    shape::check_markov(seat, estimate)?;
    let counts = ending::check(seat, estimate.tail.as_ref().map_or(&[], |tail| &tail.steps), meter)?;

    let mut schedules = vec![
        Schedule::new(seat.in_role(Role::Follows), estimate, &counts, false, meter, memory)?,
        Schedule::new(seat, estimate, &counts, keeps_advantages, meter, memory)?,
    ];
    if !estimate.markov.is_empty() {
        schedules.push(Schedule::new(
            seat.in_role(Role::Plays(&estimate.markov)),
            estimate,
            &counts,
            false,
            meter,
            memory,
        )?);
    }

    let runs: Vec<&Run<'_>> = schedules.iter().flat_map(|schedule| schedule.runs.iter()).collect();
    let work: Amount = schedules.iter().map(|schedule| schedule.work).sum();
    let mut results = meter.in_parallel(runs.len(), work, |job| runs[job].compute(&counts))?.into_iter();
    let (mut intervals, mut by_schedule) = (Vec::new(), Vec::new());
    for schedule in &schedules {
        let found: By<Class, Found> = results.by_ref().take(schedule.runs.len()).collect();
        intervals.push(bounds(seat, schedule, &found, estimate.unit.into(), meter)?);
        by_schedule.push(found);
    }

    let informed = &schedules[1];
    let perfect = match worst {
        // There is one profile, and so one run of each kind.
        Some(worst) => {
            let runs = [&by_schedule[0][Class(0)], &by_schedule[1][Class(0)]];
            Some(anywhere::gap(seat, estimate, informed.stretch, runs, worst, meter)?)
        }
        None => None,
    };
    let profiles = informed.runs.iter().map(|run| seat.profiles[run.profile]).collect();
    let advantages = by_schedule[1].iter_mut().map(|found| std::mem::take(&mut found.advantages)).collect();
    let advantages = RoundedAdvantages::new(estimate.unit.into(), profiles, informed.weights.clone(), advantages);
    let mut intervals = intervals.into_iter();
    let (followed, informed) = (intervals.next().expect("it is first"), intervals.next().expect("it is second"));
    Ok(Estimated { followed, informed, markov: intervals.next(), advantages, perfect })
}

/// From u · (start − R + min(r↓ g↓, r↓ g↑)) to u · (start + R + max(r↑ g↓, r↑ g↑)).
fn bounds(
    seat: Seat<'_>,
    schedule: &Schedule<'_>,
    found: &By<Class, Found>,
    unit: i64,
    meter: &Meter,
) -> Checked<Interval> {
    meter.spend(prices::rounded::means(&schedule.weights))?;
    let weights = &schedule.weights;
    let start = mean(weights, |class| found[class].start.into());
    let rounding = mean(weights, |class| found[class].rounding);
    let least = mean(weights, |class| found[class].least_residual);
    let most = mean(weights, |class| found[class].most_residual);
    let weight = schedule.stretch.weight(seat.game, meter)?;
    let unit = Fraction::power_of_two(unit);

    meter.spend(prices::fractions([&start, &rounding, &least, &most, &weight.lower, &weight.upper, &unit]))?;
    let least_added = (&least * &weight.lower).min(&least * &weight.upper);
    let most_added = (&most * &weight.lower).max(&most * &weight.upper);
    Ok(Interval {
        lower: &unit * &(&(&start - &rounding) + &least_added),
        upper: &unit * &(&(&start + &rounding) + &most_added),
    })
}

/// The mean over the classes, by their weights.
fn mean(weights: &By<Class, BigUint>, entry: impl Fn(Class) -> i128) -> Fraction {
    let mut sum = BigInt::ZERO;
    for class in weights.ids() {
        sum += BigInt::from(weights[class].clone()) * entry(class);
    }
    Fraction::new(sum, weights.iter().sum::<BigUint>())
}
