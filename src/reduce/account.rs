//! The sizes of a game and of the constructions on it, beside what the hardness theorem asks of them.

use gapcert_model::{Game, GameSpec, Objective, Rational, Timeline};
use num_traits::{One, ToPrimitive};

use super::bimatrix::Bimatrix;
use super::closed_form::{self, MOST_STEPS};
use super::theorem::Lemma;
use super::{Embedding, Hardness, Inequality, Normalisation, Size, Theorem, size};
use crate::Error;

/// What [`account`] measures besides the game itself. With any of these the game must be a bimatrix game M.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct AccountOptions {
    /// Measure F_H(M) at this H. With `hardness`, the default is the least H of the theorem's range.
    pub horizon: Option<u64>,
    /// Measure this embedding of F_H(M) too, and test the size lemma on it.
    pub embedding: Option<Embedding>,
    /// The lemma's q. The default is the least integer with |M| ≤ (n+2)^q.
    pub source_exponent: Option<Rational>,
    /// Give the theorem's range for H, and with `embedding` its exponent K.
    pub hardness: Option<Hardness>,
}

/// The outcome of [`account`].
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Accounting {
    /// The game as given.
    pub input: Size,
    /// The map that takes M into costs within [0, 1], and its size then, if it needed one.
    pub normalised: Option<(Normalisation, Size)>,
    /// F_H(M).
    pub repeated: Option<Size>,
    /// The embedding of F_H(M).
    pub embedded: Option<Size>,
    /// The exponents q and d0, if an inequality or the theorem uses them.
    pub exponents: Option<(Rational, Rational)>,
    /// The theorem's constants.
    pub theorem: Option<Theorem>,
    /// The inequalities that the options allow to be tested.
    pub inequalities: Vec<Inequality>,
}

/// Measures a game and, without building them, the constructions that `options` ask for.
///
/// ```
/// use gapcert::reduce::{AccountOptions, Embedding, account};
/// use gapcert::{Game, ReadOptions, parse_number};
///
/// let game = r#"{"players": [{"actions": 2}, {"actions": 2}], "layers": [[{"name": "play", "costs": [1, 0]}]]}"#;
/// let mut options = AccountOptions::default();
/// options.horizon = Some(1 << 30);
/// options.embedding = Some(Embedding::infinite(parse_number("1/2")?));
/// let embedded = account(&Game::from_json(game, &ReadOptions::default())?, &options)?.embedded.unwrap();
/// // The longest cost is 1/2^(H-1+30).
/// assert_eq!(embedded.beta, 2 + (1 << 30) + 30);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn account(game: &Game, options: &AccountOptions) -> Result<Accounting, Error> {
    let AccountOptions { horizon, embedding, source_exponent, hardness } = options;
    let mut accounting = Accounting {
        input: size(game),
        normalised: None,
        repeated: None,
        embedded: None,
        exponents: None,
        theorem: None,
        inequalities: Vec::new(),
    };
    if *options == AccountOptions::default() {
        return Ok(accounting);
    }
    embedding.iter().try_for_each(Embedding::check)?;
    if embedding.is_some() && horizon.is_none() && hardness.is_none() {
        let advice = "to size the embedding of any other game, pipe `gapcert reduce embed` into `gapcert size -`";
        return Err(Error::Usage(format!("a discount needs the horizon H of the repeated game; {advice}")));
    }
    let bimatrix = Bimatrix::new(game)?;
    let source = size(&in_costs(game, &bimatrix)?);
    let lemma = Lemma::new(&source, source_exponent.as_ref())?;
    let discount = embedding.as_ref().map(|embedding| &embedding.discount);
    let theorem = hardness.as_ref().map(|hardness| lemma.theorem(hardness, discount)).transpose()?;
    let horizon = horizon.or_else(|| theorem.as_ref()?.least_horizon.to_u64().filter(|&least| least <= MOST_STEPS));

    let inequalities = &mut accounting.inequalities;
    if embedding.is_some() || source_exponent.is_some() || hardness.is_some() {
        accounting.exponents = Some((lemma.exponent.clone(), lemma.size_exponent()));
        inequalities.push(lemma.source_hypothesis(&source)?);
    }
    if let Some((theorem, hardness)) = theorem.as_ref().zip(hardness.as_ref()) {
        inequalities.extend(horizon.into_iter().flat_map(|horizon| theorem.range(horizon)));
        inequalities.extend(discount.map(|discount| lemma.accuracy(theorem, &hardness.epsilon, discount)).transpose()?);
    }
    if let Some(horizon) = horizon {
        accounting.repeated = Some(closed_form::size(game, &bimatrix, horizon, None)?);
        if embedding.is_some() {
            let embedded = closed_form::size(game, &bimatrix, horizon, embedding.as_ref())?;
            inequalities.extend(lemma.consequences(horizon, &embedded)?);
            accounting.embedded = Some(embedded);
        }
    }
    Ok(Accounting { normalised: bimatrix.normalisation.map(|map| (map, source)), theorem, ..accounting })
}

/// M as the lemma measures it: one undiscounted layer, in costs within [0, 1].
fn in_costs(game: &Game, bimatrix: &Bimatrix) -> Result<Game, Error> {
    Ok(Game::new(GameSpec {
        name: String::new(),
        players: game.players().to_vec(),
        objective: Objective::Costs,
        timeline: Timeline::Layered(vec![vec![bimatrix.state.clone()]]),
        discount: Rational::one(),
        initial: game.initial().clone(),
    })?)
}
