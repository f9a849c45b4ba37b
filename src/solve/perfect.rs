//! The exact gap of one profile from every step and state: two inductions side by side, compared at each step.

use gapcert_check::certificate::{PlayerProof, Worst};
use gapcert_model::{PlayerId, Rational, StateId};
use rayon::prelude::*;

use super::budget::Budget;
use super::estimate::Ending;
use super::induction::Values;
use super::list::List;
use super::prepared::{claim, tail_values};
use super::problem::{Start, Timetable, View};
use super::side::Side;
use crate::arithmetic::{Integer, Quotient};
use crate::outcome::Finding;
use crate::{Enclosure, Limit};

/// Each player's value and gap, and their proofs. The timetable has every state.
pub fn solve(
    list: &List<'_>,
    endings: &[Ending],
    timetable: &Timetable,
    budget: &Budget,
) -> Result<(Vec<Finding>, Vec<PlayerProof>), Limit> {
    let view = View::new(&list.problem(None), timetable);
    let solve =
        |player: PlayerId| of_player(list, (&view, timetable), (player, endings.get(list.position(player))), budget);
    list.players.par_iter().copied().map(solve).collect()
}

fn of_player(
    list: &List<'_>,
    (view, timetable): (&View, &Timetable),
    (player, ending): (PlayerId, Option<&Ending>),
    budget: &Budget,
) -> Result<(Finding, PlayerProof), Limit> {
    let (game, following, choosing) = (list.game, list.problem(None), list.problem(Some(player)));
    let places = timetable.spread(game, choosing.prompts);
    let own_view = View::new(&choosing, &places);
    let (followed, informed) = rayon::join(
        || Side::new((list, &following), (view, timetable), (player, ending), budget),
        || Side::new((list, &choosing), (&own_view, &places), (player, ending), budget),
    );
    let sides = [followed?, informed?];

    let mut values = sides.each_ref().map(Side::last_values);
    let mut greatest: Option<(Quotient, Worst)> = None;
    for step in (0..timetable.steps()).rev() {
        budget.abandoned().map_or(Ok(()), Err)?;
        if timetable.tail() != Some(step) {
            values = [0, 1].map(|side| Some(sides[side].induction().back_up(step, values[side].as_ref()).0));
        }
        let [followed, informed] = values.each_ref().map(|own| own.as_ref().expect("the step has values").solution(0));
        let numerator = |state: usize| {
            let own = choosing.prompts.places(game, step, StateId(state));
            let deviating: Integer = own.map(|place| &informed.numerators[places.at(step).slot(place)]).sum();
            &(&followed.numerators[state] * &informed.denominator) - &(&deviating * &followed.denominator)
        };
        // Of equal gains, that of the first step and state is reported.
        let numerators: Vec<Integer> = (0..followed.numerators.len()).into_par_iter().map(numerator).collect();
        let (state, most) =
            numerators.into_iter().enumerate().rev().max_by(|a, b| a.1.cmp(&b.1)).expect("a step has a state");
        let gain = Quotient::new(most, &followed.denominator * &informed.denominator);
        if greatest.as_ref().is_none_or(|(so_far, _)| !so_far.exceeds(&gain)) {
            greatest = Some((gain, Worst { step, state }));
        }
    }

    let ((gain, worst), first): (_, &Values) = greatest.zip(values[0].as_ref()).expect("a game has a step");
    let (cost, gain) = (Start::new(game, following.prompts, timetable.at(0)).costs(first, 1).remove(0), gain.reduced());
    let finding = Finding {
        value: game.objective().signed(cost.reduced()),
        value_error: Rational::default(),
        gap: Enclosure { lower: gain.clone(), upper: gain },
        worst: Some(worst),
    };
    let tail = timetable.tail().map(|step| tail_values(step, [&sides[0].tail, &sides[1].tail], ending));
    let proof = PlayerProof { tail, ..claim(&finding) };
    Ok((finding, proof))
}
