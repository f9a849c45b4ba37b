//! A game from its arrays.
//!
//! The axes follow from one rule, so no shape has two readings: the payoffs have a step axis exactly
//! when `horizon` is absent. A state's actions are the smallest box that holds all its payoffs that
//! are not NaN. A NaN inside that box is an error.

use std::sync::Arc;

use gapcert_model::number::{Number, brief};
use gapcert_model::{
    Actions, Distribution, Game, GameSpec, Objective, Player, PlayerId, Problem, Problems, Rational, ReadOptions,
    Reading, State, StateId, Table, Timeline, advance, limits,
};
use num_traits::{One, ToPrimitive};

use super::array::{Array, View, shape_text};
use super::{GAME_KEYS, check_keys, check_numbers, find, is_list_key};
use crate::formats::{shared_discount, swapped};

/// Reads `costs` or `rewards`, `transitions`, `horizon`, `discount` and `initial`.
pub fn game_from_arrays(arrays: &[(String, Array)], options: &ReadOptions) -> Result<Game, Problems> {
    let mut reading = Reading::new(options);
    let spec = spec(arrays, &mut reading);
    let (spec, repairs) = reading.finish(spec)?;
    Ok(Game::new(spec)?.with_repairs(repairs))
}

fn spec(arrays: &[(String, Array)], reading: &mut Reading) -> Result<GameSpec, Problem> {
    check_keys(arrays, &GAME_KEYS, is_list_key)?;
    let (objective, payoffs) = match (find(arrays, "costs"), find(arrays, "rewards")) {
        (Some(costs), None) => (Objective::Costs, costs),
        (None, Some(rewards)) => (Objective::Rewards, rewards),
        (None, None) if find(arrays, "policy_0").is_some() => return Err(swapped("a game", "a profile list")),
        _ => return Err(Problem::new("a game needs one array \"costs\" or \"rewards\"")),
    };
    let stated = find(arrays, "horizon").map(horizon).transpose().map_err(|p| p.within("horizon"))?;
    let axes = Axes::of(payoffs, stated).map_err(|p| p.within(objective.word()))?;
    let transitions = find(arrays, "transitions");
    let moves_by_step = axes.check_transitions(transitions).map_err(|p| p.within("transitions"))?;
    let layered = axes.pays_by_step || moves_by_step;
    let steps = axes.horizon.filter(|_| layered).unwrap_or(1);
    check_numbers([if axes.pays_by_step { 1 } else { steps }, payoffs.size()])?;

    let mut reader = Reader { axes: &axes, objective, layered, reading, outcomes: 0 };
    let mut layers: Vec<Vec<State>> = Vec::new();
    for step in 0..steps {
        layers.push(match layers.last() {
            Some(first) if !axes.pays_by_step => first.clone(),
            _ => reader.layer(if axes.pays_by_step { payoffs.view().at(step) } else { payoffs.view() }, step)?,
        });
    }
    if let Some(transitions) = transitions {
        reader.connect(&mut layers, transitions, moves_by_step)?;
    }
    let initial = match find(arrays, "initial") {
        Some(array) => initial(array, axes.states, layers[0].len(), reading).map_err(|p| p.within("initial"))?,
        None => Distribution::certain(StateId(0)),
    };
    let discount = find(arrays, "discount").map(|array| discount(array, axes.actions.len()));
    let discount = discount.transpose().map_err(|p| p.within("discount"))?.unwrap_or_else(Rational::one);
    let players = axes.actions.iter().enumerate();
    let players = players.map(|(index, &count)| Player::unnamed(PlayerId(index), Actions::Count(count))).collect();
    let timeline = match layered {
        true => Timeline::Layered(layers),
        false => Timeline::Stationary { states: layers.remove(0), horizon: axes.horizon },
    };
    Ok(GameSpec { name: String::new(), players, objective, timeline, discount, initial })
}

/// The number of steps, or `None` if it is infinite.
fn horizon(array: &Array) -> Result<Option<usize>, Problem> {
    let entry = array.scalar()?;
    if entry.word().is_some_and(|word| word == "inf" || word == "infinite") {
        return Ok(None);
    }
    let (value, most) = (entry.finite()?.to_rational(), limits::HORIZON);
    let steps = whole(&value).filter(|steps| (1..=most).contains(steps));
    let expected = format!("expected inf or a whole number from 1 to the limit of {most}");
    steps.map(Some).ok_or_else(|| Problem::new(format!("{expected}, found {}", brief(&value))))
}

fn whole(value: &Rational) -> Option<usize> {
    value.numer().to_usize().filter(|_| value.is_integer())
}

fn discount(array: &Array, players: usize) -> Result<Rational, Problem> {
    let entries = array.vector().filter(|_| [1, players].contains(&array.size()));
    let entries = entries.ok_or_else(|| array.expected("one number"))?;
    shared_discount(entries.map(|entry| Ok(entry.finite()?.to_rational())).collect::<Result<_, Problem>>()?)
}

fn initial(array: &Array, axis: usize, states: usize, reading: &mut Reading) -> Result<Distribution, Problem> {
    // One number is an index, but for the vector [1] over a single state.
    if array.size() == 1 && (array.shape().is_empty() || states > 1 || array.view().is_padding()) {
        let value = array.view().finite()?.to_rational();
        let expected = format!("expected a state's index from 0 to {}", states - 1);
        let index = whole(&value).filter(|&index| index < states).map(StateId).map(Distribution::certain);
        return index.ok_or_else(|| Problem::new(format!("{expected}, found {}", brief(&value))));
    }
    let entries = array.vector().filter(|_| [axis, states].contains(&array.size()));
    let entries = entries.ok_or_else(|| array.expected(&format!("an index, or {states} probabilities")))?;
    let found = distribution(entries, states, reading)?;
    if found == Distribution::END { Err(Problem::new("expected a distribution, found only zeros")) } else { Ok(found) }
}

/// A distribution over the first `states` entries. The rest are padding, and a row of zeros ends play.
fn distribution<'a>(
    entries: impl Iterator<Item = View<'a>>,
    states: usize,
    reading: &mut Reading,
) -> Result<Distribution, Problem> {
    let (mut reached, mut chances) = (Vec::new(), Vec::new());
    for (index, entry) in entries.enumerate() {
        if index >= states {
            if entry.is_padding() {
                continue;
            }
            return Err(Problem::new(format!("expected no chance of state {index}, whose payoffs are all NaN")));
        }
        let chance = entry.finite().map_err(|p| p.within(format!("entry {index}")))?;
        if !chance.is_zero() {
            reached.push(StateId(index));
            chances.push(chance);
        }
    }
    if reached.is_empty() { Ok(Distribution::END) } else { reading.distribution(&reached, &chances) }
}

/// What the shape of the payoffs says of the game.
struct Axes {
    pays_by_step: bool,
    horizon: Option<usize>,
    states: usize,
    /// The length of each player's axis.
    actions: Vec<usize>,
}

impl Axes {
    fn of(payoffs: &Array, stated: Option<Option<usize>>) -> Result<Self, Problem> {
        let (shape, lead) = (payoffs.shape(), usize::from(stated.is_none()));
        let fits = |lead: usize| shape.len() > lead + 2 && shape[lead] == shape.len() - lead - 2;
        if !fits(lead) {
            let (expected, hint) = match (lead, fits(1 - lead)) {
                (0, true) => ("", "; leave out \"horizon\" if the first axis is the step"),
                (0, false) => ("", "; are the axes transposed?"),
                (_, true) => ("step, ", "; give \"horizon\" if there is no step axis"),
                (_, false) => ("step, ", "; are the axes transposed?"),
            };
            let mut problem = payoffs.expected(&format!("[{expected}player, state, one action axis per player]"));
            problem.cause += hint;
            return Err(problem);
        }
        let (horizon, actions) = (stated.unwrap_or(Some(shape[0])), shape[lead + 2..].to_vec());
        for (found, most, what) in [
            (horizon.unwrap_or(1), limits::HORIZON, "steps"),
            (actions.len(), limits::PLAYERS, "players"),
            (actions.iter().product(), limits::JOINT_ACTIONS, "joint actions"),
        ] {
            if found > most {
                return Err(Problem::new(format!("expected at most the limit of {most} {what}, found {found}")));
            }
        }
        Ok(Self { pays_by_step: lead == 1, horizon, states: shape[lead + 1], actions })
    }

    /// Whether the transitions have a step axis. It may leave out the last step, after which play ends.
    fn check_transitions(&self, transitions: Option<&Array>) -> Result<bool, Problem> {
        let expected = [&[self.states][..], &self.actions, &[self.states]].concat();
        let what = format!("[state, one action axis per player, next state], which is {}", shape_text(&expected));
        let Some(transitions) = transitions else {
            let missing = Problem::new(format!("a game of more than one step needs this array: {what}"));
            return if self.horizon == Some(1) { Ok(false) } else { Err(missing) };
        };
        match (transitions.shape(), self.horizon) {
            (shape, _) if shape == expected => Ok(false),
            ([steps, rest @ ..], Some(horizon)) if rest == expected && [horizon, horizon - 1].contains(steps) => {
                Ok(true)
            }
            (shape, horizon) => {
                let lead = horizon.map_or(String::new(), |steps| format!(", or that after an axis of {steps} steps"));
                let mut problem = transitions.expected(&format!("{what}{lead}"));
                if shape.len() == expected.len() && transitions.size() == expected.iter().product::<usize>() {
                    problem.cause += "; are the axes transposed?";
                }
                Err(problem)
            }
        }
    }
}

struct Reader<'a> {
    axes: &'a Axes,
    objective: Objective,
    layered: bool,
    reading: &'a mut Reading,
    /// Transitions of positive chance so far.
    outcomes: usize,
}

impl Reader<'_> {
    fn place(&self, problem: Problem, step: usize, state: usize) -> Problem {
        let problem = problem.within(format!("state \"{state}\""));
        if self.layered { problem.within(format!("step {}", step + 1)) } else { problem }
    }

    /// The states of one step, from payoffs `[player, state, actions…]`. Play ends at each, so far.
    fn layer(&mut self, payoffs: View<'_>, step: usize) -> Result<Vec<State>, Problem> {
        let mut boxes: Vec<_> = (0..self.axes.states).map(|state| self.counts(payoffs, state)).collect();
        while self.axes.pays_by_step && boxes.len() > 1 && boxes.last() == Some(&None) {
            boxes.pop();
        }
        let mut states: Vec<State> = Vec::with_capacity(boxes.len());
        for (state, counts) in boxes.into_iter().enumerate() {
            let empty = || self.place(Problem::new("expected numbers, found only NaN"), step, state);
            let counts = counts.ok_or_else(|| empty().within(self.objective.word()))?;
            let mut costs = Vec::with_capacity(counts.len());
            for (player, own) in payoffs.parts().enumerate() {
                costs.push(Table::build(&counts, &mut |joint| {
                    let payoff = own.at(state).below(joint).finite().or_else(|problem| {
                        let whose = format!("{} of \"player {}\"", self.objective.word(), player + 1);
                        let problem = self.place(at_actions(problem, joint).within(whose), step, state);
                        self.reading.note(problem).map(|()| Number::Short(0, 1))
                    });
                    payoff.map(|payoff| self.objective.signed(payoff.to_rational()))
                })?);
            }
            let actions = match states.last() {
                Some(last) if last.action_counts() == counts => Arc::clone(&last.actions),
                _ => counts.into_iter().map(Actions::Count).collect(),
            };
            states.push(State { name: state.to_string(), actions, costs, next: Table::Leaf(Distribution::END) });
        }
        Ok(states)
    }

    /// The action counts of a state, or `None` if all its payoffs are NaN.
    fn counts(&self, payoffs: View<'_>, state: usize) -> Option<Vec<usize>> {
        let lengths = &self.axes.actions;
        let given =
            |joint: &[usize]| payoffs.parts().any(|own| !matches!(own.at(state).below(joint).number(), Ok(None)));
        if given(&lengths.iter().map(|length| length - 1).collect::<Vec<_>>()) {
            return Some(lengths.clone());
        }
        let (mut counts, mut joint) = (vec![0; lengths.len()], vec![0; lengths.len()]);
        loop {
            if given(&joint) {
                counts.iter_mut().zip(&joint).for_each(|(count, action)| *count = (action + 1).max(*count));
            }
            if !advance(&mut joint, lengths) {
                return (counts[0] > 0).then_some(counts);
            }
        }
    }

    /// Gives every state that has a next step its transitions.
    fn connect(&mut self, layers: &mut [Vec<State>], transitions: &Array, by_step: bool) -> Result<(), Problem> {
        let shape = |layer: &[State]| layer.iter().map(State::action_counts).collect::<Vec<_>>();
        if !by_step && layers.iter().any(|layer| shape(layer) != shape(&layers[0])) {
            return Err(Problem::new(
                "the padding of the payoffs differs by step, so the transitions need a step axis",
            ));
        }
        let moving = layers.len() - usize::from(self.layered);
        for step in 0..moving {
            let following = layers[step + usize::from(self.layered)].len();
            for state in 0..layers[step].len() {
                layers[step][state].next = if by_step || step == 0 {
                    let rows = if by_step { transitions.view().at(step) } else { transitions.view() };
                    let next =
                        self.next(rows.at(state), &layers[step][state].action_counts(), following, (step, state));
                    check_numbers([self.outcomes, if by_step { 1 } else { moving }])?;
                    next?
                } else {
                    layers[0][state].next.clone()
                };
            }
        }
        Ok(())
    }

    fn next(
        &mut self,
        rows: View<'_>,
        counts: &[usize],
        following: usize,
        (step, state): (usize, usize),
    ) -> Result<Table<Distribution>, Problem> {
        let note = |reader: &mut Self, problem: Problem, joint: &[usize]| {
            let problem = reader.place(at_actions(problem, joint).within("transitions"), step, state);
            reader.reading.note(problem)
        };
        let mut joint = vec![0; counts.len()];
        while counts != self.axes.actions && advance(&mut joint, &self.axes.actions) {
            if joint.iter().zip(counts).any(|(action, count)| action >= count) && !rows.below(&joint).is_padding() {
                note(self, Problem::new("expected NaN or zeros, since the payoffs of these actions are NaN"), &joint)?;
            }
        }
        Table::build(counts, &mut |joint| {
            let next = distribution(rows.below(joint).parts(), following, self.reading)
                .or_else(|problem| note(self, problem, joint).map(|()| Distribution::END))?;
            self.outcomes += next.outcomes().len();
            check_numbers([self.outcomes]).map(|()| next)
        })
    }
}

fn at_actions(problem: Problem, joint: &[usize]) -> Problem {
    problem.within(format!("actions ({})", joint.iter().map(usize::to_string).collect::<Vec<_>>().join(", ")))
}
