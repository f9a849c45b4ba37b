//! Exact backward induction against each class on its own.
//!
//! For a player who follows the profile this gives the profile's value. For a deviator it gives the
//! informed value, and each action's *advantage*: what it costs beyond the best action, if the class
//! is known. In the tail, claimed values must satisfy the Bellman equation exactly. The discount
//! makes that equation a contraction, so it has one solution. So does the rule `ending`, if there is no
//! discount and the states at rest have the value 0.

use std::collections::HashMap;

use num_bigint::{BigInt, BigUint};
use num_traits::{One, Signed, Zero};

use crate::certificate::{ClassValues, Exact};
use crate::failure::{Checked, require};
use crate::fraction::Fraction;
use crate::stage::{Choice, Stage, View};
use crate::work::{CALL, HEADER, longest};

/// The least costs from one step on.
#[derive(Default)]
pub(crate) struct Values {
    /// By class.
    pub denominators: Vec<BigUint>,
    /// By state, then class.
    numerators: HashMap<usize, Vec<BigInt>>,
}

pub(crate) struct Advantages {
    /// By class.
    pub denominators: Vec<BigUint>,
    /// By state, then action, then class.
    pub numerators: HashMap<usize, Vec<Vec<BigUint>>>,
}

/// The values at the first step. `visit` sees each step's advantages, from the last step to the first.
/// `steps` has each profile's counts of steps to the end, if the game needs them.
pub(crate) fn induct(
    view: &View<'_>,
    claims: &[ClassValues],
    steps: &[&[u64]],
    mut visit: impl FnMut(usize, &Advantages) -> Checked,
) -> Checked<Values> {
    let mut later = view.seat.tail.map(|tail| read(view, tail, claims)).transpose()?;
    for step in (0..view.steps.len()).rev() {
        let (values, advantages) = back_up(view, step, later.as_ref())?;
        match &later {
            Some(claimed) if view.seat.tail == Some(step) => confirm(view, step, claimed, &values, steps)?,
            _ => later = Some(values),
        }
        visit(step, &advantages)?;
    }
    Ok(later.unwrap_or_default())
}

fn tail_name(view: &View<'_>) -> &'static str {
    if view.seat.deviates { "informed tail" } else { "followed tail" }
}

fn read(view: &View<'_>, tail: usize, claims: &[ClassValues]) -> Checked<Values> {
    let (states, name) = (&view.steps[tail].reachable, tail_name(view));
    require(claims.len() == view.classes(tail), name, "tail", "there must be one entry for each class")?;
    let integer = |text: &Exact| {
        let number = Fraction::read(text, view.seat.work)?;
        require(number.below.is_one(), name, "tail", "every number must be an integer").map(|()| number.above)
    };
    let mut values = Values::default();
    for claim in claims {
        let cause = "there must be one value for each reachable state";
        require(claim.numerators.len() == states.len(), name, "tail", cause)?;
        let denominator = integer(&claim.denominator)?;
        require(denominator.is_positive(), name, "tail", "a denominator must be positive")?;
        values.denominators.push(denominator.into_parts().1);
        for (&state, numerator) in states.iter().zip(&claim.numerators) {
            values.numerators.entry(state).or_default().push(integer(numerator)?);
        }
    }
    Ok(values)
}

fn confirm(view: &View<'_>, tail: usize, claimed: &Values, found: &Values, steps: &[&[u64]]) -> Checked {
    let stage = &view.steps[tail].stage;
    for state in view.steps[tail].reachable.iter() {
        for (class, below) in stage.denominators.iter().enumerate() {
            let node = format_args!("{}, class {class}, state {state}", tail_name(view));
            let value = &claimed.numerators[state][class];
            if steps.get(stage.members[class]).is_some_and(|steps| steps[*state] == 0) {
                require(value.is_zero(), node, "ending", "a state at rest must have the value 0")?;
                continue;
            }
            let same = value * BigInt::from(below * &stage.scale) == found.numerators[state][class];
            require(same, node, "tail", "the value does not satisfy the Bellman equation")?;
        }
    }
    Ok(())
}

fn back_up(view: &View<'_>, step: usize, later: Option<&Values>) -> Checked<(Values, Advantages)> {
    let stage = &view.steps[step].stage;
    charge(view, step, stage, later)?;
    let below = |&class: &usize| later.map_or_else(BigInt::one, |later| later.denominators[class].clone().into());
    let later_below: Vec<BigInt> = stage.next_class.iter().map(below).collect();
    let below = |(own, later): (&BigUint, &BigInt)| own * &stage.scale * later.magnitude();
    let denominators: Vec<BigUint> = stage.denominators.iter().zip(&later_below).map(below).collect();

    let (mut numerators, mut advantages) = (HashMap::new(), HashMap::new());
    for &state in view.steps[step].reachable.iter() {
        let spot = &stage.spots[&state];
        // The signals are summed over first, while the numbers are short.
        let totals = |choice: &Choice| {
            let now = |(class, below): (usize, &BigInt)| {
                let term = |(cost, chances): (&BigInt, &Vec<BigUint>)| {
                    BigInt::from_biguint(cost.sign(), cost.magnitude() * &chances[class])
                };
                choice.costs.iter().zip(&spot.chances).map(term).sum::<BigInt>() * below
            };
            let mut totals: Vec<BigInt> = later_below.iter().enumerate().map(now).collect();
            let Some(later) = later else { return totals };
            let mut moves: Vec<_> = choice.moves.iter().collect();
            moves.sort_unstable_by_key(|(_, next, _)| next);
            for moves in moves.chunk_by(|a, b| a.1 == b.1) {
                let values = &later.numerators[&moves[0].1];
                for (class, total) in totals.iter_mut().enumerate() {
                    let terms = moves.iter().map(|(signal, _, chance)| chance * &spot.chances[*signal][class]);
                    *total += BigInt::from(terms.sum::<BigUint>()) * &values[stage.next_class[class]];
                }
            }
            totals
        };
        let totals: Vec<Vec<BigInt>> = spot.choices.iter().map(totals).collect();
        let least = |class: usize| totals.iter().map(|totals| &totals[class]).min().cloned().unwrap_or_default();
        let least: Vec<BigInt> = (0..stage.classes()).map(least).collect();
        let beyond = |totals: Vec<BigInt>| {
            totals.into_iter().zip(&least).map(|(total, least)| (total - least).into_parts().1).collect()
        };
        advantages.insert(state, totals.into_iter().map(beyond).collect());
        numerators.insert(state, least);
    }
    let values = Values { denominators: denominators.clone(), numerators };
    Ok((values, Advantages { denominators, numerators: advantages }))
}

/// Charges for one step of `back_up`. Its denominators cost work even if play has ended.
fn charge(view: &View<'_>, step: usize, stage: &Stage, later: Option<&Values>) -> Checked {
    let above = longest(later.iter().flat_map(|later| later.numerators.values().flatten()).map(BigInt::magnitude));
    let length = above.max(longest(later.iter().flat_map(|later| &later.denominators))) + stage.length;
    let (work, mut held) = (view.seat.work, 3 * (length + HEADER));
    work.spend(&[stage.classes() + 1, 4, CALL + length * stage.length])?;
    for Choice { costs, moves } in view.steps[step].reachable.iter().flat_map(|state| &stage.spots[state].choices) {
        let cost = longest(costs.iter().map(BigInt::magnitude));
        let states = moves.len().min(later.map_or(0, |later| later.numerators.len()));
        let short = costs.len() * (CALL + cost * stage.length) + moves.len() * (CALL + stage.length * stage.length);
        work.spend(&[stage.classes(), short + (states + 2) * (CALL + length * stage.length) + length * cost])?;
        held += length + cost + HEADER;
    }
    work.borrow(&[stage.classes(), held])
}

impl Values {
    /// The expected cost from the start.
    pub fn mean(&self, view: &View<'_>) -> Checked<Fraction> {
        let states: Vec<_> =
            view.seat.game.initial().outcomes().iter().map(|(state, _)| &self.numerators[&state.0]).collect();
        mean(view, |start, class| Fraction::new(states[start][class].clone(), self.denominators[class].clone()))
    }
}

/// The mean of `entry(position of the initial state, class)` over the initial states and the classes.
pub(crate) fn mean(view: &View<'_>, entry: impl Fn(usize, usize) -> Fraction) -> Checked<Fraction> {
    let (work, starts) = (view.seat.work, view.seat.game.initial().outcomes());
    let term = |(class, start): (usize, usize)| {
        let weight = Fraction::new(view.weights[class].clone(), BigUint::one());
        entry(start, class).times(&weight.times(&(&starts[start].1).into(), work)?, work)
    };
    let pairs = (0..view.weights.len()).flat_map(|class| (0..starts.len()).map(move |start| (class, start)));
    Fraction::sum(pairs.map(term), work)?.times(&Fraction::new(1, view.weights.iter().sum()), work)
}
