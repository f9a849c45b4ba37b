//! The discounted embedding of a game of H steps.
//!
//! Step h costs γ^(H-h) times what it counted for in the source, and the discount weighs it by
//! γ^(h-1), so every path costs exactly γ^(H-1) times as much. The state (h, s) can be reached only at
//! step h, so histories, deviations and profiles correspond one to one, and gaps scale as values do.

use gapcert_model::number::brief;
use gapcert_model::{Distribution, Game, GameSpec, Problem, Profile, Rational, State, StateId, Table, Tail, Timeline};
use num_traits::{Signed, Zero};

use super::reduction::{derived_name, layered, rule};
use super::{Reduction, Relation, room, truncate};
use crate::Error;
use crate::numbers::{self, power, product};

/// Which embedding to build.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Embedding {
    /// γ, strictly between 0 and 1.
    pub discount: Rational,
    /// Whether the H layers are kept.
    pub finite: bool,
}

impl Embedding {
    /// A stationary game of infinite horizon: the states layer by layer, then one that absorbs.
    pub fn infinite(discount: Rational) -> Self {
        Self { discount, finite: false }
    }

    /// A layered game of the same horizon, with the same costs as the infinite embedding.
    pub fn finite(discount: Rational) -> Self {
        Self { discount, finite: true }
    }

    pub(super) fn check(&self) -> Result<(), Error> {
        if self.discount.is_positive() && self.discount.numer() < self.discount.denom() {
            return Ok(());
        }
        Err(Error::Usage(format!("expected a discount strictly between 0 and 1, found {}", brief(&self.discount))))
    }
}

/// Embeds a game of finite horizon in a discounted one. The source's own discount goes into the costs.
pub fn embed(game: &Game, embedding: &Embedding) -> Result<Reduction, Error> {
    let (embedded, factor) = build(game, embedding)?;
    Ok(Reduction { source: game.clone().into(), game: embedded, relation: Relation::Embedded { factor } })
}

/// The embedded game, and γ^(H-1).
pub(super) fn build(source: &Game, embedding: &Embedding) -> Result<(Game, Rational), Error> {
    embedding.check()?;
    let discount = &embedding.discount;
    let horizon = source.horizon().ok_or_else(|| {
        let cause = "expected a finite horizon to embed, found an infinite one; `gapcert reduce truncate` makes one";
        Error::input("the game", Problem::new(cause))
    })?;
    let factor_bits = (horizon - 1) as f64 * numbers::growth(discount).max(numbers::growth(source.discount()));
    let advice = "; `gapcert size --horizon H --discount G` sizes an embedded bimatrix game without building it";
    room::check_unrolled("the embedding", source, horizon, factor_bits, advice)?;

    let factor = power(discount, horizon - 1);
    let mut layers = truncate::unroll(source, horizon, factor.clone(), &product(source.discount(), &discount.recip()));
    let timeline = if embedding.finite {
        Timeline::Layered(layers)
    } else {
        Timeline::Stationary { states: flatten(source, &mut layers), horizon: None }
    };
    let spec = GameSpec {
        name: derived_name(source, &format!("embedded at discount {}", brief(discount))),
        players: source.players().to_vec(),
        objective: source.objective(),
        timeline,
        discount: discount.clone(),
        initial: source.initial().clone(),
    };
    Ok((Game::new(spec)?, factor))
}

/// The states of all layers in one list, with an absorbing state wherever play ended.
fn flatten(source: &Game, layers: &mut [Vec<State>]) -> Vec<State> {
    let count = layers.iter().map(Vec::len).sum();
    let absorbed = Distribution::certain(StateId(count));
    let mut states = Vec::with_capacity(count + 1);
    for (step, layer) in layers.iter_mut().enumerate() {
        let following = states.len() + layer.len();
        let mut onward =
            |next: &Distribution| if next.outcomes().is_empty() { absorbed.clone() } else { next.shifted(following) };
        states.extend(std::mem::take(layer).into_iter().map(|state| State {
            name: format!("{}:{}", step + 1, state.name),
            next: state.next.map(&mut onward),
            ..state
        }));
    }
    states.push(State {
        name: "end".into(),
        actions: source.players().iter().map(|player| player.actions.clone()).collect(),
        costs: vec![Table::Leaf(Rational::zero()); source.players().len()],
        next: Table::Leaf(absorbed),
    });
    states
}

fn steps(source: &Game) -> std::ops::Range<usize> {
    0..source.horizon().expect("only a finite game is embedded")
}

/// A profile becomes a stationary one, uniform at the absorbing state.
pub(super) fn forward(source: &Game, game: &Game, profiles: &[Profile]) -> Result<Vec<Profile>, Error> {
    if !game.is_stationary() {
        return truncate::forward(source, game, profiles);
    }
    room::check_list(profiles.len(), std::iter::once(game.states(0)))?;
    let places = steps(source).flat_map(|step| (0..source.states(step).len()).map(move |state| (step, StateId(state))));
    let places: Vec<(usize, StateId)> = places.collect();
    let carry = |profile: &Profile| {
        let tail = rule(game.states(0), |state| {
            places.get(state.0).and_then(|&(step, state)| Some((profile.rule(step)?, state)))
        });
        Profile { weight: profile.weight.clone(), layers: Vec::new(), tail: Some(Tail::Rule(tail)) }
    };
    Ok(profiles.iter().map(carry).collect())
}

/// What a profile plays at (h, s) at any step but h is never played, and is dropped.
pub(super) fn back(source: &Game, game: &Game, profiles: &[Profile]) -> Result<Vec<Profile>, Error> {
    if !game.is_stationary() {
        return Ok(profiles.to_vec());
    }
    room::check_list(profiles.len(), std::iter::once(game.states(0)))?;
    let carry = |profile: &Profile| {
        let mut first = 0;
        let layer = |step: usize| {
            let states = source.states(step);
            let own = rule(states, |state| Some((profile.rule(step)?, StateId(first + state.0))));
            first += states.len();
            own
        };
        layered(profile, steps(source).map(layer))
    };
    Ok(profiles.iter().map(carry).collect())
}
