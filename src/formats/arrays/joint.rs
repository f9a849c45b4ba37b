//! Correlated play as arrays: `joint_policy`, and perhaps `joint_tail`.

use gapcert_model::number::Number;
use gapcert_model::{Game, Problem, Profiles, Reading, RuleBuilder, StateId, advance, limits};

use super::array::{Array, View};
use super::find;

pub const NAMES: [&str; 2] = ["joint_policy", "joint_tail"];
const AXES: &str = "[profile, step, state, one action axis per player], or without the step if stationary";

/// The joint arrays of a list, with shapes that suit the game.
pub(super) struct Joint<'a> {
    pub policy: &'a Array,
    pub tail: Option<&'a Array>,
    /// The length of the step axis, if there is one.
    pub steps: Option<usize>,
}

impl<'a> Joint<'a> {
    /// There are none if the list has no joint array.
    pub fn of(game: &Game, arrays: &'a [(String, Array)]) -> Result<Option<Self>, Problem> {
        let (policy, tail) = match NAMES.map(|name| find(arrays, name)) {
            [None, None] => return Ok(None),
            [None, Some(_)] => {
                return Err(Problem::new("joint_tail follows the steps of joint_policy, which is missing"));
            }
            [Some(policy), tail] => (policy, tail),
        };
        if let Some((name, _)) =
            arrays.iter().find(|(name, _)| name.starts_with("policy_") || name.starts_with("tail_"))
        {
            return Err(Problem::new(format!(
                "expected either joint_policy or one array per player, found it with {name}"
            )));
        }
        let lead = policy.shape().len().saturating_sub(1 + game.players().len());
        if !(1..=2).contains(&lead) {
            let mut problem = policy.expected(AXES).within(NAMES[0]);
            if lead == 0 {
                problem.cause += "; the profile axis and the state axis are needed even if their length is 1";
            }
            return Err(problem);
        }
        check_shape(game, policy, &policy.shape()[..lead]).map_err(|problem| problem.within(NAMES[0]))?;
        tail.iter()
            .try_for_each(|tail| check_shape(game, tail, &policy.shape()[..1]))
            .map_err(|own| own.within(NAMES[1]))?;
        Ok(Some(Self { policy, tail, steps: (lead == 2).then(|| policy.shape()[1]) }))
    }
}

/// The most states of a step, and each player's most actions.
pub(super) fn widest(game: &Game) -> (usize, Vec<usize>) {
    let shapes = || game.outlines().iter().flat_map(|outline| outline.shapes());
    let states = game.outlines().iter().map(|outline| outline.states()).max().unwrap_or(0);
    (states, game.player_ids().map(|player| shapes().map(|counts| counts[player.0]).max().unwrap_or(0)).collect())
}

/// The state axis is as long as the widest layer. The action axes may be padded further.
fn check_shape(game: &Game, array: &Array, lead: &[usize]) -> Result<(), Problem> {
    let (states, actions) = widest(game);
    let fits =
        |axes: &[usize]| axes.len() == actions.len() && axes.iter().zip(&actions).all(|(found, most)| found >= most);
    match array.shape().strip_prefix(lead).and_then(<[_]>::split_first) {
        Some((&found, axes))
            if found == states && fits(axes) && axes.iter().product::<usize>() <= limits::JOINT_ACTIONS =>
        {
            Ok(())
        }
        _ => {
            let steps = lead.get(1).map_or(String::new(), |steps| format!(", {steps} steps"));
            let actions = actions.iter().map(usize::to_string).collect::<Vec<_>>().join(" × ");
            let mut problem =
                array.expected(&format!("[{} profiles{steps}, {states} states, {actions} actions]", lead[0]));
            problem.cause += &format!("; if the axes are transposed, their order is {AXES}");
            Err(problem)
        }
    }
}

/// Adds one state's table, whose players have these numbers of actions. A refused one leaves the rule unfinished.
pub(super) fn push_table(
    table: View<'_>,
    counts: &[usize],
    builder: &mut RuleBuilder,
    reading: &mut Reading,
) -> Result<(), Problem> {
    let entries = entries(table, counts).inspect_err(|_| builder.skip_state())?;
    builder.push_joint(&entries, reading)
}

/// A table's entries. There are none if all are NaN, as 0/0 gives for a state never seen.
fn entries(table: View<'_>, counts: &[usize]) -> Result<Vec<Number>, Problem> {
    let (mut entries, mut joint) = (Vec::new(), vec![0; counts.len()]);
    loop {
        if joint.iter().zip(counts).all(|(action, count)| action < count) {
            entries.extend(table.below(&joint).number()?);
        } else if !table.below(&joint).is_padding() {
            return Err(Problem::new(format!(
                "expected NaN or zeros beyond the state's {counts:?} actions, found numbers"
            )));
        }
        if !advance(&mut joint, table.shape()) {
            break;
        }
    }
    let joints: usize = counts.iter().product();
    if [0, joints].contains(&entries.len()) {
        return Ok(entries);
    }
    Err(Problem::new(format!("expected {joints} probabilities, found NaN among them")))
}

/// Whether a list is correlated, and its arrays would have a table where it has rows or a mixture.
pub fn changes_form(game: &Game, profiles: &Profiles) -> bool {
    let is_table =
        |rule: &gapcert_model::Rule, state: StateId| rule.draw(state).is_some_and(|draw| draw.parts().is_empty());
    let has_other = |profile: &gapcert_model::Profile| {
        let rules = (0..=profile.layers.len()).filter_map(|step| Some((step, profile.rule(step)?)));
        rules.into_iter().any(|(step, rule)| !game.outline(step).state_ids().all(|state| is_table(rule, state)))
    };
    profiles.is_correlated() && profiles.all().iter().any(has_other)
}
