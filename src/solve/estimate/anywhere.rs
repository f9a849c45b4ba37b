//! The gap of one profile from every step and state: the followed and the informed values go back side by side.

use gapcert_check::certificate::Worst;

use super::mean::{Allowance, Grouping, Interval, Mean, Start, sum_of_powers};
use super::peak::Peak;
use super::player::{PlayerEstimate, Seat};
use super::runs::{Conduct, Task};
use super::settle::Settled;
use super::sweep::{Process, Range};
use crate::Limit;
use crate::arithmetic::{Quotient, floats, to_float};
use crate::solve::budget::Budget;

impl Seat<'_> {
    /// The followed and the informed mean, and the peaks from the last step to the first. `settled` has the two vectors of
    /// an infinite horizon, or else those at the horizon. Sweeps stop when the budget `sweeping` is spent.
    pub fn side_by_side(
        &self,
        (followers, goal): (&Grouping, f64),
        mut settled: [Settled; 2],
        (sweeping, budget): (&Budget, &Budget),
    ) -> Result<([Mean; 2], Vec<Peak>), Limit> {
        let tasks =
            [Task { grouping: followers, ..self.task(Conduct::Follows, goal) }, self.task(Conduct::Informed, goal)];
        let (timeline, mut peaks) = (tasks[0].timeline, Vec::new());
        if let Some(remaining @ 1..) = timeline.remaining {
            peaks.extend(self.sweep_both(&tasks, &mut settled, (remaining, goal), sweeping));
        }
        let (mut values, mut starts) = (settled.each_ref().map(|own| own.values.clone()), [Start::default(); 2]);
        peaks.extend((timeline.remaining != Some(0)).then(|| Peak::of(timeline.first, [&values[0], &values[1]])));
        for step in (0..timeline.first).rev() {
            budget.abandoned().map_or(Ok(()), Err)?;
            for ((task, start), values) in tasks.iter().zip(&mut starts).zip(&mut values) {
                let (moves, costs) = task.process(0, step);
                start.step_back(Process { moves: &moves, costs: &costs }, values);
            }
            peaks.push(Peak::of(step, [&values[0], &values[1]]));
        }
        starts.iter_mut().zip(&values).for_each(|(start, values)| start.finish(self.list.game, values));
        let ([followed, informed], mean) =
            (settled, |own, start| Mean { timeline, settled: vec![own], starts: vec![start] });
        Ok(([mean(followed, starts[0]), mean(informed, starts[1])], peaks))
    }

    /// Sweeps back from the horizon until the rest changes both vectors almost evenly. Returns the highest peak.
    fn sweep_both(
        &self,
        tasks: &[Task<'_>; 2],
        settled: &mut [Settled; 2],
        (remaining, goal): (usize, f64),
        budget: &Budget,
    ) -> Option<Peak> {
        let (built, steps) =
            (tasks.each_ref().map(|task| task.settled_process(0)), to_float(&self.scale.steps.reduced()));
        let settlers = built
            .each_ref()
            .map(|(moves, costs)| tasks[0].settler(&self.payer(goal), Process { moves, costs }, budget));
        let (mut after, mut policy) = (settled.each_ref().map(|own| own.values.clone()), vec![0; built[0].0.states]);
        let mut highest: Option<Peak> = None;
        for left in (1..=remaining).rev() {
            let mut is_enough = true;
            for ((settler, own), after) in settlers.iter().zip(&mut *settled).zip(&mut after) {
                settler.process.best(&own.values, after, &mut policy);
                (own.residual, own.terms) = (settler.residual(&own.values, after), settler.process.terms());
                own.size = own.size.max(Range::of_vector(after).size());
                let span = own.residual.width();
                is_enough &= span <= settler.noise(own.size) || span * steps.min(left as f64) <= goal;
            }
            // The last step always has a vector of its own, since the gap may be greatest there.
            if left < remaining && (is_enough || budget.check().is_err()) {
                settled[0].limit = budget.check().err().filter(|_| !is_enough);
                return highest;
            }
            for (own, after) in settled.iter_mut().zip(&mut after) {
                std::mem::swap(&mut own.values, after);
                own.sweeps += 1;
            }
            let peak = Peak::of(tasks[0].timeline.first + left - 1, [&settled[0].values, &settled[1].values]);
            highest = highest.filter(|so_far| so_far.difference > peak.difference).or(Some(peak));
        }
        settled.iter_mut().for_each(|own| own.residual = Range::ZERO);
        highest
    }
}

impl PlayerEstimate<'_> {
    /// Bounds on the greatest gain from any step and state, and where the lower one is gained. They hold the checker's
    /// bounds of the rule `perfect`.
    pub fn gap_from_anywhere(&self, allowance: &Allowance) -> Option<(Interval, Worst)> {
        let (game, timeline) = (self.seat.list.game, self.informed.timeline);
        let [followed, informed] = [&self.followed, &self.informed].map(|mean| {
            let residual = mean.settled[0].residual;
            let (rounding, widening) = mean.slack(allowance, residual.size());
            (rounding, Range { low: residual.low - widening, high: residual.high + widening })
        });
        let rounding = followed.0 + informed.0;
        let residuals = [(followed.1.low - informed.1.high).next_down(), (followed.1.high - informed.1.low).next_up()];
        let (whole, discount) =
            (self.informed.weight(game, allowance.most_steps, 0), floats::scaled(game.discount(), 0));
        let exact = |float: f64| Quotient::from_float(float, self.seat.scale.exponent);

        let (mut bounds, mut power, mut distance) = (None::<(Interval, Worst)>, 1.0, 0);
        for &Peak { place, difference } in &self.peaks {
            // What the settled steps add, as seen from this step.
            let mut added = [Quotient::zero(), Quotient::zero()];
            if let Some(steps) = timeline.first.checked_sub(place.step) {
                (distance..steps).for_each(|_| power *= discount);
                distance = steps;
                let seen = sum_of_powers(power, steps, 1);
                let outward = [residuals[0] < 0.0, residuals[1] > 0.0].map(usize::from);
                added = [0, 1].map(|end| exact(residuals[end]).times(&whole[outward[end]]).times(&seen[outward[end]]));
                if steps == 0 && timeline.remaining.is_some() && residuals[1] < 0.0 {
                    added[1] = Quotient::zero();
                }
            }
            let lower = exact((difference - rounding).next_down()).plus(&added[0]);
            let upper = exact((difference + rounding).next_up()).plus(&added[1]);
            let ([least, most], worst) = bounds.get_or_insert_with(|| ([lower.clone(), upper.clone()], place));
            if !least.exceeds(&lower) {
                (*least, *worst) = (lower, place);
            }
            if upper.exceeds(most) {
                *most = upper;
            }
        }
        bounds
    }
}
