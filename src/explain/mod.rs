//! Why a list has its gap: who gains, where the gain arises, and what the deviation does.
//!
//! The certificate is checked first, and the values and gaps shown are the ones that it proves. The
//! rest describes its deviation, in floats, and proves nothing. Only the certificate's format is
//! relied on, so a certificate from any solver can be explained.

mod histories;
mod markov;
mod outlook;
mod replay;
mod site;

use gapcert_model::{Game, Objective, PlayerId, Profile, Profiles, Rational, StateId};
use num_traits::Zero;

use self::histories::{Deviation, Visit};
use self::markov::Markov;
use self::outlook::{HELD, Outlook};
use self::replay::Replay;
use crate::arithmetic::{to_float, vector};
use crate::cost_scale::CostScale;
use crate::numbers::extremes;
use crate::outcome::find_player;
use crate::solve::problem::DecisionProblem;
use crate::solve::{markov_gains, refuse_past};
use crate::{Certificate, CheckOptions, Error, Report, Worst, check};

/// The most histories that are listed.
const HISTORIES: usize = 100_000;
/// The most places that are listed for a Markov deviation, which may reach millions.
const PLACES: usize = 100_000;

#[derive(Debug, Clone)]
pub struct ExplainOptions {
    /// A name, or a number from 1. The default is the player who is proved to gain the most.
    pub player: Option<String>,
    /// How many histories to list.
    pub histories: usize,
    pub check: CheckOptions,
}

#[derive(Debug, Clone)]
pub struct Explanation {
    /// What the certificate proves.
    pub report: Report,
    pub objective: Objective,
    /// The deviator.
    pub player: String,
    /// Where the deviation starts, if that is not where play does. Gains are discounted from there.
    pub origin: Option<Worst>,
    /// What the deviation gains: the sum over `steps`.
    pub gain: f64,
    /// The range of the deviator's costs at one step, which sets the size of rounding errors.
    pub unit: f64,
    /// Each step that the deviation reaches, from 0, with its part of the gain.
    pub steps: Vec<(usize, f64)>,
    /// In the order of play.
    pub places: Vec<Place>,
    /// How many places were left out, as their gains are the smallest, and those gains' sum.
    pub other_places: (usize, f64),
    /// If the horizon is infinite, the step of `places` that stands for all later ones too.
    pub tail: Option<usize>,
    /// The most likely first.
    pub histories: Vec<History>,
    pub has_more_histories: bool,
}

/// The part of the gain that the deviator's choices at one step and state earn. It can be negative.
#[derive(Debug, Clone)]
pub struct Place {
    /// From 0.
    pub step: usize,
    pub state: String,
    pub gain: f64,
}

#[derive(Debug, Clone)]
pub struct History {
    /// The position in the list of the history that this one extends.
    pub after: Option<usize>,
    /// What the others played there: each player, and its action.
    pub observed: Vec<(String, String)>,
    /// From 0.
    pub step: usize,
    pub state: String,
    pub chance: f64,
    /// The action that was drawn for the deviator, if it is told.
    pub drawn: Option<String>,
    /// What the deviator plays, or `None` if its choice changes nothing.
    pub action: Option<String>,
    /// The chance that the list would have played that action here.
    pub listed_chance: f64,
    /// This choice's part of the gain.
    pub gain: f64,
    /// The most likely profile given the history, from 0, and its chance.
    pub likeliest: (usize, f64),
    /// Whether the deviator knows by now how the others will play.
    pub knows: bool,
}

/// Checks a certificate, and describes one player's deviation in it.
pub fn explain(
    game: &Game,
    profiles: &Profiles,
    certificate: &Certificate,
    options: &ExplainOptions,
) -> Result<Explanation, Error> {
    if !(1..=HISTORIES).contains(&options.histories) {
        return Err(Error::Usage(format!("expected --histories from 1 to {HISTORIES}, found {}", options.histories)));
    }
    let chosen = options.player.as_deref().map(|name| find_player(game, name)).transpose()?;
    let report = check(game, profiles, certificate, &options.check)?;
    let player = chosen.unwrap_or(report.leader());

    let (numbers, played): (Vec<usize>, Vec<&Profile>) =
        profiles.all().iter().enumerate().filter(|(_, profile)| !profile.weight.is_zero()).unzip();
    refuse_past("numbers", (options.histories * played.len()) as f64, HELD)?;
    let (proof, weights) = (&certificate.players()[player.0], shares(&played));
    let problem = DecisionProblem::new(game, &played, Some(player), report.deviations);
    let teller = Teller { game, player, numbers, histories: options.histories, report };
    if let Some(plan) = &proof.plan {
        let (tail, scale) = (proof.tail_step(), CostScale::of_player(game, player));
        let exact = proof.tail.iter().flat_map(|tail| tail.steps.iter().flatten());
        let estimated = proof.estimate.iter().flat_map(|estimate| &estimate.tail).flat_map(|tail| &tail.steps);
        let outlook = Outlook::new(&problem, player, (tail, exact.chain(estimated).flatten().copied().max()), &scale)?;
        let replay = Replay { outlook: &outlook, plan, weights: &weights };
        let gains = replay.gains(tail.unwrap_or(usize::MAX))?;
        return Ok(teller.tell(&replay, gains.into_iter().collect(), usize::MAX, to_float(&scale.span), tail));
    }
    let rules = proof.estimate.as_ref().map_or(&[][..], |estimate| &estimate.markov);
    let gains = markov_gains((game, profiles, certificate.question()), player, rules, proof.worst)?;
    let markov =
        Markov { problem: &problem, weights: &weights, gains: &gains, knows: rules.is_empty(), origin: proof.worst };
    let reached = gains.shares.iter().enumerate().flat_map(|(step, shares)| {
        shares.iter().enumerate().filter_map(move |(state, share)| Some(((step, state), (*share)?)))
    });
    let tail = game.horizon().is_none().then(|| gains.shares.len() - 1);
    Ok(teller.tell(&markov, reached.collect(), PLACES, gains.unit, tail))
}

/// Puts a deviation into words.
struct Teller<'a> {
    game: &'a Game,
    player: PlayerId,
    /// The positions in the list of the profiles of positive weight.
    numbers: Vec<usize>,
    histories: usize,
    report: Report,
}

impl Teller<'_> {
    /// `gains` are by step and state, in order and in units of `unit`. The `most` largest are listed.
    fn tell(
        self,
        deviation: &dyn Deviation,
        mut gains: Vec<((usize, usize), f64)>,
        most: usize,
        unit: f64,
        tail: Option<usize>,
    ) -> Explanation {
        let sum = |gains: &[(_, f64)]| gains.iter().map(|(_, gain)| gain * unit).sum::<f64>();
        let steps: Vec<(usize, f64)> =
            gains.chunk_by(|a, b| a.0.0 == b.0.0).map(|own| (own[0].0.0, sum(own))).collect();
        let mut other_places = (0, 0.0);
        if gains.len() > most {
            gains.select_nth_unstable_by(most, |a, b| b.1.abs().total_cmp(&a.1.abs()));
            other_places = (gains.len() - most, sum(&gains[most..]));
            gains.truncate(most);
            gains.sort_unstable_by_key(|(place, _)| *place);
        }
        let place = |((step, state), gain): ((usize, usize), f64)| Place {
            step,
            state: self.game.state_name(step, StateId(state)).into_owned(),
            gain: gain * unit,
        };
        let (visits, has_more_histories) = deviation.likeliest(self.histories);
        Explanation {
            objective: self.game.objective(),
            player: self.game.players()[self.player.0].name.clone(),
            origin: self.report.players[self.player.0].worst.clone(),
            gain: steps.iter().map(|(_, gain)| gain).sum(),
            unit,
            histories: visits.iter().map(|visit| self.history(deviation, &visits, visit, unit)).collect(),
            places: gains.into_iter().map(place).collect(),
            report: self.report,
            steps,
            other_places,
            tail,
            has_more_histories,
        }
    }

    fn history(&self, deviation: &dyn Deviation, visits: &[Visit], visit: &Visit, unit: f64) -> History {
        let (game, &Visit { after, step, state, ref mass, knows, action }) = (self.game, visit);
        let observed = |(before, signal): (usize, usize)| -> Vec<_> {
            let Visit { step, state, .. } = visits[before];
            let site = deviation.site(step, state);
            let earlier = game.unpacked(step, site.scene.state);
            let named = |(other, action): (PlayerId, usize)| {
                (game.players()[other.0].name.clone(), earlier.actions[other.0].name(action))
            };
            site.observed(signal).into_iter().map(named).collect()
        };
        let site = deviation.site(step, state);
        let (own, told) = (game.unpacked(step, site.scene.state), site.prompted(mass));
        let (chance, (likeliest, weight)) = (vector::sum(&told), vector::argmax(&told));
        History {
            after: after.map(|(before, _)| before),
            observed: after.map(observed).unwrap_or_default(),
            step,
            state: own.name.clone(),
            chance,
            drawn: site.scene.prompt.map(|prompt| own.actions[self.player.0].name(prompt)),
            action: site.scene.chooser.map(|player| own.actions[player.0].name(action)),
            listed_chance: vector::dot(&told, &site.own[action]) / chance,
            gain: deviation.gain(step, state, action, mass) * unit,
            likeliest: (self.numbers[likeliest], weight / chance),
            knows,
        }
    }
}

/// The weights over their sum. They may be too large for floats until divided by the largest.
fn shares(profiles: &[&Profile]) -> Vec<f64> {
    let (_, largest) = extremes(profiles.iter().map(|profile| &profile.weight)).expect("some weight is positive");
    let ratio =
        |weight: &Rational| Rational::new_raw(weight.numer() * largest.denom(), weight.denom() * largest.numer());
    let weights: Vec<f64> = profiles.iter().map(|profile| to_float(&ratio(&profile.weight))).collect();
    let total = vector::sum(&weights);
    weights.iter().map(|weight| weight / total).collect()
}
