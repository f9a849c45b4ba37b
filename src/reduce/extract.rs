//! Nash equilibria of M from a list for F_H(M), or for its embedding.
//!
//! The candidates are the pairs of rows that a profile plays at an odd layer. A pair's Nash gap is the
//! most that either player gains in M by a best response, and is computed in integers.
//!
//! With costs in [0, 1], T profiles, and gaps g_1 and g_2 in F_H(M), some candidate's gap is at most
//! 2(g_1 + g_2) + 4·√(log T / H); `docs/reductions.md` has the proof. The bound grows with each g_i,
//! so upper bounds on them may take their place.

use gapcert_model::number::{lcm, lowest_terms};
use gapcert_model::{Game, PlayerId, Profile, Profiles, Rational, Row, StateId, Table};
use num_bigint::{BigInt, BigUint};
use num_traits::{One, Zero};
use rustc_hash::FxHashMap;

use super::bimatrix::Bimatrix;
use super::reduction::rule;
use super::{Embedding, embed, repeat, room};
use crate::arithmetic::interval::Interval;
use crate::numbers::{exceeds, product};
use crate::{Certified, CertifyOptions, Error, certify};

const PLAYERS: [PlayerId; 2] = [PlayerId(0), PlayerId(1)];
/// The precision of the bound's logarithm and root.
const BOUND_BITS: usize = 64;

/// The pair of rows that one profile plays at one odd layer.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Candidate {
    /// The profile's place in the list, from 1.
    pub profile: usize,
    /// The layer, from 1. It is odd.
    pub layer: usize,
    /// What each player gains by a best response, in the bimatrix game's own units.
    pub gaps: [Rational; 2],
}

impl Candidate {
    /// The larger of the two gains.
    pub fn nash_gap(&self) -> &Rational {
        &self.gaps[usize::from(exceeds(&self.gaps[1], &self.gaps[0]))]
    }
}

/// The candidates of a list.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Extraction {
    /// Every candidate, from the least Nash gap up. Ties go by profile, then by layer.
    pub ranking: Vec<Candidate>,
    /// The best candidate's rows, by player and action.
    pub strategies: [Vec<Rational>; 2],
    /// The best candidate, as a list of one profile for the bimatrix game.
    pub pair: Profiles,
}

impl Extraction {
    /// The first candidate of the least Nash gap.
    pub fn best(&self) -> &Candidate {
        &self.ranking[0]
    }
}

/// What the gaps of a list promise about its best candidate.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct ExtractionBound {
    /// g_1 and g_2: upper bounds on the players' gaps in F_H(M).
    pub gaps: [Rational; 2],
    /// T: the profiles of positive weight.
    pub profiles: usize,
    /// 2(g_1 + g_2) + 4·√(log T / H) in the bimatrix game's own units, with the root rounded up.
    pub bound: Rational,
}

/// Finds the best Nash candidate in lists for one F_H(M), or for one embedding of it.
///
/// ```
/// use gapcert::reduce::Extractor;
/// use gapcert::{Game, Profiles, ReadOptions, parse_number};
///
/// let options = ReadOptions::default();
/// let pennies = r#"{"players": [{"actions": 2}, {"actions": 2}],
///     "layers": [[{"name": "play", "rewards": [[[1, -1], [-1, 1]], [[-1, 1], [1, -1]]]}]]}"#;
/// let extractor = Extractor::new(&Game::from_json(pennies, &options)?, 4, None)?;
/// let list = r#"[{"layers": [[[[1, 0], [1, 0]]]], "tail": "uniform"}]"#;
/// let extraction = extractor.extract(&Profiles::from_json(extractor.game(), list, &options)?)?;
/// assert_eq!((extraction.best().layer, extraction.best().nash_gap()), (3, &parse_number("0")?));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct Extractor {
    source: Game,
    bimatrix: Bimatrix,
    horizon: usize,
    game: Game,
    /// What gaps in `game` are, as multiples of those in F_H(M).
    factor: Rational,
}

impl Extractor {
    /// Prepares for lists of F_H(M), or of the given embedding of it.
    pub fn new(bimatrix: &Game, horizon: usize, embedding: Option<&Embedding>) -> Result<Self, Error> {
        repeat::check_horizon(horizon as u64)?;
        embedding.into_iter().try_for_each(Embedding::check)?;
        let normalised = Bimatrix::new(bimatrix)?;
        let repeated = repeat::build(bimatrix, &normalised, horizon)?;
        let (game, factor) = match embedding {
            Some(embedding) => embed::build(&repeated, embedding)?,
            None => (repeated, Rational::one()),
        };
        Ok(Self { source: bimatrix.clone(), bimatrix: normalised, horizon, game, factor })
    }

    /// The game that lists must be for.
    pub fn game(&self) -> &Game {
        &self.game
    }

    /// Ranks every candidate of the list, those of profiles of weight 0 included.
    pub fn extract(&self, profiles: &Profiles) -> Result<Extraction, Error> {
        self.check(profiles)?;
        let mut ranking = Vec::with_capacity(repeat::count_rounds(profiles.count(), self.horizon / 2)?);
        let matrices = [Matrix::new(&self.bimatrix, 0)?, Matrix::new(&self.bimatrix, 1)?];
        let mut known = FxHashMap::default();
        for (index, profile) in profiles.all().iter().enumerate() {
            for layer in (1..self.horizon).step_by(2) {
                let gaps = known.entry(self.rows(profile, layer)).or_insert_with_key(|[first, second]| {
                    [matrices[0].gain(first, second), matrices[1].gain(second, first)]
                        .map(|gain| product(&gain, &self.bimatrix.unit))
                });
                ranking.push(Candidate { profile: index + 1, layer, gaps: gaps.clone() });
            }
        }
        ranking.sort_by(|left, right| {
            let (left, right) = (left.nash_gap(), right.nash_gap());
            (left.numer() * right.denom()).cmp(&(right.numer() * left.denom()))
        });
        let (best, layer) = (&profiles.all()[ranking[0].profile - 1], ranking[0].layer);
        let rows = self.rows(best, layer);
        let play = rule(self.source.states(0), |_| Some((best.rule(layer - 1)?, self.state(layer))));
        let pair =
            Profiles::new(&self.source, vec![Profile { weight: Rational::one(), layers: vec![play], tail: None }])?;
        let strategies = rows.map(|row| (0..row.actions()).map(|action| row.probability(action)).collect());
        Ok(Extraction { ranking, strategies, pair })
    }

    /// Certifies the list in [`Self::game`], and bounds the least Nash gap by what that proves.
    pub fn certify(
        &self,
        profiles: &Profiles,
        options: &CertifyOptions,
    ) -> Result<(Certified, ExtractionBound), Error> {
        self.check(profiles)?;
        if options.question() != Default::default() {
            return Err(Error::Usage("the bound on the Nash gap is for history deviations from the start".into()));
        }
        let certified = certify(&self.game, profiles, options)?;
        let count = profiles.all().iter().filter(|profile| !profile.weight.is_zero()).count();
        let gaps = PLAYERS.map(|player| product(&certified.report.players[player.0].gap.upper, &self.factor.recip()));
        let root = (&Interval::whole(count, BOUND_BITS).ln() / &Interval::whole(self.horizon, BOUND_BITS)).sqrt();
        let (_, root) = root.bounds().expect("the count is positive");
        let bound = (&gaps[0] + &gaps[1] + root * BigInt::from(2)) * BigInt::from(2);
        Ok((certified, ExtractionBound { bound: product(&bound, &self.bimatrix.unit), gaps, profiles: count }))
    }

    fn check(&self, profiles: &Profiles) -> Result<(), Error> {
        profiles.check(&self.game)?;
        if profiles.is_correlated() {
            return Err(Error::Usage(
                "a Nash candidate is a pair of independent rows, but the list has correlated play".into(),
            ));
        }
        Ok(())
    }

    /// The state at which the round of this layer is played.
    fn state(&self, layer: usize) -> StateId {
        StateId(if self.game.is_stationary() { layer / 2 * (1 + self.bimatrix.cells()) } else { 0 })
    }

    fn rows<'a>(&self, profile: &'a Profile, layer: usize) -> [Row<'a>; 2] {
        PLAYERS.map(|player| profile.row(&self.game, layer - 1, self.state(layer), player))
    }
}

/// One player's costs over their common denominator, by own action and then the other's.
struct Matrix {
    numerators: Vec<Vec<BigUint>>,
    denominator: BigUint,
}

impl Matrix {
    fn new(bimatrix: &Bimatrix, player: usize) -> Result<Self, Error> {
        let costs: &Table<Rational> = &bimatrix.state.costs[player];
        let mut denominator = BigUint::one();
        for cost in costs.leaves() {
            denominator = lcm(&denominator, cost.denom().magnitude());
            let (what, bits) = ("the bimatrix game, over one denominator,", denominator.bits() as f64);
            room::check_digits(what, bits, "")?;
            room::check_memory(what, bimatrix.cells() as f64 * bits / 4.0, "")?;
        }
        let counts = [bimatrix.rows, bimatrix.columns];
        let entry = |own: usize, other: usize| {
            let cost = costs.get(&if player == 0 { [own, other] } else { [other, own] });
            &denominator / cost.denom().magnitude() * cost.numer().magnitude()
        };
        let numerators =
            (0..counts[player]).map(|own| (0..counts[1 - player]).map(|other| entry(own, other)).collect());
        Ok(Self { numerators: numerators.collect(), denominator })
    }

    /// The cost of `own` against `other`, less the cost of the best action against it.
    fn gain(&self, own: &Row<'_>, other: &Row<'_>) -> Rational {
        let mean = |row: &Row<'_>| {
            let weights: Vec<BigUint> = (0..row.actions()).map(|action| row.numerator(action).to_big()).collect();
            move |values: &Vec<BigUint>| weights.iter().zip(values).map(|(weight, value)| weight * value).sum()
        };
        let by_action: Vec<BigUint> = self.numerators.iter().map(mean(other)).collect();
        let (best, scale) = (by_action.iter().min().expect("a player has an action"), own.denominator().to_big());
        let gain = mean(own)(&by_action) - best * &scale;
        lowest_terms(gain.into(), scale * other.denominator().to_big() * &self.denominator)
    }
}
