//! A short weighted sublist with as small a gap as can be found.
//!
//! Floats choose the weights. The gaps before and after are then proved as any others are.

mod search;

use std::time::{Duration, Instant};

use gapcert_model::{Game, Profile, Profiles, Rational};
use num_traits::Zero;

use self::search::{Search, Weights};
use crate::numbers::exceeds;
use crate::solve::with_oracle;
use crate::{Certified, CertifyOptions, Enclosure, Error, certify};

/// The shares of a time limit by which the old gap is proved, and by which the weights are chosen.
const STAGES: [f64; 2] = [0.25, 0.7];
/// Weights become whole numbers with the least sum up to the first of these that fits them, or else with the second.
const TOTALS: [u32; 2] = [10_000, 1_000_000_000];

/// What [`thin`] aims for.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct ThinOptions {
    /// Keep at most this many profiles, even if the gap then grows.
    pub keep: Option<usize>,
    /// The kind of deviation, the goals for each proved gap, and the limits. A time limit is for the whole call. Without
    /// one, the two proofs and the search each have the default.
    pub certify: CertifyOptions,
}

/// The result of [`thin`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Thinned {
    /// The new list.
    pub profiles: Profiles,
    /// The positions of its profiles in the old list, from 1 and in order.
    pub kept: Vec<usize>,
    /// The old list's gap.
    pub before: Enclosure,
    /// The new list's report and certificate.
    pub certified: Certified,
}

/// Chooses a few of a list's profiles, and weights for them that make the gap small.
///
/// Unless `keep` forces the list to be shorter, the new gap is proved to be no larger than the old one, or else the
/// list comes back as it was.
///
/// ```
/// use gapcert::{load_game, load_profiles, thin};
///
/// let game = load_game("instances/routing.game.json", &Default::default())?;
/// let run = load_profiles(&game, "instances/routing.profiles.json", &Default::default())?.prefix(100)?;
/// let thinned = thin(&game, &run, &Default::default())?;
/// assert!(thinned.kept.len() < 10 && thinned.certified.report.gap.upper < thinned.before.lower);
/// # Ok::<(), gapcert::Error>(())
/// ```
pub fn thin(game: &Game, profiles: &Profiles, options: &ThinOptions) -> Result<Thinned, Error> {
    if options.keep == Some(0) {
        return Err(Error::Usage("a list needs at least 1 profile, so --keep starts from 1".into()));
    }
    let started = options.certify.started.unwrap_or_else(Instant::now);
    // A verdict would end a proof too soon for the two gaps to be compared.
    let stage = |share: f64| CertifyOptions {
        epsilon: None,
        time_limit: options
            .certify
            .time_limit
            .map(|limit| Duration::try_from_secs_f64(share * limit.as_secs_f64()).unwrap_or(limit)),
        started: options.certify.time_limit.map(|_| started),
        ..options.certify.clone()
    };
    let old = certify(game, profiles, &stage(STAGES[0]))?;
    let (before, may_stay) = (old.report.gap.clone(), options.keep.is_none_or(|keep| keep >= profiles.count()));

    let searching = CertifyOptions { tolerance: None, ..stage(STAGES[1]) };
    let weights = with_oracle(game, profiles, &searching, |oracle| {
        let positions = oracle.positions;
        whole(&Search::new(oracle).best(options.keep))
            .into_iter()
            .map(|(at, weight)| (positions[at], weight))
            .collect::<Vec<_>>()
    });
    let new = weights.and_then(|weights| {
        let profile = |&(position, weight): &(usize, u32)| Profile {
            weight: Rational::from_integer(weight.into()),
            ..profiles.all()[position].clone()
        };
        let list = Profiles::new(game, weights.iter().map(profile).collect())?;
        let list = list.with_repairs(profiles.repairs().clone()).with_remarks(profiles.remarks().clone());
        let certified = certify(game, &list, &stage(1.0))?;
        Ok((list, weights.iter().map(|(position, _)| position + 1).collect(), certified))
    });

    let unchanged = |limit| (profiles.clone(), (1..=profiles.count()).collect(), Certified { limit, ..old.clone() });
    let (list, kept, mut certified) = match new {
        Ok(new) if !may_stay || !exceeds(&new.2.report.gap.upper, &before.lower) || is_one_profile(profiles) => new,
        Ok(new) => unchanged(old.limit.or(new.2.limit)),
        Err(Error::Stopped(limit)) if may_stay => unchanged(Some(limit)),
        Err(error) => return Err(error),
    };
    certified.report = certified.report.judged(options.certify.epsilon.clone());
    Ok(Thinned { profiles: list, kept, before, certified })
}

fn is_one_profile(list: &Profiles) -> bool {
    list.all().iter().filter(|profile| !profile.weight.is_zero()).count() == 1
}

/// Whole numbers in the proportions of weights that sum to 1. Simple fractions come out exact, as an equilibrium's
/// often are.
fn whole(weights: &Weights) -> Vec<(usize, u32)> {
    let fits = |&total: &u32| {
        let scaled = weights.iter().map(|(_, weight)| weight * f64::from(total));
        scaled.into_iter().all(|own| (own - own.round()).abs() <= 1e-9 * f64::from(total))
    };
    let total = f64::from((1..=TOTALS[0]).find(fits).unwrap_or(TOTALS[1]));
    weights.iter().map(|&(at, weight)| (at, (weight * total).round() as u32)).filter(|own| own.1 > 0).collect()
}
