//! The three experiments of Yorulmaz, Aydın and Başar, with proved gaps.
//!
//! The games are compiled in, so the command needs no files. Run r of a game has the seed r.

use gapcert_model::{Game, Profiles, Rational};
use rayon::prelude::*;

use crate::audit::{Audit, AuditOptions, RunAudit, audit_run};
use crate::learn::{LearnOptions, SelfPlay, learn, thread_pool};
use crate::solve::DEFAULT_TIME;
use crate::{CertifyOptions, Deviations, Enclosure, Error, certify, parse_number, reduce};

const FINITE_GAMES: [&str; 4] = [
    include_str!("../instances/battle.game.json"),
    include_str!("../instances/routing.game.json"),
    include_str!("../instances/public-goods.game.json"),
    include_str!("../instances/trap.game.json"),
];
const LINEAR_QUADRATIC: &str = include_str!("../instances/linear-quadratic.game.json");

/// T and K.
pub const UPDATES: usize = 1_000;
const EVERY: usize = 50;
const BLOCK_LENGTH: u64 = 500;
/// The linear-quadratic game's steps.
pub const STEPS: usize = 20;
/// The first player's normalised value at the saddle point of the game with continuous actions,
/// from the paper's closed form.
pub const SADDLE_VALUE: f64 = 0.431_177_592;
/// The width that the linear-quadratic gap is enclosed to, unless another goal or a time is given.
const TOLERANCE: &str = "0.0001";
const MOST_RUNS: usize = 10_000;

#[derive(Debug, Clone)]
pub struct ExperimentOptions {
    /// Runs of each game under partial feedback. The paper has 20.
    pub runs: usize,
    /// For the linear-quadratic run's gap. The interrupt and the threads hold throughout.
    pub certify: CertifyOptions,
}

#[derive(Debug, Clone)]
pub struct Experiments {
    /// One audit for each finite game.
    pub full: Vec<Audit>,
    pub partial: Vec<Audit>,
    /// For each finite game: the gap of the full-feedback run against each of [`Deviations::ALL`].
    pub kinds: Vec<Vec<Enclosure>>,
    /// After each episode of the linear-quadratic run, how far the first player's mean normalised
    /// value is from the saddle value.
    pub distances: Vec<f64>,
    /// The whole run's gap in the game of its first steps.
    pub linear_quadratic: Audit,
}

/// Runs the experiments, or gives `None` if interrupted. `finished` is called once for each of [`ExperimentOptions::jobs`].
pub fn run(options: &ExperimentOptions, finished: &(dyn Fn() + Sync)) -> Result<Option<Experiments>, Error> {
    if !(1..=MOST_RUNS).contains(&options.runs) {
        return Err(Error::Usage(format!("expected --runs from 1 to {MOST_RUNS}, found {}", options.runs)));
    }
    let interrupt = &options.certify.interrupt;
    let (half, tenth, floor) = (parse_number("0.5")?, parse_number("0.1")?, parse_number("0.05")?);
    // The runs share the cores, so each takes one.
    let exact = CertifyOptions { interrupt: interrupt.clone(), threads: Some(1), ..CertifyOptions::default() };
    let exact = AuditOptions { every: EVERY, certify: exact, ..AuditOptions::default() };
    let learned =
        |game: &Game, learner: LearnOptions| learn(game, &LearnOptions { interrupt: interrupt.clone(), ..learner });
    let audited = |game: &Game, name: &str, profiles: &Profiles, auditor: &AuditOptions| {
        let run = audit_run(game, profiles, (1, name), auditor, &|_, _| ());
        finished();
        unbroken(run)
    };
    let finite = |text: &&str| -> Result<((Audit, Audit), Vec<Enclosure>), Error> {
        let game = built_in(text)?;
        let bounded = AuditOptions { eta0: Some(half.clone()), ..exact.clone() };
        let profiles = learned(&game, LearnOptions::full(UPDATES, half.clone()))?;
        let gap = |deviations| {
            Ok(certify(&game, &profiles, &CertifyOptions { deviations, ..exact.certify.clone() })?.report.gap)
        };
        let kinds = Deviations::ALL
            .into_iter()
            .take_while(|_| !interrupt.is_raised())
            .map(gap)
            .collect::<Result<_, Error>>()?;
        let full = audited(&game, game.name(), &profiles, &bounded)?;
        let sampled = |seed: u64| {
            let learner = LearnOptions::partial(UPDATES, BLOCK_LENGTH, floor.clone(), tenth.clone(), seed);
            audited(&game, &format!("{}, seed {seed}", game.name()), &learned(&game, learner)?, &exact)
        };
        let runs = (1..=options.runs as u64).into_par_iter().map(sampled).collect::<Result<_, _>>()?;
        Ok(((Audit::merge(&game, &bounded, 1, vec![full])?, Audit::merge(&game, &exact, BLOCK_LENGTH, runs)?), kinds))
    };
    let audits = || FINITE_GAMES.par_iter().map(finite).collect::<Result<_, _>>();
    let ((full, partial), kinds) = match options.certify.threads {
        Some(threads) => thread_pool(threads)?.install(audits)?,
        None => audits()?,
    };
    let mut goal = options.certify.clone();
    if goal.epsilon.is_none() && goal.tolerance.is_none() && goal.time_limit.is_none() {
        (goal.tolerance, goal.time_limit) = (Some(parse_number(TOLERANCE)?), Some(DEFAULT_TIME));
    }
    let (distances, linear_quadratic) = linear_quadratic(&goal)?;
    finished();
    Ok((!interrupt.is_raised()).then_some(Experiments { full, partial, kinds, distances, linear_quadratic }))
}

impl ExperimentOptions {
    pub fn jobs(&self) -> usize {
        self.runs.saturating_add(1).saturating_mul(FINITE_GAMES.len()).saturating_add(1)
    }
}

fn built_in(text: &str) -> Result<Game, Error> {
    Game::from_json(text, &Default::default()).map_err(|problems| Error::input("a built-in game", problems))
}

fn unbroken(run: RunAudit) -> Result<RunAudit, Error> {
    run.error.clone().map_or(Ok(run), |error| Err(Error::Usage(error)))
}

fn linear_quadratic(certify: &CertifyOptions) -> Result<(Vec<f64>, Audit), Error> {
    let forever = built_in(LINEAR_QUADRATIC)?;
    let game = reduce::truncate(&forever, STEPS)?.into_game();
    let discount = crate::arithmetic::to_float(forever.discount());
    // The steps' weights then sum to 1, as those of the saddle value do.
    let normalisation = (1.0 - discount) / (1.0 - discount.powi(STEPS as i32));
    let learner = LearnOptions::full(UPDATES, Rational::from_integer(1.into()));
    let mut play = SelfPlay::new(&game, &learner)?;
    let (mut profiles, mut distances, mut total) = (Vec::new(), Vec::new(), 0.0);
    while let Some(profile) = play.next() {
        profiles.push(profile);
        total += play.scaled_value(gapcert_model::PlayerId(0));
        distances.push((normalisation * total / profiles.len() as f64 - SADDLE_VALUE).abs());
    }
    let options = AuditOptions { every: UPDATES, certify: certify.clone(), ..AuditOptions::default() };
    let run = audit_run(&game, &Profiles::new(&game, profiles)?, (1, forever.name()), &options, &|_, _| ());
    Ok((distances, Audit::merge(&game, &options, 1, vec![unbroken(run)?])?))
}
