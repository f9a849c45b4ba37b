//! The axes of a game's arrays, and the words for a place on them.

use gapcert_model::{Problem, StateId, advance, limits};

use super::array::Array;

/// What the arrays' shapes say of the game.
pub struct Axes {
    pub pays_by_step: bool,
    pub moves_by_step: bool,
    /// Whether one set of payoffs serves several states.
    pub shares_payoffs: bool,
    pub horizon: Option<usize>,
    pub states: usize,
    /// The length of each player's axis.
    pub actions: Vec<usize>,
}

/// Whether a shape is `[player, state, one action axis per player]` after `lead` other axes.
pub fn fits(shape: &[usize], lead: usize) -> bool {
    shape.len() > lead + 2 && shape[lead] == shape.len() - lead - 2
}

impl Axes {
    /// The axes as the payoffs have them. The transitions have more to say.
    pub fn of(payoffs: &Array, stated: Option<Option<usize>>) -> Result<Self, Problem> {
        let (shape, lead) = (payoffs.shape(), usize::from(stated.is_none()));
        let fits = |lead: usize| fits(shape, lead);
        if !fits(lead) {
            // With a state axis after the player's, the shape would fit.
            let lacks_state = |lead: usize| shape.len() > lead + 1 && shape[lead] == shape.len() - lead - 1;
            let (expected, hint) = match (lead, fits(1 - lead)) {
                (0, false) if lacks_state(0) => {
                    ("", "; the state axis seems to be missing: add one with array[:, None]")
                }
                (1, false) if lacks_state(0) => (
                    "step, ",
                    "; the state axis and \"horizon\" seem to be missing: give array[:, None], and horizon=1 for one step",
                ),
                (1, false) if lacks_state(1) => {
                    ("step, ", "; the state axis seems to be missing: add one with array[:, :, None]")
                }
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
        Ok(Self {
            pays_by_step: lead == 1,
            moves_by_step: false,
            shares_payoffs: false,
            horizon,
            states: shape[lead + 1],
            actions,
        })
    }

    pub fn is_layered(&self) -> bool {
        self.pays_by_step || self.moves_by_step
    }

    /// How many distinct lists of states the game has.
    pub fn layers(&self) -> usize {
        self.horizon.filter(|_| self.is_layered()).unwrap_or(1)
    }

    pub fn place(&self, problem: Problem, step: usize, state: StateId) -> Problem {
        let problem = problem.within(format!("state \"{}\"", state.0));
        if self.is_layered() { problem.within(format!("step {}", step + 1)) } else { problem }
    }
}

/// Something for each joint action, kept for as long as one state has the action counts of the one before.
pub struct ByJoint<T> {
    counts: Vec<usize>,
    entries: Vec<T>,
}

impl<T> ByJoint<T> {
    pub fn new() -> Self {
        Self { counts: Vec::new(), entries: Vec::new() }
    }

    /// `entry` of each joint action, the last player's varying fastest.
    pub fn get(&mut self, counts: &[usize], entry: impl Fn(&[usize]) -> T) -> &[T] {
        if !self.counts.iter().eq(counts) {
            let mut joint = vec![0; counts.len()];
            (self.counts, self.entries) = (counts.to_vec(), vec![entry(&joint)]);
            while advance(&mut joint, counts) {
                self.entries.push(entry(&joint));
            }
        }
        &self.entries
    }
}

/// Names the joint action at a position among those of `counts`.
pub fn at_actions(problem: Problem, counts: &[usize], mut position: usize) -> Problem {
    let mut actions = Vec::new();
    for count in counts.iter().rev() {
        actions.insert(0, (position % count).to_string());
        position /= count;
    }
    problem.within(format!("actions ({})", actions.join(", ")))
}
