//! The first L steps of a game, with the discount folded into the costs.

use gapcert_model::{Distribution, Game, GameSpec, Profile, Rational, State, Table, Tail, Timeline, limits};
use num_traits::One;

use super::reduction::{derived_name, layered};
use super::scale::scaled;
use super::{Reduction, Relation, room};
use crate::Error;
use crate::numbers::{self, product};
use crate::truncation::{check_tail_bound, tail_bounds};

/// Builds the undiscounted layered game of the first `steps` steps, or of all if there are fewer.
/// Step h costs γ^(h-1) times the source's.
pub fn truncate(game: &Game, steps: usize) -> Result<Reduction, Error> {
    check_tail_bound(game)?;
    let steps = steps.min(game.horizon().unwrap_or(usize::MAX));
    if !(1..=limits::HORIZON).contains(&steps) {
        let most = limits::HORIZON;
        return Err(Error::Usage(format!("expected from 1 to the limit of {most} steps to keep, found {steps}")));
    }
    let factor_bits = (steps - 1) as f64 * numbers::growth(game.discount());
    room::check_unrolled("the truncation", game, steps, factor_bits, "; keep fewer steps")?;
    let truncated = Game::new(GameSpec {
        name: derived_name(game, &format!("truncated after step {steps}")),
        players: game.players().to_vec(),
        objective: game.objective(),
        timeline: Timeline::Layered(unroll(game, steps, Rational::one(), game.discount())),
        discount: Rational::one(),
        initial: game.initial().clone(),
    })?;
    let bounds = tail_bounds(game, steps);
    Ok(Reduction { source: game.clone().into(), game: truncated, relation: Relation::Truncated { bounds } })
}

/// The first `steps` steps as layers, scaled by `factor`, `factor·ratio`, and so on. Play ends after them.
pub(super) fn unroll(game: &Game, steps: usize, mut factor: Rational, ratio: &Rational) -> Vec<Vec<State>> {
    let layer = |step: usize| {
        let mut states: Vec<State> = game.states(step).iter().map(|state| scaled(state, &factor)).collect();
        if step + 1 == steps {
            states.iter_mut().for_each(|state| state.next = Table::Leaf(Distribution::END));
        }
        factor = product(&factor, ratio);
        states
    };
    (0..steps).map(layer).collect()
}

/// Each profile keeps its first steps. A layered game takes no rule as a tail, so that is written out.
pub(super) fn forward(_source: &Game, game: &Game, profiles: &[Profile]) -> Result<Vec<Profile>, Error> {
    let steps = game.layers().len();
    let ruled = profiles.iter().filter(|profile| matches!(profile.tail, Some(Tail::Rule(_)))).count();
    room::check_list(ruled, game.layers().iter().map(Vec::as_slice))?;
    let carry = |profile: &Profile| {
        let kept = layered(profile, (0..steps).map_while(|step| profile.rule(step).cloned()));
        Profile { tail: (kept.layers.len() < steps).then_some(Tail::Uniform), ..kept }
    };
    Ok(profiles.iter().map(carry).collect())
}

/// Each profile plays uniformly after the truncation.
pub(super) fn back(source: &Game, _game: &Game, profiles: &[Profile]) -> Result<Vec<Profile>, Error> {
    let carry = |profile: &Profile| Profile {
        tail: (source.horizon() != Some(profile.layers.len())).then_some(Tail::Uniform),
        ..profile.clone()
    };
    Ok(profiles.iter().map(carry).collect())
}
