//! A profile list from its arrays.

use std::ops::Range;

use gapcert_model::number::Number;
use gapcert_model::packed::BLOCK;
use gapcert_model::{
    Game, Problem, Problems, Profile, Profiles, Rational, ReadOptions, Reading, Rule, RuleBuilder, StateId, Tail,
    limits, quoted,
};
use num_traits::One;

use super::array::{Array, View};
use super::joint::{self, Joint, widest};
use super::parts::{blocks, in_parts};
use super::{check_keys, check_numbers, find, is_game_key, is_list_key};
use crate::formats::doubts::{Doubts, Positional};
use crate::formats::swapped;
use crate::threads;

/// Reads `policy_0`, `policy_1`, …, with optional `weights`, and `tail` or `tail_0`, `tail_1`, …. Correlated
/// play has `joint_policy` and `joint_tail` in place of the numbered arrays.
pub fn profiles_from_arrays(
    game: &Game,
    arrays: &[(String, Array)],
    options: &ReadOptions,
) -> Result<Profiles, Problems> {
    profiles_from_ordered_arrays(game, arrays, Order::default(), options)
}

/// What whoever took the arrays apart knows of their order.
#[derive(Default)]
pub struct Order {
    /// Whether the players were matched with the game's by their names, and whether the states and actions were.
    pub players_by_name: bool,
    pub rest_by_name: bool,
    /// Doubts that the arrays no longer show.
    pub doubts: Vec<String>,
}

/// [`profiles_from_arrays`], for arrays that come from no file.
pub fn profiles_from_ordered_arrays(
    game: &Game,
    arrays: &[(String, Array)],
    order: Order,
    options: &ReadOptions,
) -> Result<Profiles, Problems> {
    let (mut reading, parts) = (Reading::new(options), Parts::of(game, arrays)?);
    let profiles = threads::ensure(|| list(game, &parts, arrays, &mut reading));
    let (profiles, repairs) = reading.finish(profiles)?;
    let positional =
        Positional { players: !order.players_by_name, states: !order.rest_by_name, actions: !order.rest_by_name };
    let mut found: Vec<Problem> = order.doubts.into_iter().map(Problem::new).collect();
    if !parts.has_step_axis && could_be_steps(game, parts.count) && find(arrays, "weights").is_none() {
        found.push(Problem::new(format!(
            "the policies are read as {count} stationary profiles, [profile, state, action], but the game also has \
             {count} steps; for one policy [step, state, action], add a profile axis with policy[None], and for {count} \
             profiles, give their weights",
            count = parts.count
        )));
    }
    Doubts { found, positional, ..Doubts::default() }.list(
        game,
        Profiles::new(game, profiles)?.with_repairs(repairs),
        options,
    )
}

/// Whether an axis of so many profiles could be the steps of one profile.
pub fn could_be_steps(game: &Game, count: usize) -> bool {
    count > 1 && game.horizon() == Some(count)
}

/// Some states of one rule. The step after the listed ones stands for the tail.
#[derive(Clone)]
struct Piece {
    profile: usize,
    step: usize,
    states: Range<usize>,
}

fn list(
    game: &Game,
    parts: &Parts<'_>,
    arrays: &[(String, Array)],
    reading: &mut Reading,
) -> Result<Vec<Profile>, Problem> {
    let weights = weights(find(arrays, "weights"), parts.count).map_err(|p| p.within("weights"))?;
    let tail = parts.uniform.then_some(Tail::Uniform);
    let empty = |weight| Profile { weight, layers: Vec::with_capacity(parts.steps), tail: tail.clone() };
    let mut profiles: Vec<Profile> = weights.into_iter().map(empty).collect();

    let rules = parts.steps + usize::from(!parts.tails.is_empty());
    let mut pieces = (0..parts.count).flat_map(|profile| {
        (0..rules).flat_map(move |step| {
            blocks(game.outline(step).states()).map(move |states| Piece { profile, step, states })
        })
    });
    // A learner's rules are many and short, so neighbours are read together.
    let together = (BLOCK / game.outline(0).states()).max(1);
    let groups =
        std::iter::from_fn(|| Some(pieces.by_ref().take(together).collect::<Vec<_>>()).filter(|own| !own.is_empty()));
    let blanks: Vec<RuleBuilder> =
        game.outlines().iter().take(rules).map(|outline| RuleBuilder::new(outline)).collect();
    let mut builders: Vec<RuleBuilder> = blanks.iter().map(|blank| blank.part(0..0)).collect();
    in_parts(
        groups,
        reading,
        |group, reading| {
            let read = |piece: &Piece| parts.rows(game, piece, &blanks[game.layer_of(piece.step)], reading);
            group.iter().map(read).collect::<Result<Vec<_>, _>>()
        },
        |group, read| {
            for (Piece { profile, step, states }, rows) in group.into_iter().zip(read) {
                let builder = &mut builders[game.layer_of(step)];
                builder.append(rows);
                // A rule is left out if a problem of one of its rows was noted.
                let rule: Option<Rule> =
                    (states.end == game.outline(step).states()).then(|| builder.finish()).flatten();
                match rule {
                    Some(rule) if step < parts.steps => profiles[profile].layers.push(rule),
                    Some(rule) => profiles[profile].tail = Some(Tail::Rule(rule)),
                    None => {}
                }
            }
            Ok(())
        },
    )?;
    Ok(profiles)
}

impl Parts<'_> {
    fn rows(
        &self,
        game: &Game,
        piece: &Piece,
        blank: &RuleBuilder,
        reading: &mut Reading,
    ) -> Result<RuleBuilder, Problem> {
        let &Piece { profile, step, ref states } = piece;
        let place = |problem: Problem| {
            let problem = if step < self.steps { problem.within(format!("step {}", step + 1)) } else { problem };
            problem.within(format!("profile {}", profile + 1))
        };
        // An array with no step axis gives the same rows at every step.
        let arrays = if step < self.steps { &self.policies } else { &self.tails };
        let axes = 1 + if self.is_joint { game.players().len() } else { 1 };
        let by_player: Vec<Option<View<'_>>> = arrays
            .iter()
            .map(|own| own.map(|own| own.view().below(&[profile, step][..own.shape().len() - axes])))
            .collect();
        let (outline, mut builder) = (game.outline(step), blank.part(states.clone()));
        let (mut decimals, mut numbers) = (Vec::new(), Vec::new());
        for state in states.clone().map(StateId) {
            if let (true, [Some(own)]) = (self.is_joint, &by_player[..]) {
                if let Err(problem) = joint::push_table(own.at(state.0), outline.counts(state), &mut builder, reading) {
                    reading.note(place(problem.within(format!("state {}", quoted(&game.state_name(step, state))))))?;
                }
                continue;
            }
            for ((player, own), &actions) in game.players().iter().zip(&by_player).zip(outline.counts(state)) {
                let Some(entries) = own.map(|own| own.at(state.0)) else {
                    builder.push_uniform();
                    continue;
                };
                decimals.clear();
                decimals.extend(entries.parts().take(actions).map_while(|entry| entry.decimal()));
                if entries.parts().skip(actions).all(View::is_padding) && builder.push_decimals(&mut decimals, reading)
                {
                    continue;
                }
                let read = row(entries, actions, &mut numbers).inspect_err(|_| builder.skip());
                if let Err(problem) = read.and_then(|()| builder.push(&numbers, reading)) {
                    let at =
                        format!("state {}, player {}", quoted(&game.state_name(step, state)), quoted(&player.name));
                    reading.note(place(problem.within(at)))?;
                }
            }
        }
        let count = outline.states();
        if states.end == count && !by_player.iter().flatten().all(|own| own.parts().skip(count).all(View::is_padding)) {
            let cause = format!("expected NaN or zeros after the {count} states of this step, found numbers");
            reading.note(place(Problem::new(cause)))?;
        }
        Ok(builder)
    }
}

/// Reads a row into `out`, which is left empty if the row is all NaN, as 0/0 gives for a state never seen.
fn row(entries: View<'_>, actions: usize, out: &mut Vec<Number>) -> Result<(), Problem> {
    out.clear();
    for entry in entries.parts().take(actions) {
        out.extend(entry.number()?);
    }
    if ![0, actions].contains(&out.len()) {
        return Err(Problem::new(format!("expected {actions} probabilities, found NaN among them")));
    }
    if !entries.parts().skip(actions).all(View::is_padding) {
        return Err(Problem::new(format!("expected NaN or zeros after the state's {actions} actions, found numbers")));
    }
    Ok(())
}

fn weights(array: Option<&Array>, count: usize) -> Result<Vec<Rational>, Problem> {
    let Some(array) = array else { return Ok(vec![Rational::one(); count]) };
    let entries = array.vector().filter(|_| array.size() == count);
    let entries = entries.ok_or_else(|| array.expected(&format!("{count} numbers, one per profile")))?;
    let weight = |(index, entry): (usize, View<'_>)| {
        entry.finite().map(|weight| weight.to_rational()).map_err(|p| p.within(format!("profile {}", index + 1)))
    };
    entries.enumerate().map(weight).collect()
}

/// The arrays of a list, with shapes that suit the game.
struct Parts<'a> {
    /// What each player plays in the first `steps` steps. One who never has a choice needs no array.
    policies: Vec<Option<&'a Array>>,
    /// What each player plays after them, or nothing.
    tails: Vec<Option<&'a Array>>,
    /// Whether each of those is one array of joint tables instead.
    is_joint: bool,
    uniform: bool,
    has_step_axis: bool,
    count: usize,
    steps: usize,
}

impl<'a> Parts<'a> {
    fn of(game: &Game, arrays: &'a [(String, Array)]) -> Result<Self, Problem> {
        let names = |stem: &str| game.player_ids().map(|player| format!("{stem}_{}", player.0)).collect::<Vec<_>>();
        let (policy_names, tail_names) = (names("policy"), names("tail"));
        if !arrays.iter().any(|(name, _)| is_list_key(name)) && arrays.iter().any(|(name, _)| is_game_key(name)) {
            return Err(swapped("a profile list", "a game"));
        }
        let all = |names: &[String]| -> Result<Vec<Option<&'a Array>>, Problem> {
            let found: Vec<_> = names.iter().map(|name| find(arrays, name)).collect();
            let is_needed = |player: usize| widest(game).1[player] > 1 || found.iter().all(Option::is_none);
            match (0..names.len()).find(|&player| found[player].is_none() && is_needed(player)) {
                None => Ok(found),
                Some(player) => Err(Problem::new(format!(
                    "expected {}, one array per player, but {} is missing",
                    names.join(", "),
                    names[player]
                ))),
            }
        };
        let known: Vec<_> = policy_names.iter().chain(&tail_names).map(String::as_str).collect();
        let joint = Joint::of(game, arrays)?;
        if find(arrays, "policy_1").is_some() {
            // Counting from 1 is better told by the array that it lacks.
            all(&policy_names)?;
        }
        check_keys(arrays, &[&known[..], &["tail", "weights"], &joint::NAMES].concat(), is_game_key)?;
        let has_tails =
            tail_names.iter().map(String::as_str).chain(["joint_tail"]).any(|name| find(arrays, name).is_some());
        let uniform = find(arrays, "tail");
        if uniform.is_some_and(|tail| has_tails || tail.size() != 1 || tail.view().word().as_deref() != Some("uniform"))
        {
            return Err(Problem::new(
                "expected either tail=\"uniform\", or the arrays tail_0, tail_1, … or joint_tail",
            ));
        }
        if let Some(Joint { policy, tail, steps }) = joint {
            let tails = tail.into_iter().map(Some).collect();
            return Self::new(game, [vec![Some(policy)], tails], (true, uniform.is_some()), (policy.shape()[0], steps));
        }
        let policies = all(&policy_names)?;
        let tails = if has_tails { all(&tail_names)? } else { Vec::new() };

        let given = |arrays: &[Option<&'a Array>]| -> Vec<(usize, &'a Array)> {
            arrays.iter().enumerate().filter_map(|(player, own)| Some((player, (*own)?))).collect()
        };
        let (first, array) = given(&policies)[0];
        let (count, listed) = match *array.shape() {
            [count, steps, _, _] => (count, Some(steps)),
            [count, _, _] => (count, None),
            ref shape => {
                let mut problem = array.expected(AXES).within(&policy_names[first]);
                if shape.len() < 3 {
                    problem.cause +=
                        "; the profile axis or the state axis is missing, and is needed even if its length is 1";
                }
                return Err(problem);
            }
        };
        let lead: Vec<usize> = [count].into_iter().chain(listed).collect();
        for (player, array) in given(&policies) {
            check_shape(game, array, &lead, player).map_err(|p| p.within(&policy_names[player]))?;
        }
        for (player, array) in given(&tails) {
            check_shape(game, array, &[count], player).map_err(|p| p.within(&tail_names[player]))?;
        }
        Self::new(game, [policies, tails], (false, uniform.is_some()), (count, listed))
    }

    /// From arrays whose shapes suit the game, with so many profiles and listed steps.
    fn new(
        game: &Game,
        [policies, tails]: [Vec<Option<&'a Array>>; 2],
        (is_joint, uniform): (bool, bool),
        (count, listed): (usize, Option<usize>),
    ) -> Result<Self, Problem> {
        check_steps(game, listed, !tails.is_empty() || uniform, !tails.is_empty())?;
        if count > limits::PROFILES {
            return Err(Problem::new(format!("expected at most the limit of {} profiles", limits::PROFILES)));
        }
        let array = *policies.iter().flatten().next().expect("there is a policy");
        let (policies, tails, steps) = match listed {
            None if game.is_stationary() => (Vec::new(), policies, 0),
            listed => (policies, tails, listed.unwrap_or(game.outlines().len())),
        };
        let rows = |array: &Array| array.size() / array.shape()[array.shape().len() - 1];
        let size = policies.iter().chain(&tails).map(|own| own.map_or(rows(array), Array::size)).sum();
        check_numbers([size, if listed.is_none() { steps.max(1) } else { 1 }])?;
        Ok(Self { policies, tails, is_joint, uniform, has_step_axis: listed.is_some(), count, steps })
    }
}

const AXES: &str = "[profile, step, state, action], or [profile, state, action] if stationary";

/// The state axis is as long as the widest layer. The action axis may be padded further.
fn check_shape(game: &Game, array: &Array, lead: &[usize], player: usize) -> Result<(), Problem> {
    let (states, actions) = widest(game);
    let actions = actions[player];
    if matches!(array.shape().strip_prefix(lead), Some(&[rows, width]) if rows == states && width >= actions) {
        return Ok(());
    }
    let steps = lead.get(1).map_or(String::new(), |steps| format!(", {steps} steps"));
    let mut problem = array.expected(&format!("[{} profiles{steps}, {states} states, {actions} actions]", lead[0]));
    problem.cause += &format!("; if the axes are transposed, their order is {AXES}");
    Err(problem)
}

fn check_steps(game: &Game, listed: Option<usize>, has_tail: bool, is_rule: bool) -> Result<(), Problem> {
    let most = game.horizon().unwrap_or(limits::HORIZON);
    let cause = match listed {
        None if has_tail => "a policy with no step axis is played throughout, so it has no tail".into(),
        Some(steps) if steps > most => {
            format!("expected at most {most} steps, found {steps}; if the axes are transposed, their order is {AXES}")
        }
        Some(steps) if !has_tail && game.horizon() != Some(steps) => format!(
            "the game has {} steps and the policies list {steps}, so they need tail=\"uniform\" or tail_0, tail_1, … \
             (joint_tail after joint_policy); if the axes are transposed, their order is {AXES}",
            game.horizon().map_or("infinitely many".into(), |steps| steps.to_string())
        ),
        _ if is_rule && !game.is_stationary() => "tail_0, tail_1, … and joint_tail need a stationary game".into(),
        _ => return Ok(()),
    };
    Err(Problem::new(cause))
}
