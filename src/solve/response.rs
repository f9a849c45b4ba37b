//! The Markov deviation that a certificate's lower bound stands for, at every step and place.

use gapcert_check::Certificate;
use gapcert_model::{Game, PlayerId, Profiles};

use super::budget::Budget;
use super::estimate::{Ending, greedy_actions};
use super::list::List;
use super::problem::View;
use super::side::Side;
use super::{CertifyOptions, room};
use crate::{Error, Limit, threads};

/// By step and place. In an infinite horizon the last step stands for all later ones too. The certificate is valid, and
/// is about one profile or about Markov deviations.
///
/// Floats give an action for every place. Exact values, if the certificate has them, overrule those where play can get
/// to, and the certificate's own actions overrule both.
pub fn best_actions(
    game: &Game,
    profiles: &Profiles,
    certificate: &Certificate,
    player: PlayerId,
) -> Result<Vec<Vec<u32>>, Error> {
    let (list, proof) = (List::new(game, profiles, certificate.question()), &certificate.players()[player.0]);
    let mut actions = greedy_actions(&list, player)?;
    let last = actions.len() - 1;
    match &proof.estimate {
        None => threads::pool(None, threads::STACK)?.install(|| {
            let budget = room::budget(&CertifyOptions::default());
            let endings = Ending::of_all(&list, &budget)?;
            overrule_exactly(&list, (player, endings.get(player.0)), &mut actions, &budget).map_err(Error::Stopped)
        })?,
        Some(estimate) if proof.plan.is_none() && !list.is_prompted() => {
            let rules = estimate.markov.iter().chain(estimate.markov.last().into_iter().cycle());
            actions.iter_mut().zip(rules).for_each(|(own, rule)| own.clone_from(rule));
        }
        Some(_) => {}
    }
    for node in proof.plan.iter().flat_map(|plan| &plan.nodes) {
        node.action.iter().for_each(|&action| actions[node.step.min(last)][node.state] = action as u32);
    }
    Ok(actions)
}

/// Writes the exact best response to the first profile's class.
fn overrule_exactly(
    list: &List<'_>,
    (player, ending): (PlayerId, Option<&Ending>),
    actions: &mut [Vec<u32>],
    budget: &Budget,
) -> Result<(), Limit> {
    let problem = list.problem(Some(player));
    let timetable = list.timetable().spread(list.game, problem.prompts);
    let view = View::new(&problem, &timetable);
    let side = Side::new((list, &problem), (&view, &timetable), (player, ending), budget)?;
    side.induction().run(side.last_values(), |step, advantages| {
        // Steps of an infinite horizon that were unrolled have the tail's own values, so they share its rule.
        let rule = &mut actions[step.min(actions.len() - 1)];
        let places = timetable.at(step).states.iter().enumerate();
        places.for_each(|(slot, place)| rule[place.0] = advantages.best(0, slot) as u32);
        true
    });
    Ok(())
}
