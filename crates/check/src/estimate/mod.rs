//! The rule `residual`: bounds on a player's values from rounded steps and claimed vectors, with no long numbers.
//!
//! Three expected costs are bounded: of following the list, of a deviator who is told the class, and of a Markov
//! deviation if the certificate has one. Each is a mean over classes, and each class has a [`Run`] of its own.

pub(crate) mod pairs;
mod run;
mod stretch;

use gapcert_model::StateId;
use num_bigint::{BigInt, BigUint};
use num_traits::One;

use self::run::Rest;
pub(crate) use self::run::{Found, Run};
use self::stretch::Stretch;
use crate::certificate::{Estimate, LARGEST_UNIT};
use crate::classes::Classes;
use crate::ending;
use crate::failure::{Checked, require};
use crate::fraction::Fraction;
use crate::rounded;
use crate::stage::{Seat, View};
use crate::values::Advantages;
use crate::work::{CALL, HEADER};

/// Whose expected cost is meant.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    Followed,
    Informed,
    Markov,
}

impl Kind {
    fn word(self) -> &'static str {
        match self {
            Self::Followed => "followed",
            Self::Informed => "informed",
            Self::Markov => "markov",
        }
    }
}

/// Bounds from below and from above.
pub(crate) type Interval = [Fraction; 2];

/// One expected cost: its runs, one for each class of the first step, and how to put their results together.
pub(crate) struct Mean<'a> {
    pub runs: Vec<Run<'a>>,
    weights: Vec<BigUint>,
    stretch: Stretch,
}

/// The expected costs that an estimate is about: followed, informed, and perhaps Markov. Their work is paid for.
/// `seat` deviates. With `records`, the informed runs keep their advantages.
pub(crate) fn prepare<'a>(seat: Seat<'a>, estimate: &'a Estimate, records: bool) -> Checked<Vec<Mean<'a>>> {
    let in_range = estimate.unit.unsigned_abs() <= LARGEST_UNIT && estimate.shift <= 61;
    require(in_range, "estimate", "residual", "the unit or the shift is out of range")?;
    seat.pack()?;
    check_markov(seat, estimate)?;
    let steps = ending::check(seat, estimate.tail.as_ref().map_or(&[], |tail| &tail.steps))?;
    let mut kinds = vec![Kind::Followed, Kind::Informed];
    kinds.extend((!estimate.markov.is_empty()).then_some(Kind::Markov));
    let mean = |kind| Mean::new(Seat { deviates: kind != Kind::Followed, ..seat }, estimate, kind, &steps, records);
    kinds.into_iter().map(mean).collect()
}

fn check_markov(seat: Seat<'_>, estimate: &Estimate) -> Checked {
    let (game, rules) = (seat.game, estimate.markov.len());
    let steps = game.horizon().or(seat.tail.map(|tail| tail + 1)).unwrap_or(0);
    let fits = rules <= steps && (rules == 0 || rules == steps || game.is_stationary());
    require(
        fits,
        "markov",
        "residual",
        "there must be a rule for each step, or in a stationary game for the first ones",
    )?;
    let unused = estimate.tail.as_ref().is_some_and(|tail| !tail.markov.is_empty()) || estimate.sweeps.markov.is_some();
    require(rules > 0 || !unused, "markov", "residual", "there are values for a deviation that is not given")?;
    for (step, rule) in estimate.markov.iter().enumerate() {
        let outline = game.outline(step);
        let exists = |state: StateId| (rule[state.0] as usize) < outline.counts(state)[seat.player.0];
        let fits = rule.len() == outline.states() && outline.state_ids().all(exists);
        require(fits, format_args!("markov, step {step}"), "residual", "each state must have an action that exists")?;
    }
    Ok(())
}

impl<'a> Mean<'a> {
    /// `steps` has each profile's counts of steps to the end, if the game needs them.
    fn new(seat: Seat<'a>, estimate: &'a Estimate, kind: Kind, steps: &[&'a [u64]], records: bool) -> Checked<Self> {
        let (game, records) = (seat.game, records && kind == Kind::Informed);
        let listed = seat.profiles.iter().map(|profile| profile.layers.len()).max().unwrap_or(0);
        let own_rules = if kind == Kind::Markov { estimate.markov.len() - 1 } else { 0 };
        // The steps from `first_settled` on, of which there are `remaining` in a finite horizon, have the same rules.
        let (first_settled, remaining) = match (seat.tail, game.horizon()) {
            (None, Some(horizon)) if game.is_stationary() => (listed.max(own_rules), horizon - listed.max(own_rules)),
            (tail, horizon) => (tail.or(horizon).expect("an infinite horizon has a tail"), 0),
        };
        let claimed_sweeps = match kind {
            Kind::Followed => estimate.sweeps.followed,
            Kind::Informed => estimate.sweeps.informed,
            Kind::Markov => estimate.sweeps.markov,
        };
        let fits = claimed_sweeps.is_none_or(|count| count < remaining && !records);
        let cause = "they must be fewer than the steps after all listed rules, and no points may rest on them";
        require(fits, format_args!("{} sweeps", kind.word()), "residual", cause)?;
        let sweeps = claimed_sweeps.unwrap_or(remaining);

        let mut settled = Classes::one(seat.profiles);
        if seat.tail.is_some() || remaining > 0 {
            settled = settled.split(seat, first_settled)?;
        }
        let mut classes = settled.clone();
        for step in (0..first_settled.min(listed)).rev() {
            classes = classes.split(seat, step)?;
        }
        let claims = estimate.tail.as_ref().map(|tail| match kind {
            Kind::Followed => &tail.followed,
            Kind::Informed => &tail.informed,
            Kind::Markov => &tail.markov,
        });
        let fits = |claims: &Vec<Vec<i64>>| {
            claims.len() == settled.members.len() && claims.iter().all(|own| own.len() == game.outline(0).states())
        };
        let cause = "there must be one value for each class and state";
        require(claims.is_none_or(fits), format_args!("{} tail", kind.word()), "residual", cause)?;

        let run = |&member: &usize| Run {
            game,
            profile: seat.profiles[member],
            player: seat.player,
            kind,
            unit: estimate.unit.into(),
            markov: &estimate.markov,
            first_settled,
            rest: match claims {
                Some(claims) => {
                    let (class, steps) = (settled.class_of[member], steps.get(member).copied());
                    Rest::Claimed { class, values: &claims[class], shift: estimate.shift, steps }
                }
                None if remaining == 0 => Rest::Nothing,
                None => Rest::Sweeps { count: sweeps, short: sweeps < remaining },
            },
            records,
        };
        let runs: Vec<Run<'a>> = classes.members.iter().map(run).collect();
        charge(seat, &runs)?;
        let stretch = match seat.tail {
            None => Stretch::Steps(remaining - sweeps),
            Some(_) if steps.is_empty() => Stretch::Forever,
            Some(_) => Stretch::UntilTheEnd(steps.iter().copied().flatten().copied().max().unwrap_or(0)),
        };
        Ok(Self { runs, weights: classes.weights(seat)?, stretch })
    }

    /// Bounds on the expected cost, in the game's units, from what its runs found.
    pub fn interval(&self, seat: Seat<'_>, found: &[Found]) -> Checked<Interval> {
        let (game, work) = (seat.game, seat.work);
        let weight = self.stretch.weight(game, self.runs[0].first_settled, work)?;
        // Play that has ended has the residual 0.
        let can_end = game.is_undiscounted_forever() || game.tables(0).can_end();
        let total: BigUint = self.weights.iter().sum();
        let mean = |entry: &dyn Fn(&Found) -> i128| {
            let mut sum = BigInt::ZERO;
            for (found, weight) in found.iter().zip(&self.weights) {
                sum += work.signed_times(&entry(found).into(), weight)?;
            }
            Fraction::new(sum, total.clone()).times(&Fraction::power_of_two(self.runs[0].unit), work)
        };
        let least = mean(&|found| if can_end { found.residual[0].min(0) } else { found.residual[0] })?;
        let most = mean(&|found| if can_end { found.residual[1].max(0) } else { found.residual[1] })?;
        // Of the two bounds on the weight, each residual takes the one that moves it outward.
        let least = least.times(&weight[usize::from(least.is_negative())], work)?;
        let most = most.times(&weight[usize::from(!most.is_negative())], work)?;
        Ok([
            mean(&|found| i128::from(found.start) - found.rounding)?.plus(&least, work)?,
            mean(&|found| i128::from(found.start) + found.rounding)?.plus(&most, work)?,
        ])
    }
}

/// Charges for runs that differ only in their profiles.
fn charge(seat: Seat<'_>, runs: &[Run<'_>]) -> Checked {
    let (game, work, run, count) = (seat.game, seat.work, &runs[0], runs.len());
    // A far unit makes every cost a long number while it is rounded, and so does a long discount.
    let long = 1 + run.unit.unsigned_abs() as usize / 512;
    let discount = CALL + game.discount().denom().bits() as usize / 16;
    let sweeps = match run.rest {
        Rest::Sweeps { count, .. } => count,
        _ => 0,
    };
    let rounded_steps = run.first_settled + usize::from(!matches!(run.rest, Rest::Nothing));
    let (layers, repeats) = if game.is_stationary() { (1, rounded_steps) } else { (rounded_steps, 1) };
    for layer in 0..layers {
        work.spend(&[count, repeats, seat.sweep_work(layer).saturating_add(discount), long])?;
        let (tables, terms) = (game.tables(layer), rounded::terms(game.tables(layer), seat.player));
        work.spend(&[count, sweeps, terms.saturating_add(discount), 2])?;
        work.borrow(&[if sweeps > 0 { terms } else { tables.outline().states() }, 4])?;
        if run.records {
            let actions = tables.outline().state_ids().map(|state| rounded::actions(tables, state, seat.player));
            work.keep(&[count, repeats + sweeps, actions.sum::<usize>() + HEADER])?;
        }
    }
    runs.iter().try_for_each(|run| seat.charge_rows(run.profile, 0..rounded_steps))?;
    let initial = game.initial().outcomes().iter().map(|(_, chance)| CALL + chance.denom().bits() as usize / 16);
    work.spend(&[count, initial.sum()])
}

/// Shows `visit` each step's rounded advantages, from the last step to the first. `found` is by class of the first.
pub(crate) fn each_step(
    view: &View<'_>,
    unit: i64,
    found: &[Found],
    mut visit: impl FnMut(usize, &Advantages) -> Checked,
) -> Checked {
    let (seat, steps) = (view.seat, view.steps.len());
    // By step and class: a class of the first step that lies within it. All such have the same advantages there.
    let mut sources: Vec<Vec<usize>> = vec![(0..view.classes(0)).collect()];
    for step in 1..steps {
        seat.work.keep(&[view.classes(step) + HEADER])?;
        let mut own = vec![0; view.classes(step)];
        for (&source, &class) in sources[step - 1].iter().zip(&view.steps[step - 1].stage.next_class) {
            own[class] = source;
        }
        sources.push(own);
    }
    let (up, down) = (unit.max(0).unsigned_abs(), unit.min(0).unsigned_abs());
    for step in (0..steps).rev() {
        let (tables, classes) = (seat.game.tables(step), view.classes(step));
        let recorded = |class: usize| &found[sources[step][class]].advantages[steps - 1 - step];
        let words = HEADER + unit.unsigned_abs() as usize / 64;
        seat.work.borrow(&[classes, recorded(0).len(), words])?;
        seat.work.spend(&[classes, recorded(0).len(), CALL + words])?;
        let denominators = vec![BigUint::one() << down; classes];
        let (mut advantages, mut first) = (Advantages { denominators, numerators: Default::default() }, 0);
        for state in tables.outline().state_ids() {
            let positions = first..first + rounded::actions(tables, state, seat.player);
            first = positions.end;
            if view.at(step, state.0).is_some() {
                let by_class = |at| (0..classes).map(|class| BigUint::from(recorded(class)[at]) << up).collect();
                advantages.numerators.insert(state.0, positions.map(by_class).collect());
            }
        }
        visit(step, &advantages)?;
    }
    Ok(())
}
