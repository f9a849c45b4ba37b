//! The check as a whole: a player's gap is the list's cost, less the informed cost, less the least excess.

use gapcert_model::{Game, Objective, PlayerId, Profile, Profiles, Rational, limits};
use num_bigint::BigUint;
use num_traits::{One, Zero};

use crate::certificate::{Exact, PlayerProof, Points, Proof};
use crate::estimate::{self, Found, Interval, Mean, Run};
use crate::expand::Expansion;
use crate::failure::{Checked, Failure, reject, require};
use crate::fraction::Fraction;
use crate::plan::Deviation;
use crate::points::LowerBounds;
use crate::stage::{Seat, View};
use crate::values::induct;
use crate::work::{Work, words};
use crate::{Certificate, ending, parallel};

/// What a certificate proves about one player. The fractions are as it wrote them, perhaps not in
/// lowest terms.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Proved {
    /// The player's expected cost or reward under the list.
    pub value: Rational,
    /// The true value is within this of `value`.
    pub value_error: Rational,
    /// The player's gap is at least this.
    pub lower: Rational,
    /// The player's gap is at most this.
    pub upper: Rational,
}

/// What the rules show of one player, in costs.
struct Shown {
    cost: Interval,
    gap: Interval,
}

/// Verifies a certificate in at most `max_work` units of work, and returns its claims, one per player.
pub fn check(
    game: &Game,
    profiles: &Profiles,
    certificate: &Certificate,
    max_work: u64,
) -> Result<Vec<Proved>, Failure> {
    let misfit = |problem| reject("header", "header", format!("the list is not one for this game: {problem}"));
    profiles.check(game).map_err(misfit)?;
    let work = Work::new(max_work);
    let played: Vec<&Profile> = profiles.all().iter().filter(|profile| !profile.weight.is_zero()).collect();
    let seat = |(player, proof): (PlayerId, &PlayerProof)| Seat {
        game,
        profiles: &played,
        player,
        deviates: true,
        tail: proof.tail_step(),
        work: &work,
    };
    let seats: Vec<Seat<'_>> = game.player_ids().zip(&certificate.players).map(seat).collect();

    // Estimates are for large games, whose fingerprints take as long as the rest.
    let header = || check_header(game, profiles, certificate);
    let estimates = || run_estimates(&seats, &certificate.players);
    let has_estimates = certificate.players.iter().any(|proof| proof.estimate.is_some());
    let (header, estimates) = if has_estimates { parallel::both(header, estimates) } else { (header(), estimates()) };
    header?;

    let mut proved = Vec::new();
    for ((&seat, proof), estimated) in seats.iter().zip(&certificate.players).zip(estimates) {
        let claims = check_player(seat, proof, estimated).map_err(|mut failure| {
            if let Failure::Rejected(rejection) = &mut failure {
                rejection.player = Some(game.players()[seat.player.0].name.clone());
            }
            failure
        });
        proved.push(claims?);
    }
    Ok(proved)
}

fn check_header(game: &Game, profiles: &Profiles, certificate: &Certificate) -> Checked {
    let fingerprint = if certificate.is_version_2() { game.fingerprint_in_parts() } else { game.fingerprint() };
    require(certificate.game == fingerprint, "header", "header", "the certificate was made for another game")?;
    let cause = "the certificate was made for another list, or for this one read with other repairs";
    require(certificate.profiles == profiles.fingerprint(), "header", "header", cause)?;
    let cause = "there must be one proof for each player";
    require(certificate.players.len() == game.players().len(), "header", "header", cause)
}

fn check_tail(seat: Seat<'_>, proof: &PlayerProof) -> Checked {
    let cause = "a proof has a tail exactly when the horizon is infinite";
    require(seat.tail.is_some() == seat.game.horizon().is_none(), "tail", "tail", cause)?;
    require(proof.tail.is_none() || proof.estimate.is_none(), "tail", "tail", "an estimate has its own tail")?;
    let settled =
        |tail: usize| tail <= 2 * limits::HORIZON && seat.profiles.iter().all(|profile| profile.layers.len() <= tail);
    let cause = "the tail must start after every listed layer, and by step 2,000,000";
    require(seat.tail.is_none_or(settled), "tail", "tail", cause)
}

/// Each expected cost of an estimate, with what its runs found. A player without an estimate has none.
type Estimated<'a> = Vec<(Mean<'a>, Vec<Found>)>;

/// Pays for the runs of all players' estimates in order, and then computes them side by side.
fn run_estimates<'a>(seats: &[Seat<'a>], proofs: &'a [PlayerProof]) -> Vec<Checked<Estimated<'a>>> {
    let prepare = |(&seat, proof): (&Seat<'a>, &'a PlayerProof)| {
        check_tail(seat, proof)?;
        let Some(own) = &proof.estimate else { return Ok(Vec::new()) };
        estimate::prepare(seat, own, proof.proof.is_some() || own.pairs.is_some())
    };
    let prepared: Vec<Checked<Vec<Mean<'a>>>> = seats.iter().zip(proofs).map(prepare).collect();
    let runs: Vec<&Run<'a>> = prepared.iter().flatten().flatten().flat_map(|mean| &mean.runs).collect();
    let mut results = parallel::map(&runs, |run| run.compute()).into_iter();

    let mut players = Vec::new();
    for means in prepared {
        players.push(means.and_then(|means| {
            // All of a player's results are taken before any failure is looked at, so the next player gets its own.
            let own: Vec<Vec<Checked<Found>>> =
                means.iter().map(|mean| results.by_ref().take(mean.runs.len()).collect()).collect();
            means.into_iter().zip(own).map(|(mean, own)| Ok((mean, own.into_iter().collect::<Checked<_>>()?))).collect()
        }));
    }
    players
}

fn check_player(seat: Seat<'_>, proof: &PlayerProof, estimated: Checked<Estimated<'_>>) -> Checked<Proved> {
    let (work, estimated) = (seat.work, estimated?);
    let Shown { cost, gap } = match &proof.estimate {
        Some(estimate) => bound(seat, proof, estimate.unit.into(), &estimated)?,
        None => compute(seat, proof)?,
    };
    let read = |text: &Exact| {
        // Whoever is given a claim may put it in lowest terms, or print it.
        let claim = Fraction::read(text, work)?;
        work.spend(&[words(claim.above.magnitude()).max(words(&claim.below)); 2]).map(|()| claim)
    };
    let (value, lower, upper) = (read(&proof.value)?, read(&proof.gap.lower)?, read(&proof.gap.upper)?);
    let error = proof.value_error.as_ref().map_or(Ok(zero()), read)?;
    let claimed_cost =
        if seat.game.objective() == Objective::Costs { value.clone() } else { zero().minus(&value, work)? };
    let holds = !claimed_cost.minus(&error, work)?.exceeds(&cost[0], work)?
        && !cost[1].exceeds(&claimed_cost.plus(&error, work)?, work)?;
    require(holds, "value", "claim", "it is not the list's value")?;
    require(!lower.exceeds(&gap[0], work)?, "lower bound", "claim", "the plan does not gain that much")?;
    require(!gap[1].exceeds(&upper, work)?, "upper bound", "claim", "the proof allows a larger gap")?;
    Ok(Proved { value: value.into(), value_error: error.into(), lower: lower.into(), upper: upper.into() })
}

fn zero() -> Fraction {
    Fraction::new(0, BigUint::one())
}

/// What exact values show.
fn compute(seat: Seat<'_>, proof: &PlayerProof) -> Checked<Shown> {
    let Some((plan, reason)) = proof.plan.as_ref().zip(proof.proof.as_ref()) else {
        return Err(reject("plan", "plan", "exact values need a plan and a proof"));
    };
    let (followed, informed) = proof.tail.as_ref().map_or((&[][..], &[][..]), |tail| (&tail.followed, &tail.informed));
    let steps = ending::check(seat, proof.tail.as_ref().and_then(|tail| tail.steps.as_deref()).unwrap_or_default())?;
    let cost = {
        let view = View::new(Seat { deviates: false, ..seat })?;
        induct(&view, followed, &steps, |_, _| Ok(()))?.mean(&view)?
    };
    let view = View::new(seat)?;
    let (informed, least, most) = match reason {
        Proof::Expand => {
            let mut deviation = Deviation::new(&view, plan, None)?;
            let mut expansion = Expansion::new(&deviation);
            let informed = induct(&view, informed, &steps, |step, advantages| {
                deviation.evaluate(step, advantages)?;
                expansion.prepare(&deviation, step, advantages)
            })?;
            expansion.walk(&deviation)?;
            let excess = deviation.total()?;
            (informed, excess.clone(), excess)
        }
        Proof::Points(points) => {
            let mut bounds = LowerBounds::new(&view, points)?;
            let mut deviation = Deviation::new(&view, plan, Some(points.unit.into()))?;
            let informed = induct(&view, informed, &steps, |step, advantages| {
                deviation.evaluate(step, advantages)?;
                bounds.evaluate(step, advantages)
            })?;
            (informed, bounds.total()?, deviation.total()?)
        }
    };
    let informed_gap = cost.minus(&informed.mean(&view)?, seat.work)?;
    let gap = [informed_gap.minus(&most, seat.work)?, informed_gap.minus(&least, seat.work)?];
    Ok(Shown { cost: [cost.clone(), cost], gap })
}

/// What an estimate shows.
fn bound(seat: Seat<'_>, proof: &PlayerProof, unit: i64, estimated: &Estimated<'_>) -> Checked<Shown> {
    let work = seat.work;
    let intervals = estimated.iter().map(|(mean, found)| mean.interval(seat, found)).collect::<Checked<Vec<_>>>()?;
    let (cost, informed, markov) = (&intervals[0], &intervals[1], intervals.get(2));
    let informed_runs = &estimated[1].1;

    // Bounds from above on what some deviation costs.
    let mut deviations: Vec<Fraction> = markov.iter().map(|markov| markov[1].clone()).collect();
    let mut least_excess = zero();
    match &proof.proof {
        None => {}
        Some(Proof::Expand) => return Err(reject("proof", "residual", "`expand` needs exact values")),
        Some(Proof::Points(points)) => {
            let (least, most) = excess(seat, proof, points, unit, informed_runs)?;
            least_excess = least;
            deviations.extend(most.map(|most| informed[1].plus(&most, work)).transpose()?);
        }
    }
    if let Some(pairs) = proof.estimate.as_ref().and_then(|estimate| estimate.pairs.as_ref()) {
        let least = estimate::pairs::least_excess(seat, pairs, &estimated[1].0, informed_runs)?;
        if least.exceeds(&least_excess, work)? {
            least_excess = least;
        }
    }
    let mut gains = deviations.iter().map(|deviation| cost[0].minus(deviation, work)).collect::<Checked<Vec<_>>>()?;
    if informed_runs.len() == 1 {
        // With one class every deviator is informed, and to follow the list is itself a mix of deviations.
        gains.extend([cost[0].minus(&informed[1], work)?, zero()]);
    }
    let missing = || reject("lower bound", "residual", "several classes need a Markov deviation or a plan");
    let mut lower = gains.pop().ok_or_else(missing)?;
    for gain in gains {
        if gain.exceeds(&lower, work)? {
            lower = gain;
        }
    }
    let upper = cost[1].minus(&informed[0], work)?.minus(&least_excess, work)?;
    Ok(Shown { cost: cost.clone(), gap: [lower, upper] })
}

/// Bounds on the least excess in terms of the rounded advantages: the points' from below, and the plan's from above.
fn excess(
    seat: Seat<'_>,
    proof: &PlayerProof,
    points: &Points,
    unit: i64,
    informed: &[Found],
) -> Checked<(Fraction, Option<Fraction>)> {
    let view = View::new(seat)?;
    let mut bounds = LowerBounds::new(&view, points)?;
    let deviation = proof.plan.as_ref().map(|plan| Deviation::new(&view, plan, Some(points.unit.into())));
    let mut deviation = deviation.transpose()?;
    estimate::each_step(&view, unit, informed, |step, advantages| {
        if let Some(deviation) = &mut deviation {
            deviation.evaluate(step, advantages)?;
        }
        bounds.evaluate(step, advantages)
    })?;
    Ok((bounds.total()?, deviation.map(|deviation| deviation.total()).transpose()?))
}
