//! A player's best deviation, as actions and as the list in which it plays them.

use gapcert_model::number::Number;
use gapcert_model::{
    Blend, Game, PlayerId, Problem, Profile, Profiles, Rational, ReadOptions, Reading, Row, Rule, RuleBuilder, StateId,
    Tail, advance,
};
use num_bigint::BigUint;
use num_traits::Zero;

use crate::outcome::find_player;
use crate::solve::problem::Prompts;
use crate::solve::{best_actions, refuse_past};
use crate::{Certificate, CheckOptions, Deviations, Error, Report, check};

/// The most probabilities of the list that is made.
const PROBABILITIES: f64 = (1 << 28) as f64;

/// The result of [`best_response`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct BestResponse {
    /// The deviator's name.
    pub player: String,
    /// The list, with the deviator's play replaced by its deviation.
    pub profiles: Profiles,
    /// By step and place.
    actions: Vec<Vec<u32>>,
    prompts: Prompts,
}

impl BestResponse {
    /// How many steps have a rule of their own. In an infinite horizon the last serves all later steps too.
    pub fn steps(&self) -> usize {
        self.actions.len()
    }

    /// The action at a step and state, all counted from 0. Only a `swap` deviation looks at the action that was `drawn`
    /// for it. There is none for a state that the step does not have.
    pub fn action(&self, step: usize, state: usize, drawn: usize) -> Option<usize> {
        let prompt = self.prompts.player.map_or(Some(0), |_| (drawn < self.prompts.stride).then_some(drawn))?;
        let place = state.checked_mul(self.prompts.stride)?.checked_add(prompt)?;
        self.actions[step.min(self.steps() - 1)].get(place).map(|&action| action as usize)
    }
}

/// Checks a certificate, and gives one player's deviation in it. That gains the player's gap if the gap is exact, and
/// otherwise about as much as its lower bound.
///
/// `player` is a name or a number from 1, and by default the one who is proved to gain most. The deviation must be
/// Markov, so the list has one profile or the certificate is about [`Deviations::Markov`].
///
/// ```
/// use gapcert::{CertifyOptions, Deviations, best_response, certify, load_game, load_profiles};
///
/// let game = load_game("instances/coordination.game.json", &Default::default())?;
/// let list = load_profiles(&game, "instances/coordination.profiles.json", &Default::default())?;
/// let mut options = CertifyOptions::default();
/// options.deviations = Deviations::Markov;
/// let before = certify(&game, &list, &options)?;
/// let response = best_response(&game, &list, &before.certificate, Some("1"))?;
/// let after = certify(&game, &response.profiles, &options)?.report;
/// assert_eq!(&before.report.players[0].value - &after.players[0].value, before.report.players[0].gap.upper);
/// # Ok::<(), gapcert::Error>(())
/// ```
pub fn best_response(
    game: &Game,
    profiles: &Profiles,
    certificate: &Certificate,
    player: Option<&str>,
) -> Result<BestResponse, Error> {
    check_request(game, profiles, certificate.deviations(), player)?;
    let report = check(game, profiles, certificate, &CheckOptions::default())?;
    from_valid(game, profiles, (certificate, &report), player)
}

/// Refuses, before any work, what has no best response to give.
pub fn check_request(game: &Game, list: &Profiles, deviations: Deviations, player: Option<&str>) -> Result<(), Error> {
    player.map(|name| find_player(game, name)).transpose()?;
    let played = list.all().iter().filter(|profile| !profile.weight.is_zero()).count();
    if played == 1 || deviations == Deviations::Markov {
        return Ok(());
    }
    Err(Error::Usage(format!(
        "a best response must be a Markov policy, but against {played} profiles the best deviation looks at the \
         history; use --deviations markov, or --redraw if the index is drawn afresh at every step"
    )))
}

/// [`best_response`] for a certificate that is known to be valid, with its report. [`check_request`] has passed.
pub fn from_valid(
    game: &Game,
    list: &Profiles,
    (certificate, report): (&Certificate, &Report),
    player: Option<&str>,
) -> Result<BestResponse, Error> {
    let player = player.map_or(Ok(report.leader()), |name| find_player(game, name))?;
    let actions = best_actions(game, list, certificate, player)?;
    let prompts = Prompts::new(game, (report.deviations == Deviations::Swap).then_some(player));
    let listed = list.all().iter().map(|profile| profile.layers.len()).max().unwrap_or(0);
    let layers = game.horizon().unwrap_or(listed);
    let numbers = |step: usize| {
        let outline = game.outline(step);
        outline.state_ids().flat_map(|state| outline.counts(state)).sum::<usize>() as f64
    };
    let by_layer: Vec<f64> = (0..game.outlines().len()).map(numbers).collect();
    let each: f64 = (0..layers.max(1)).map(|step| by_layer[game.layer_of(step)]).sum();
    refuse_past("numbers", each * list.count() as f64, PROBABILITIES)?;

    let deviation = Deviation { game, player, prompts, actions: &actions };
    let deviated = |profile: &Profile| {
        let tail = game.horizon().is_none().then(|| deviation.rule(profile, layers).map(Tail::Rule)).transpose()?;
        let layers = (0..layers).map(|step| deviation.rule(profile, step)).collect::<Result<_, _>>()?;
        Ok(Profile { weight: profile.weight.clone(), layers, tail })
    };
    let profiles = Profiles::new(game, list.all().iter().map(deviated).collect::<Result<_, Problem>>()?)?;
    Ok(BestResponse { player: game.players()[player.0].name.clone(), profiles, actions, prompts })
}

struct Deviation<'a> {
    game: &'a Game,
    player: PlayerId,
    prompts: Prompts,
    actions: &'a [Vec<u32>],
}

impl Deviation<'_> {
    /// A profile's rule, in which each action that it draws for the player is replaced by the one that is played.
    fn rule(&self, profile: &Profile, step: usize) -> Result<Rule, Problem> {
        let (outline, rule) = (self.game.outline(step), &self.actions[step.min(self.actions.len() - 1)]);
        let (mut builder, mut reading) = (RuleBuilder::new(outline), Reading::new(&ReadOptions::default()));
        for state in outline.state_ids() {
            let (counts, first) = (outline.counts(state), state.0 * self.prompts.stride);
            let played = |drawn: usize| rule[first + self.prompts.player.map_or(0, |_| drawn)] as usize;
            let mut push = |builder: &mut RuleBuilder, (player, row): (usize, Row<'_>)| match player == self.player.0 {
                true => builder.push(&moved(&row, &played), &mut reading),
                false => {
                    builder.push_row(&row);
                    Ok(())
                }
            };
            match profile.draw(step, state) {
                None => self.rows(profile, step, state).enumerate().try_for_each(|row| push(&mut builder, row))?,
                Some(draw) if draw.parts().is_empty() => {
                    builder.push_table(&self.table(&draw.chances(), counts, &played))?
                }
                Some(draw) => {
                    let (mut blend, mut own) = (Blend::default(), RuleBuilder::of_state(counts));
                    for (part, rows) in draw.parts().iter().enumerate() {
                        rows.all().enumerate().try_for_each(|row| push(&mut own, row))?;
                        blend.add(
                            draw.chances().numerator(part).to_big(),
                            own.finish_rows().expect("every row was added"),
                        );
                    }
                    builder.push_mixture(blend)?;
                }
            }
        }
        Ok(builder.finish().expect("every state was added"))
    }

    fn rows<'p>(&self, profile: &'p Profile, step: usize, state: StateId) -> impl Iterator<Item = Row<'p>> {
        self.game.player_ids().map(move |player| profile.row(self.game, step, state, player))
    }

    /// A joint table's numerators, once the player's actions are replaced.
    fn table(&self, chances: &Row<'_>, counts: &[usize], played: &dyn Fn(usize) -> usize) -> Vec<BigUint> {
        let (mut table, mut joint) = (vec![BigUint::ZERO; chances.actions()], vec![0; counts.len()]);
        let stride: usize = counts[self.player.0 + 1..].iter().product();
        for entry in 0..chances.actions() {
            let drawn = joint[self.player.0];
            table[entry - drawn * stride + played(drawn) * stride] += chances.numerator(entry).to_big();
            advance(&mut joint, counts);
        }
        table
    }
}

/// The chances of a row, each moved to the action that is played in place of its own.
fn moved(row: &Row<'_>, played: &dyn Fn(usize) -> usize) -> Vec<Number> {
    let actions = 0..row.actions();
    if actions.clone().all(|drawn| played(drawn) == played(0)) {
        return actions.map(|action| Number::Short((action == played(0)).into(), 1)).collect();
    }
    let mut chances = vec![Rational::zero(); row.actions()];
    actions.for_each(|drawn| chances[played(drawn)] += row.probability(drawn));
    chances.into_iter().map(Number::from).collect()
}
