//! The check as a whole: a player's gap is the list's cost, less the informed cost, less the least excess.

use gapcert_model::{Game, Objective, Profile, Profiles, Rational, limits};
use num_traits::{Signed, Zero};

use crate::Certificate;
use crate::certificate::{PlayerProof, Proof};
use crate::expand::Expansion;
use crate::failure::{Checked, Failure, Work, reject, require};
use crate::fraction::Fraction;
use crate::plan::Deviation;
use crate::points::LowerBounds;
use crate::stage::{Seat, View};
use crate::values::induct;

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
    profiles
        .check(game)
        .map_err(|problem| reject("header", "header", format!("the list is not one for this game: {problem}")))?;
    require(certificate.game == game.fingerprint(), "header", "header", "the certificate was made for another game")?;
    let cause = "the certificate was made for another list, or for this one read with other repairs";
    require(certificate.profiles == profiles.fingerprint(), "header", "header", cause)?;
    require(
        certificate.players.len() == game.players().len(),
        "header",
        "header",
        "there must be one proof for each player",
    )?;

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
    let infinite = seat.game.horizon().is_none();
    require(
        seat.tail.is_some() == infinite,
        "tail",
        "tail",
        "a proof has a tail exactly when the horizon is infinite",
    )?;
    let settled =
        |tail: usize| tail <= 2 * limits::HORIZON && seat.profiles.iter().all(|profile| profile.layers.len() <= tail);
    require(
        seat.tail.is_none_or(settled),
        "tail",
        "tail",
        "the tail must start after every listed layer, and by step 2,000,000",
    )?;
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
    let informed_gap = cost.minus(&informed.mean(&view)?);

    let [value, lower, upper] =
        [&proof.value, &proof.gap.lower, &proof.gap.upper].map(|text| Fraction::read(text, seat.work));
    let (value, lower, upper) = (value?, lower?, upper?);
    let error = if seat.game.objective() == Objective::Costs { value.minus(&cost) } else { value.plus(&cost) };
    require(error.above.is_zero(), "value", "claim", "it is not the list's value")?;
    require(
        !informed_gap.minus(&most).minus(&lower).above.is_negative(),
        "lower bound",
        "claim",
        "the plan does not gain that much",
    )?;
    require(
        !informed_gap.minus(&least).minus(&upper).above.is_positive(),
        "upper bound",
        "claim",
        "the proof allows a larger gap",
    )?;
    Ok(Proved { value: value.into(), lower: lower.into(), upper: upper.into() })
}
