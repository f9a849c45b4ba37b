//! The rule `ending`: without a discount, play must be sure to end, whatever the player does.
//!
//! Its first two items are here. `tail` and `residual` check that a state at rest has the value 0, and `points` that the
//! tail has no points.

use gapcert_model::{Profile, StateId};

use crate::arithmetic::word::SURE;
use crate::certificate::Deviations;
use crate::index::{By, Class, ProfileId, Step, first};
use crate::meter::{Meter, prices};
use crate::problem::rounded::{Choice, Process, Situation};
use crate::problem::{Classes, Seat, Support};
use crate::rejection::{Checked, Fault, Place, require};

/// The counts n of a tail that obeys the rule: those of each profile's informed class, by state. A game with a discount
/// or a finite horizon has none.
pub(crate) struct Counts<'c>(Option<By<ProfileId, &'c [u64]>>);

impl Counts<'_> {
    #[inline]
    pub fn is_at_rest(&self, profile: ProfileId, state: StateId) -> bool {
        self.0.as_ref().is_some_and(|counts| counts[profile][state.0] == 0)
    }

    /// The player's largest count, if there are counts.
    pub fn largest(&self) -> Option<u64> {
        self.0.as_ref()?.iter().copied().flatten().copied().max()
    }
}

/// `claimed` is by class and then state. The player chooses.
pub(crate) fn check<'c>(seat: Seat<'_>, claimed: &'c [Vec<u64>], meter: &Meter) -> Checked<Counts<'c>> {
    let Some(tail) = seat.tail.filter(|_| seat.game.is_undiscounted_forever()) else {
        require(claimed.is_empty(), Place::Counts, Fault::CountsUnneeded)?;
        return Ok(Counts(None));
    };
    let classes = Classes::one(seat).split(seat, tail, meter)?;
    let states = seat.game.outline(tail.0).states();
    let fits = claimed.len() == classes.count() && claimed.iter().all(|counts| counts.len() == states);
    require(fits, Place::Counts, Fault::CountsMissing)?;
    let counts: By<Class, &[u64]> = claimed.iter().map(Vec::as_slice).collect();

    prices::rounded::pay_for_packing(seat.game, meter)?;
    // To follow correlated play is no mix of fixed actions. With prompts, the player's choices cover that too.
    let seat = seat.against(if seat.is_correlated { Deviations::Swap } else { Deviations::History });
    let sweep = prices::rounded::sweep(seat, tail);
    meter.allow(prices::rounded::prompted_words(seat, tail))?;
    for class in counts.ids() {
        let profile = seat.profiles[classes.first_profile[class]];
        meter.spend(sweep + prices::rounded::long_rows(seat, profile, tail.0..tail.0 + 1))?;
        check_counts(Situation { seat, profile, step: tail, unit: None }, class, counts[class])?;
    }
    for id in seat.profiles.ids() {
        let (profile, class) = (seat.profiles[id], classes.class_of[id]);
        meter.spend(sweep * (tail.0 + 1) + prices::rounded::long_rows(seat, profile, 0..tail.0 + 1))?;
        check_rest(seat, profile, tail, class, counts[class])?;
    }
    Ok(Counts(Some(classes.class_of.iter().map(|&class| counts[class]).collect())))
}

/// Item 1: Σ p̃ · n(s′) + lost · max n ≤ 2⁶² (n(s) − 1), at each state that is not at rest and each action. The left side
/// is 2⁶² max n less a *saving* Σ p̃ · (max n − n(s′)), where n is 0 if play ends. The savings of all prompts add up.
fn check_counts(situation: Situation<'_>, class: Class, counts: &[u64]) -> Checked {
    let largest = counts.iter().copied().max().unwrap_or(0);
    let mut process = Process::default();
    for state in (0..counts.len()).map(StateId).filter(|state| counts[state.0] > 0) {
        process.load(&situation, state).expect("no cost is read");
        let saving = |choice: &Choice| {
            // The moves' chances are among those that are kept, and no count is above the largest.
            let mut saving = u128::from(choice.kept) * u128::from(largest);
            for &(next, chance) in process.moves(choice) {
                saving -= u128::from(chance) * u128::from(counts[next.0]);
            }
            saving
        };
        // The chances of all prompts sum to at most 2^62, so this is below 2^126.
        let mut saved = 0;
        for choices in process.choices().chunks(process.choices().len() / situation.seat.prompts(situation.step, state))
        {
            saved += choices.iter().map(saving).min().expect("a prompt has a choice");
        }
        let needed = u128::from(SURE) * u128::from(largest - (counts[state.0] - 1));
        require(needed <= saved, Place::Count(class, state), Fault::CountTooLow)?;
    }
    Ok(())
}

/// Item 2: each state at rest where play can be from step L on costs nothing, and leads only to such states.
fn check_rest(seat: Seat<'_>, profile: &Profile, tail: Step, class: Class, counts: &[u64]) -> Checked {
    // The states where play can be at step L.
    let mut waiting: Vec<StateId> = seat.game.initial().outcomes().iter().map(|&(state, _)| state).collect();
    for step in first::<Step>(tail.0) {
        waiting = waiting.iter().flat_map(|&state| Support { seat, profile, step, state }.next_states()).collect();
        waiting.sort_unstable();
        waiting.dedup();
    }

    if seat.question.perfect {
        waiting = seat.game.outline(tail.0).state_ids().collect();
    }

    let mut seen = vec![false; counts.len()];
    while let Some(state) = waiting.pop() {
        if seen[state.0] {
            continue;
        }
        seen[state.0] = true;
        let support = Support { seat, profile, step: tail, state };
        let next_states = support.next_states();
        if counts[state.0] == 0 {
            let stays = support.is_free() && next_states.iter().all(|next| counts[next.0] == 0);
            require(stays, Place::Count(class, state), Fault::NotAtRest)?;
        }
        waiting.extend(next_states);
    }
    Ok(())
}
