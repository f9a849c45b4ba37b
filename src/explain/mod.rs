//! Why a list has its gap: who gains, where the gain arises, and what the deviation does.
//!
//! The certificate is checked first, and the values and gaps shown are the ones that it proves. The
//! rest describes its deviation, in floats, and proves nothing. Only the certificate's format is
//! relied on, so a certificate from any solver can be explained.

mod outlook;
mod walk;

use gapcert_model::{Game, Objective, PlayerId, Profile, Profiles, Rational, quoted, suggestion};
use num_traits::Zero;

use self::outlook::{HELD, Outlook, refuse_past};
use self::walk::{Visit, Walk};
use crate::arithmetic::{to_float, vector};
use crate::learn::CostScale;
use crate::outcome::exceeds;
use crate::reduce::extremes;
use crate::{Certificate, CheckOptions, Error, Report, check};

/// The most histories that are listed.
const HISTORIES: usize = 100_000;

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
    /// What the deviation gains: the sum over `places`.
    pub gain: f64,
    /// The range of the deviator's costs at one step, which sets the size of rounding errors.
    pub unit: f64,
    /// In the order of play.
    pub places: Vec<Place>,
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
    let top = || report.players.iter().position(|player| !exceeds(&report.gap.lower, &player.gap.lower)).map(PlayerId);
    let player = chosen.or_else(top).unwrap_or(PlayerId(0));

    let (numbers, played): (Vec<usize>, Vec<&Profile>) =
        profiles.all().iter().enumerate().filter(|(_, profile)| !profile.weight.is_zero()).unzip();
    refuse_past("numbers", (options.histories * played.len()) as f64, HELD)?;
    let (proof, scale) = (&certificate.players()[player.0], CostScale::of_player(game, player));
    let (tail, span) = (proof.tail_step(), to_float(&scale.span));
    let outlook = Outlook::new(game, &played, player, tail, &scale)?;
    let walk = Walk { outlook: &outlook, plan: proof.plan.as_ref().expect("a plan"), weights: &shares(&played) };

    let place = |((step, state), gain): ((usize, usize), f64)| Place {
        step,
        state: game.states(step)[state].name.clone(),
        gain: gain * span,
    };
    let places: Vec<Place> = walk.gains(tail.unwrap_or(usize::MAX))?.into_iter().map(place).collect();
    let (visits, has_more_histories) = walk.likeliest(options.histories);
    let observed = |(before, signal): (usize, usize)| -> Vec<_> {
        let Visit { step, state, .. } = visits[before];
        let named = |(other, action): (PlayerId, usize)| {
            (game.players()[other.0].name.clone(), game.states(step)[state].actions[other.0].name(action))
        };
        outlook.site(step, state).observed(signal).into_iter().map(named).collect()
    };
    let history = |&Visit { after, step, state, ref mass, knows, action }: &Visit| {
        let (own, rows, chance) = (&game.states(step)[state], &outlook.site(step, state).own, vector::sum(mass));
        let (likeliest, weight) = vector::argmax(mass);
        History {
            after: after.map(|(before, _)| before),
            observed: after.map(observed).unwrap_or_default(),
            step,
            state: own.name.clone(),
            chance,
            action: (player.0 < own.depth()).then(|| own.actions[player.0].name(action)),
            listed_chance: vector::dot(mass, &rows[action]) / chance,
            gain: walk.gain(step, state, action, mass) * span,
            likeliest: (numbers[likeliest], weight / chance),
            knows,
        }
    };
    Ok(Explanation {
        objective: game.objective(),
        player: game.players()[player.0].name.clone(),
        gain: places.iter().map(|place| place.gain).sum(),
        unit: span,
        histories: visits.iter().map(history).collect(),
        report,
        places,
        tail,
        has_more_histories,
    })
}

fn find_player(game: &Game, wanted: &str) -> Result<PlayerId, Error> {
    let names = game.player_names();
    let numbered =
        || wanted.parse::<usize>().ok().filter(|number| (1..=names.len()).contains(number)).map(|number| number - 1);
    names.iter().position(|&name| name == wanted).or_else(numbered).map(PlayerId).ok_or_else(|| {
        let (found, hint) = (quoted(wanted), suggestion(wanted, names.iter().copied()));
        Error::Usage(format!("expected a player's name or a number from 1 to {}, found {found}{hint}", names.len()))
    })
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
