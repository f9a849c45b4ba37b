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
use super::parts::{blocks, in_parts};
use super::{check_keys, check_numbers, find, is_game_key, is_list_key};
use crate::formats::swapped;
use crate::threads;

/// Reads `policy_0`, `policy_1`, …, with optional `weights`, and `tail` or `tail_0`, `tail_1`, ….
pub fn profiles_from_arrays(
    game: &Game,
    arrays: &[(String, Array)],
    options: &ReadOptions,
) -> Result<Profiles, Problems> {
    let mut reading = Reading::new(options);
    let profiles = threads::ensure(|| list(game, arrays, &mut reading));
    let (profiles, repairs) = reading.finish(profiles)?;
    Ok(Profiles::new(game, profiles)?.with_repairs(repairs))
}

/// Some states of one rule. The step after the listed ones stands for the tail.
#[derive(Clone)]
struct Piece {
    profile: usize,
    step: usize,
    states: Range<usize>,
}

fn list(game: &Game, arrays: &[(String, Array)], reading: &mut Reading) -> Result<Vec<Profile>, Problem> {
    let parts = Parts::of(game, arrays)?;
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
        let by_player: Vec<View<'_>> =
            arrays.iter().map(|own| own.view().below(&[profile, step][..own.shape().len() - 2])).collect();
        let (outline, mut builder) = (game.outline(step), blank.part(states.clone()));
        let (mut decimals, mut numbers) = (Vec::new(), Vec::new());
        for state in states.clone().map(StateId) {
            for ((player, own), &actions) in game.players().iter().zip(&by_player).zip(outline.counts(state)) {
                let entries = own.at(state.0);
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
        if states.end == count && !by_player.iter().all(|own| own.parts().skip(count).all(View::is_padding)) {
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
    /// What each player plays in the first `steps` steps.
    policies: Vec<&'a Array>,
    /// What each player plays after them, or nothing.
    tails: Vec<&'a Array>,
    uniform: bool,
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
        let all = |names: &[String]| -> Result<Vec<&'a Array>, Problem> {
            let missing = |name| format!("expected {}, one array per player, but {name} is missing", names.join(", "));
            names.iter().map(|name| find(arrays, name).ok_or_else(|| Problem::new(missing(name)))).collect()
        };
        let known: Vec<_> = policy_names.iter().chain(&tail_names).map(String::as_str).collect();
        if find(arrays, "policy_1").is_some() {
            // Counting from 1 is better told by the array that it lacks.
            all(&policy_names)?;
        }
        check_keys(arrays, &[&known[..], &["tail", "weights"]].concat(), is_game_key)?;
        let policies = all(&policy_names)?;
        let has_tails = tail_names.iter().any(|name| find(arrays, name).is_some());
        let tails = if has_tails { all(&tail_names)? } else { Vec::new() };
        let uniform = find(arrays, "tail");
        if uniform.is_some_and(|tail| has_tails || tail.size() != 1 || tail.view().word().as_deref() != Some("uniform"))
        {
            return Err(Problem::new("expected either tail=\"uniform\", or the arrays tail_0, tail_1, …"));
        }

        let (count, listed) = match *policies[0].shape() {
            [count, steps, _, _] => (count, Some(steps)),
            [count, _, _] => (count, None),
            _ => return Err(policies[0].expected(AXES).within("policy_0")),
        };
        let lead: Vec<usize> = [count].into_iter().chain(listed).collect();
        for (player, name) in policy_names.iter().enumerate() {
            check_shape(game, policies[player], &lead, player).map_err(|p| p.within(name))?;
            if has_tails {
                check_shape(game, tails[player], &[count], player).map_err(|p| p.within(&tail_names[player]))?;
            }
        }
        check_steps(game, listed, has_tails || uniform.is_some(), has_tails)?;
        if count > limits::PROFILES {
            return Err(Problem::new(format!("expected at most the limit of {} profiles", limits::PROFILES)));
        }
        let (policies, tails, steps) = match listed {
            None if game.is_stationary() => (Vec::new(), policies, 0),
            listed => (policies, tails, listed.unwrap_or(game.outlines().len())),
        };
        let size = policies.iter().chain(&tails).map(|array| array.size()).sum();
        check_numbers([size, if listed.is_none() { steps.max(1) } else { 1 }])?;
        Ok(Self { policies, tails, uniform: uniform.is_some(), count, steps })
    }
}

const AXES: &str = "[profile, step, state, action], or [profile, state, action] if stationary";

/// The state axis is as long as the widest layer. The action axis may be padded further.
fn check_shape(game: &Game, array: &Array, lead: &[usize], player: usize) -> Result<(), Problem> {
    let states = game.outlines().iter().map(|outline| outline.states()).max().unwrap_or(0);
    let shapes = game.outlines().iter().flat_map(|outline| outline.shapes());
    let actions = shapes.map(|counts| counts[player]).max().unwrap_or(0);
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
            "the game has {} steps and the policies list {steps}, so they need tail=\"uniform\" or tail_0, tail_1, …; \
             if the axes are transposed, their order is {AXES}",
            game.horizon().map_or("infinitely many".into(), |steps| steps.to_string())
        ),
        _ if is_rule && !game.is_stationary() => "tail_0, tail_1, … need a stationary game".into(),
        _ => return Ok(()),
    };
    Err(Problem::new(cause))
}
