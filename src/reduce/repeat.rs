//! F_H(M): a bimatrix game played for H/2 rounds, each followed by a state that records it.
//!
//! A round costs M/H, so a profile played in every round has half its value and gap in M. A list
//! can only have more than half its gap, since a deviator may answer every round alike, and may also
//! learn from earlier rounds which profile was drawn.

use gapcert_model::{
    Distribution, Game, GameSpec, Objective, Player, Problem, Profile, Rational, State, StateId, Table, Timeline,
    limits,
};
use num_traits::{One, Zero};

use super::bimatrix::Bimatrix;
use super::reduction::{derived_name, layered, rule};
use super::room::{self, ENTRY_BYTES, STATE_BYTES};
use super::scale::scaled;
use super::{Reduction, Relation};
use crate::Error;
use crate::numbers::length;

const ADVICE: &str = "; `gapcert size --horizon H` gives its size without building it";

/// Builds F_H(M) from a game of two players, one step and one state, for an even `horizon`.
///
/// Unless M is in costs within [0, 1], one affine map first takes its best entry to 0 and its worst to 1.
pub fn repeat(bimatrix: &Game, horizon: usize) -> Result<Reduction, Error> {
    check_horizon(horizon as u64)?;
    let normalised = Bimatrix::new(bimatrix)?;
    let game = build(bimatrix, &normalised, horizon)?;
    let factor = (normalised.unit * Rational::from_integer(2.into())).recip();
    let relation = Relation::Repeated { factor, normalisation: normalised.normalisation };
    Ok(Reduction { source: bimatrix.clone().into(), game, relation })
}

pub(super) fn check_horizon(horizon: u64) -> Result<(), Error> {
    if horizon >= 2 && horizon.is_multiple_of(2) {
        return Ok(());
    }
    Err(Error::Usage(format!("expected an even horizon of at least 2, since a round takes two steps; found {horizon}")))
}

pub(super) fn build(source: &Game, bimatrix: &Bimatrix, horizon: usize) -> Result<Game, Error> {
    let (rounds, columns) = (horizon / 2, bimatrix.columns);
    if horizon > limits::HORIZON {
        let most = limits::HORIZON;
        return Err(Error::Usage(format!("a horizon of {horizon} is past the limit of {most} steps{ADVICE}")));
    }
    let mut play = scaled(&bimatrix.state, &Rational::new(1.into(), horizon.into()));
    let lengths = || play.costs.iter().flat_map(Table::leaves).map(length);
    let round = bimatrix.cells() as f64 * (STATE_BYTES + 6.0 * ENTRY_BYTES) + lengths().sum::<f64>() / 4.0;
    room::check_digits("the repeated game", lengths().fold(0.0, f64::max), ADVICE)?;
    room::check_memory("the repeated game", round * rounds as f64, ADVICE)?;

    play.name = "play".into();
    play.next = Table::build(&[bimatrix.rows, columns], &mut |joint| {
        Ok::<_, Problem>(Distribution::certain(StateId(joint[0] * columns + joint[1])))
    })?;
    let record = |cell: usize, next: &Distribution| State {
        name: format!("({}, {})", cell / columns, cell % columns),
        actions: play.actions.clone(),
        costs: vec![Table::Leaf(Rational::zero()); 2],
        next: Table::Leaf(next.clone()),
    };
    let layers = (1..=rounds).flat_map(|round| {
        let next = if round < rounds { Distribution::certain(StateId(0)) } else { Distribution::END };
        [vec![play.clone()], (0..bimatrix.cells()).map(|cell| record(cell, &next)).collect()]
    });
    let players = source.players().iter().zip(play.actions.iter());
    Ok(Game::new(GameSpec {
        name: derived_name(source, &format!("repeated over {horizon} steps")),
        players: players.map(|(player, own)| Player { name: player.name.clone(), actions: own.clone() }).collect(),
        objective: Objective::Costs,
        timeline: Timeline::Layered(layers.collect()),
        discount: Rational::one(),
        initial: Distribution::certain(StateId(0)),
    })?)
}

/// Each profile plays its rows in every round, and uniformly in between, where actions do nothing.
pub(super) fn forward(_source: &Game, game: &Game, profiles: &[Profile]) -> Result<Vec<Profile>, Error> {
    room::check_list(profiles.len(), game.layers().iter().map(Vec::as_slice))?;
    let idle = rule(game.states(1), |_| None);
    let carry = |profile: &Profile| {
        let play = rule(game.states(0), |state| Some((profile.rule(0)?, state)));
        layered(profile, [play, idle.clone()].into_iter().cycle().take(game.layers().len()))
    };
    Ok(profiles.iter().map(carry).collect())
}

/// Each round of each profile becomes a profile.
pub(super) fn back(source: &Game, game: &Game, profiles: &[Profile]) -> Result<Vec<Profile>, Error> {
    let rounds = game.layers().len() / 2;
    room::check_list(count_rounds(profiles.len(), rounds)?, std::iter::once(source.states(0)))?;
    let carry = |profile: &Profile, round: usize| {
        let play = rule(source.states(0), |state| Some((profile.rule(2 * round)?, state)));
        layered(profile, std::iter::once(play))
    };
    Ok(profiles.iter().flat_map(|profile| (0..rounds).map(move |round| carry(profile, round))).collect())
}

/// The rounds of a whole list, if they are few enough to be a list themselves.
pub(super) fn count_rounds(profiles: usize, rounds: usize) -> Result<usize, Error> {
    let most = limits::PROFILES;
    profiles.checked_mul(rounds).filter(|&count| count <= most).ok_or_else(|| {
        Error::Usage(format!("{profiles} profiles of {rounds} rounds give more candidates than the limit of {most}"))
    })
}
