//! The check as a whole: a player's gap is the list's cost, less the informed cost, less the least excess.

use gapcert_model::{Game, Objective, Profile, Profiles, Rational, limits};
use num_traits::{Signed, Zero};

use crate::Certificate;
use crate::certificate::{PlayerProof, Proof};
use crate::expand::Expansion;
use crate::failure::{Checked, Failure, reject, require};
use crate::fraction::Fraction;
use crate::plan::Deviation;
use crate::points::LowerBounds;
use crate::stage::{Seat, View};
use crate::values::induct;
use crate::work::{Work, words};

/// What a certificate proves about one player. The fractions are as it wrote them, perhaps not in
/// lowest terms.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Proved {
    /// The player's expected cost or reward under the list.
    pub value: Rational,
    /// The player's gap is at least this.
    pub lower: Rational,
    /// The player's gap is at most this.
    pub upper: Rational,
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
    require(certificate.game == game.fingerprint(), "header", "header", "the certificate was made for another game")?;
    let cause = "the certificate was made for another list, or for this one read with other repairs";
    require(certificate.profiles == profiles.fingerprint(), "header", "header", cause)?;
    let cause = "there must be one proof for each player";
    require(certificate.players.len() == game.players().len(), "header", "header", cause)?;

    let work = Work::new(max_work);
    let profiles: Vec<&Profile> = profiles.all().iter().filter(|profile| !profile.weight.is_zero()).collect();
    let check_one = |(player, proof): (_, &PlayerProof)| {
        let tail = proof.tail.as_ref().map(|tail| tail.step);
        let seat = Seat { game, profiles: &profiles, player, deviates: false, tail, work: &work };
        check_player(seat, proof).map_err(|mut failure| {
            if let Failure::Rejected(rejection) = &mut failure {
                rejection.player = Some(game.players()[player.0].name.clone());
            }
            failure
        })
    };
    game.player_ids().zip(&certificate.players).map(check_one).collect()
}

fn check_player(seat: Seat<'_>, proof: &PlayerProof) -> Checked<Proved> {
    let (work, infinite) = (seat.work, seat.game.horizon().is_none());
    let cause = "a proof has a tail exactly when the horizon is infinite";
    require(seat.tail.is_some() == infinite, "tail", "tail", cause)?;
    let settled =
        |tail: usize| tail <= 2 * limits::HORIZON && seat.profiles.iter().all(|profile| profile.layers.len() <= tail);
    let cause = "the tail must start after every listed layer, and by step 2,000,000";
    require(seat.tail.is_none_or(settled), "tail", "tail", cause)?;
    let (followed, informed) = proof.tail.as_ref().map_or((&[][..], &[][..]), |tail| (&tail.followed, &tail.informed));

    let cost = {
        let view = View::new(seat)?;
        induct(&view, followed, |_, _| Ok(()))?.mean(&view)?
    };
    let view = View::new(Seat { deviates: true, ..seat })?;
    let (informed, least, most) = match &proof.proof {
        Proof::Expand => {
            let mut deviation = Deviation::new(&view, &proof.plan, None)?;
            let mut expansion = Expansion::new(&deviation);
            let informed = induct(&view, informed, |step, advantages| {
                deviation.evaluate(step, advantages)?;
                expansion.prepare(&deviation, step, advantages)
            })?;
            expansion.walk(&deviation)?;
            let excess = deviation.total()?;
            (informed, excess.clone(), excess)
        }
        Proof::Points(points) => {
            let mut bounds = LowerBounds::new(&view, points)?;
            let mut deviation = Deviation::new(&view, &proof.plan, Some(points.unit.into()))?;
            let informed = induct(&view, informed, |step, advantages| {
                deviation.evaluate(step, advantages)?;
                bounds.evaluate(step, advantages)
            })?;
            (informed, bounds.total()?, deviation.total()?)
        }
    };
    let informed_gap = cost.minus(&informed.mean(&view)?, work)?;

    let read = |text| {
        // Whoever is given a claim may put it in lowest terms, or print it.
        let claim = Fraction::read(text, work)?;
        work.spend(&[words(claim.above.magnitude()).max(words(&claim.below)); 2]).map(|()| claim)
    };
    let (value, lower, upper) = (read(&proof.value)?, read(&proof.gap.lower)?, read(&proof.gap.upper)?);
    let in_costs = seat.game.objective() == Objective::Costs;
    let error = if in_costs { value.minus(&cost, work)? } else { value.plus(&cost, work)? };
    require(error.above.is_zero(), "value", "claim", "it is not the list's value")?;
    let beyond = |excess, claim| Ok(informed_gap.minus(excess, work)?.minus(claim, work)?.above);
    require(!beyond(&most, &lower)?.is_negative(), "lower bound", "claim", "the plan does not gain that much")?;
    require(!beyond(&least, &upper)?.is_positive(), "upper bound", "claim", "the proof allows a larger gap")?;
    Ok(Proved { value: value.into(), lower: lower.into(), upper: upper.into() })
}
