//! A game's transitions, from a dense array or from sparse ones.

use std::ops::Range;
use std::sync::Arc;

use gapcert_model::packed::{MoveBlock, MoveBlockBuilder, Outline};
use gapcert_model::{Distribution, Problem, Reading, StateId, advance};

use super::array::{Array, View, shape_text};
use super::axes::{Axes, ByJoint, at_actions};
use super::parts::{blocks, in_parts};
use super::rows::{Line, Row, RowReader};
use super::{check_numbers, find};

pub enum Transitions<'a> {
    /// `[state, actions…, next state]`.
    Dense(&'a Array),
    /// The next state of each `[state, actions…]`.
    Certain(&'a Array),
    /// Both are `[state, actions…, k]`.
    Padded { states: &'a Array, chances: &'a Array },
    /// Both are flat, and `starts` has the place in them of each row, and of the end.
    Compressed { states: &'a Array, chances: &'a Array, starts: Vec<usize> },
}

impl<'a> Transitions<'a> {
    /// The arrays that hold the transitions, if the game needs any. Their shape settles the rest of `axes`.
    pub fn find(arrays: &'a [(String, Array)], axes: &mut Axes) -> Result<Option<Self>, Problem> {
        let given = ["transitions", "next_states", "next_chances", "next_starts"].map(|name| find(arrays, name));
        let found = match given {
            [None, None, None, None] if axes.horizon == Some(1) => return Ok(None),
            [None, None, None, None] => {
                let (shape, what) = expected(axes, Some(("next state", axes.states)));
                let cause = format!(
                    "a game of more than one step needs this array: {what}, which is {}; or give next_states",
                    shape_text(&shape)
                );
                return Err(Problem::new(cause).within("transitions"));
            }
            [Some(dense), None, None, None] => Self::Dense(dense),
            [None, Some(states), None, None] => Self::Certain(states),
            [None, Some(states), Some(chances), starts] => {
                if chances.shape() != states.shape() {
                    let what = format!("the shape of next_states, which is {}", shape_text(states.shape()));
                    return Err(chances.expected(&what).within("next_chances"));
                }
                match starts {
                    None => Self::Padded { states, chances },
                    Some(starts) => {
                        let starts = row_starts(starts, states, axes).map_err(|p| p.within("next_starts"))?;
                        return Ok(Some(Self::Compressed { states, chances, starts }));
                    }
                }
            }
            [Some(_), ..] => return Err(Problem::new("expected either transitions or the sparse arrays, found both")),
            [None, None, ..] => return Err(Problem::new("sparse transitions need the array next_states")),
            [None, Some(_), None, Some(_)] => return Err(Problem::new("next_starts needs the array next_chances")),
        };
        found.settle(axes).map_err(|problem| problem.within(found.name()))?;
        Ok(Some(found))
    }

    fn name(&self) -> &'static str {
        if matches!(self, Self::Dense(_)) { "transitions" } else { "next_states" }
    }

    fn arrays(&self) -> [Option<&'a Array>; 2] {
        match *self {
            Self::Dense(chances) => [None, Some(chances)],
            Self::Certain(states) => [Some(states), None],
            Self::Padded { states, chances } | Self::Compressed { states, chances, .. } => {
                [Some(states), Some(chances)]
            }
        }
    }

    /// Finds the count of states if the payoffs are shared, and whether there is a step axis. That axis may leave
    /// out the last step, after which play ends.
    fn settle(&self, axes: &mut Axes) -> Result<(), Problem> {
        let array = self.arrays().into_iter().flatten().next().expect("there is an array");
        let (shape, after_state) = (array.shape(), axes.actions.len() + usize::from(!matches!(self, Self::Certain(_))));
        if axes.states == 1 && (1..=2).contains(&shape.len().saturating_sub(after_state)) {
            axes.states = shape[shape.len() - after_state - 1];
            axes.shares_payoffs = axes.states > 1;
        }
        let (expected, what) = expected(
            axes,
            match self {
                Self::Dense(_) => Some(("next state", axes.states)),
                Self::Certain(_) => None,
                _ => Some(("k", shape.last().copied().unwrap_or(1))),
            },
        );
        match (shape, axes.horizon) {
            (shape, _) if shape == expected => Ok(()),
            ([steps, rest @ ..], Some(horizon)) if rest == expected && [horizon, horizon - 1].contains(steps) => {
                axes.moves_by_step = true;
                Ok(())
            }
            (shape, horizon) => {
                let lead = horizon.map_or(String::new(), |steps| format!(", or that after an axis of {steps} steps"));
                let mut problem = array.expected(&format!("{what}, which is {}{lead}", shape_text(&expected)));
                if shape.len() == expected.len() && array.size() == expected.iter().product::<usize>() {
                    problem.cause += "; are the axes transposed?";
                } else if matches!(self, Self::Certain(_)) && shape.len() == expected.len() + 1 {
                    problem.cause += "; a last axis of several next states needs next_chances";
                }
                Err(problem)
            }
        }
    }

    /// The transitions of each layer. Play ends at the last layer of a layered game, and without any arrays.
    pub fn read(
        transitions: Option<&Self>,
        axes: &Axes,
        outlines: &[Arc<Outline>],
        reading: &mut Reading,
    ) -> Result<Vec<Arc<[MoveBlock]>>, Problem> {
        let ended = || endings(&outlines[outlines.len() - 1]);
        let Some(transitions) = transitions else { return Ok(vec![ended()]) };
        if !axes.moves_by_step && outlines.iter().any(|outline| *outline != outlines[0]) {
            return Err(Problem::new(
                "the padding of the payoffs differs by step, so the transitions need a step axis",
            ));
        }
        let moving = outlines.len() - usize::from(axes.is_layered());
        let (distinct, copies) = if axes.moves_by_step { (moving, 1) } else { (moving.min(1), moving) };
        let (mut layers, mut outcomes): (Vec<Vec<MoveBlock>>, _) = (vec![Vec::new(); distinct], 0);
        in_parts(
            (0..distinct).flat_map(|step| blocks(outlines[step].states()).map(move |states| (step, states))),
            reading,
            |(step, states), reading| {
                let (step, following) = (*step, outlines[step + usize::from(axes.is_layered())].states());
                let (rows, certain) = (RowReader::new(following), Vec::new());
                let mut reader = Reader { transitions, axes, step, reading, rows, certain };
                reader.block(states.clone(), &outlines[step])
            },
            |(step, _), block| {
                outcomes += block.outcomes();
                layers[step].push(block.finish());
                check_numbers([outcomes, copies])
            },
        )?;
        let mut layers: Vec<Arc<[MoveBlock]>> = layers.into_iter().map(Arc::from).collect();
        if let Some(first) = layers.first() {
            layers.resize(moving, Arc::clone(first));
        }
        layers.extend(axes.is_layered().then(ended));
        Ok(layers)
    }
}

/// The shape of an array with no step axis, and its description.
fn expected(axes: &Axes, last: Option<(&str, usize)>) -> (Vec<usize>, String) {
    let shape = [axes.states].into_iter().chain(axes.actions.iter().copied()).chain(last.map(|last| last.1));
    let last = last.map_or(String::new(), |(name, _)| format!(", {name}"));
    (shape.collect(), format!("[state, one action axis per player{last}]"))
}

/// Reads `next_starts`, whose length gives the count of states if the payoffs are shared.
fn row_starts(starts: &Array, states: &Array, axes: &mut Axes) -> Result<Vec<usize>, Problem> {
    let joints: usize = axes.actions.iter().product();
    if axes.states == 1 && starts.size() > 2 * joints {
        (axes.states, axes.shares_payoffs) = ((starts.size() - 1) / joints, true);
    }
    let rows = axes.states * joints;
    if starts.shape() != [rows + 1] || states.shape().len() != 1 {
        return Err(starts.expected(&format!(
            "one entry for each of the {rows} states and joint actions and one more, and a flat next_states"
        )));
    }
    let starts: Option<Vec<usize>> = starts.view().parts().map(View::index).collect();
    let last = states.size();
    let starts = starts.filter(|starts| starts[0] == 0 && starts[rows] == last && starts.is_sorted());
    starts.ok_or_else(|| Problem::new(format!("expected whole numbers that rise from 0 to {last}")))
}

fn endings(outline: &Outline) -> Arc<[MoveBlock]> {
    let block = |states: Range<usize>| {
        let mut block = MoveBlockBuilder::default();
        for _ in states {
            block.push(&Distribution::END);
            block.end_table(&[]);
        }
        block.finish()
    };
    blocks(outline.states()).map(block).collect()
}

/// Reads the blocks of one step.
struct Reader<'a> {
    transitions: &'a Transitions<'a>,
    axes: &'a Axes,
    step: usize,
    reading: &'a mut Reading,
    rows: RowReader,
    /// Kept only to save allocations.
    certain: Vec<StateId>,
}

impl<'a> Reader<'a> {
    fn block(&mut self, states: Range<usize>, outline: &Outline) -> Result<MoveBlockBuilder, Problem> {
        let mut offsets = ByJoint::new();
        let rows: usize = states.clone().map(|state| outline.counts(StateId(state)).iter().product::<usize>()).sum();
        let mut block = MoveBlockBuilder::with_capacity(rows * self.usual_length());
        for state in states.map(StateId) {
            let counts = outline.counts(state);
            self.check_padding(state, counts)?;
            let first = self.offsets(state, &[]);
            let within = |joint: &[usize]| {
                let own = self.offsets(state, joint);
                [own[0] - first[0], own[1] - first[1]]
            };
            let (strides, offsets) = (self.strides(), offsets.get(counts, within));
            if !self.push_certain(first[0], offsets, &mut block) {
                for (joint, offsets) in offsets.iter().enumerate() {
                    let row = self.row([first[0] + offsets[0], first[1] + offsets[1]], strides);
                    let pushed = self.rows.push(row, &mut block, self.reading);
                    pushed.or_else(|problem| self.note(problem, state, counts, joint))?;
                }
            }
            block.end_table(counts);
        }
        Ok(block)
    }

    /// A guess at the outcomes of a row, which is not too large if the rows are mostly padding.
    fn usual_length(&self) -> usize {
        match self.transitions {
            Transitions::Padded { states, .. } => states.shape().last().map_or(1, |&length| length.min(8)),
            _ => 1,
        }
    }

    /// Where a joint action's states and chances are. For compressed rows it is the row's number instead.
    fn offsets(&self, state: StateId, joint: &[usize]) -> [usize; 2] {
        if matches!(self.transitions, Transitions::Compressed { .. }) {
            let actions = joint.iter().chain(std::iter::repeat(&0)).zip(&self.axes.actions);
            return [actions.fold(state.0, |row, (action, count)| row * count + action); 2];
        }
        let lead = &[self.step][..usize::from(self.axes.moves_by_step)];
        let offset = |array: &Array| array.view().below(lead).at(state.0).below(joint).offset;
        self.transitions.arrays().map(|array| array.map_or(0, offset))
    }

    /// How far apart a row's states are, and its chances.
    fn strides(&self) -> [usize; 2] {
        self.transitions.arrays().map(|array| array.map_or(0, Array::last_stride))
    }

    #[inline]
    fn row(&self, offsets: [usize; 2], strides: [usize; 2]) -> Row<'a> {
        let (offsets, length) = match self.transitions {
            Transitions::Certain(_) => (offsets, 1),
            Transitions::Dense(chances) | Transitions::Padded { chances, .. } => {
                (offsets, chances.shape()[chances.shape().len() - 1])
            }
            Transitions::Compressed { starts, .. } => {
                ([starts[offsets[0]]; 2], starts[offsets[0] + 1] - starts[offsets[0]])
            }
        };
        let [states, chances] = self.transitions.arrays();
        let line = |array, which: usize| Line { array, first: offsets[which], stride: strides[which] };
        Row { states: states.map(|array| line(array, 0)), chances: chances.map(|array| line(array, 1)), length }
    }

    /// Adds all rows of a state, if they have no chances and each names a state that exists.
    fn push_certain(&mut self, first: usize, offsets: &[[usize; 2]], block: &mut MoveBlockBuilder) -> bool {
        let (Transitions::Certain(array), states) = (self.transitions, &mut self.certain) else { return false };
        states.clear();
        let next = |offsets: &[usize; 2]| StateId(array.entry(first + offsets[0]).index().unwrap_or(usize::MAX));
        states.extend(offsets.iter().map(next));
        let all_exist = states.iter().all(|state| state.0 < self.rows.following);
        if all_exist {
            block.push_certain(states);
        }
        all_exist
    }

    /// Confirms that the joint actions which a state lacks have no chances.
    fn check_padding(&mut self, state: StateId, counts: &[usize]) -> Result<(), Problem> {
        let lengths = &self.axes.actions;
        if counts.iter().eq(lengths) {
            return Ok(());
        }
        let (mut joint, mut position) = (vec![0; counts.len()], 0);
        while advance(&mut joint, lengths) {
            position += 1;
            if joint.iter().zip(counts).any(|(action, count)| action >= count)
                && let Row { chances: Some(chances), length, .. } =
                    self.row(self.offsets(state, &joint), self.strides())
                && !(0..length).all(|at| chances.at(at).is_padding())
            {
                let problem = Problem::new("expected NaN or zeros, since the payoffs of these actions are NaN");
                self.note(problem, state, lengths, position)?;
            }
        }
        Ok(())
    }

    fn note(&mut self, problem: Problem, state: StateId, counts: &[usize], joint: usize) -> Result<(), Problem> {
        let problem = at_actions(problem, counts, joint).within(self.transitions.name());
        self.reading.note(self.axes.place(problem, self.step, state))
    }
}
