//! A game or a list as arrays.
//!
//! A float is exact if reading it gives back the number: 1/10 is, and 1/3 is not. A row of floats is
//! exact if reading it, with the usual repair, gives back the row.

use gapcert_model::number::{Number, brief, lowest_terms};
use gapcert_model::packed::Tables;
use gapcert_model::{
    Distribution, Game, Problem, Profile, Profiles, Rational, ReadOptions, Reading, StateId, Tail, advance, limits,
    quoted,
};
use num_bigint::BigUint;
use num_traits::One;

use super::Arrays;
use super::array::{Array, Elements, Entry};
use super::float::with_decimal;
use super::joint::widest;
use super::profiles::could_be_steps;
use crate::arithmetic::to_float;
use crate::formats::npz;

/// The numbers that arrays are filled with.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Precision {
    /// Rationals, in listed arrays. Padding and the horizon are floats.
    Exact,
    /// float64, in packed arrays. A number that no float stands for is refused.
    Float,
    /// float64, in packed arrays, rounded where it must be.
    RoundedFloat,
}

/// Arrays in C order, and how many of their numbers were rounded.
#[derive(Debug, Clone)]
pub struct Exported {
    /// The arrays, by name.
    pub arrays: Arrays,
    /// The numbers that read back as other numbers.
    pub rounded: usize,
}

/// The arrays of a game. Names are left behind. States and actions that a step lacks are padded with NaN. The
/// transitions are sparse if that is asked for, if they were read so, or if a dense array would be very large.
pub fn game_to_arrays(game: &Game, precision: Precision, sparse: bool) -> Result<Exported, Problem> {
    let mut writer = Writer::new(precision);
    let ((states, actions), layers) = (widest(game), game.outlines().len());
    let lead = usize::from(!game.is_stationary());
    let shape = |rest: &[&[usize]]| [&[layers][..lead], &rest.concat()].concat();
    let dense = shape(&[&[states], &actions, &[states]]);
    let has_moves = game.is_stationary() || layers > 1;
    let is_large = dense.iter().copied().fold(8, usize::saturating_mul) > limits::BYTES;
    let sparse = has_moves && (sparse || game.has_sparse_form() || is_large);
    let shared = sparse && game.trees().is_none() && (0..layers).all(|step| game.tables(step).shares_costs());
    let mut payoffs = writer.blank(shape(&[&[actions.len(), if shared { 1 } else { states }], &actions]), f64::NAN)?;
    let mut moves = match sparse {
        true => Moves::sparse(game, shape(&[&[states], &actions]), &mut writer)?,
        false => Moves { states: None, chances: has_moves.then(|| writer.blank(dense, 0.0)).transpose()? },
    };
    for (step, id) in (0..layers).flat_map(|step| game.outline(step).state_ids().map(move |id| (step, id))) {
        let (state, step_axis) = (game.unpacked(step, id), &[step][..lead]);
        let place = |problem: Problem| {
            let problem = problem.within(format!("state {}", quoted(&state.name)));
            if game.is_stationary() { problem } else { problem.within(format!("step {}", step + 1)) }
        };
        let (counts, mut joint) = (state.action_counts(), vec![0; actions.len()]);
        loop {
            for (player, costs) in state.costs.iter().enumerate().filter(|_| !shared || id.0 == 0) {
                let at = payoffs.view().below(step_axis).below(&[player, id.0]).below(&joint).offset;
                writer.number(&mut payoffs, at, &game.objective().signed(costs.get(&joint).clone())).map_err(place)?;
            }
            let at = |array: &Array| array.view().below(step_axis).at(id.0).below(&joint).offset;
            moves.write(at, state.next.get(&joint).outcomes(), &mut writer).map_err(place)?;
            if !advance(&mut joint, &counts) {
                break;
            }
        }
    }
    let mut arrays = vec![(game.objective().word().into(), payoffs)];
    arrays.extend(moves.states.map(|states| ("next_states".into(), states)));
    arrays.extend(moves.chances.map(|chances| (if sparse { "next_chances" } else { "transitions" }.into(), chances)));
    if game.is_stationary() {
        let horizon = game.horizon().map_or(f64::INFINITY, |steps| steps as f64);
        arrays.push(("horizon".into(), writer.blank(Vec::new(), horizon)?));
    }
    let (mut discount, mut initial) = (writer.blank(Vec::new(), 1.0)?, writer.blank(vec![states], 0.0)?);
    writer.number(&mut discount, 0, game.discount()).map_err(|p| p.within("discount"))?;
    writer.row(&mut initial, 0, game.initial().outcomes()).map_err(|p| p.within("initial"))?;
    arrays.extend([("discount".into(), discount), ("initial".into(), initial)]);
    Ok(Exported { arrays, rounded: writer.rounded })
}

/// The arrays of a list. Profiles that list fewer layers than others have their tails written out. Correlated play
/// makes every state a joint table.
pub fn profiles_to_arrays(game: &Game, profiles: &Profiles, precision: Precision) -> Result<Exported, Problem> {
    profiles.check(game)?;
    let (mut writer, all) = (Writer::new(precision), profiles.all());
    let listed = all.iter().map(|profile| profile.layers.len()).max().unwrap_or(0);
    let write = if profiles.is_correlated() { Writer::tables } else { Writer::policies };
    let mut arrays = write(&mut writer, game, all, "policy", (listed > 0).then_some(listed))?;
    if listed > 0 && game.horizon() != Some(listed) {
        if all.iter().all(|profile| profile.tail == Some(Tail::Uniform)) {
            let letters = "uniform".chars().flat_map(|letter| u32::from(letter).to_le_bytes()).collect();
            arrays.push(("tail".into(), Array::packed("<U7", Vec::new(), false, letters)?));
        } else {
            arrays.extend(write(&mut writer, game, all, "tail", None)?);
        }
    }
    // Weights also show that the first axis is not the step.
    if all.iter().any(|profile| !profile.weight.is_one()) || (listed == 0 && could_be_steps(game, all.len())) {
        let mut weights = writer.blank(vec![all.len()], 0.0)?;
        for (index, profile) in all.iter().enumerate() {
            let place = |problem: Problem| problem.within(format!("profile {}, weight", index + 1));
            writer.number(&mut weights, index, &profile.weight).map_err(place)?;
        }
        arrays.push(("weights".into(), weights));
    }
    Ok(Exported { arrays, rounded: writer.rounded })
}

/// The arrays of a game's transitions. Without `states`, the chances are dense.
struct Moves {
    states: Option<Array>,
    chances: Option<Array>,
}

impl Moves {
    /// Blank sparse arrays, with a row for each entry of this shape. Moves that are all certain need no chances.
    fn sparse(game: &Game, mut shape: Vec<usize>, writer: &mut Writer) -> Result<Self, Problem> {
        // The last layer of a layered game leads nowhere, and its transitions are not read.
        let moving = (0..game.outlines().len() - usize::from(!game.is_stationary())).map(|step| game.tables(step));
        let rows =
            moving.clone().flat_map(|tables| tables.outline().state_ids().flat_map(|id| tables.moves(id).rows()));
        let longest = rows.map(<[_]>::len).max().unwrap_or(1);
        let has_chances = longest > 1 || moving.clone().any(Tables::can_end);
        shape.extend(has_chances.then_some(longest));
        let chances = has_chances.then(|| writer.blank(shape.clone(), 0.0)).transpose()?;
        let size = writer.count(&shape, 4)?;
        Ok(Self { states: Some(Array::packed("<i4", shape, false, vec![0; 4 * size])?), chances })
    }

    /// Writes a row where `at` says that it starts in each array.
    fn write(
        &mut self,
        at: impl Fn(&Array) -> usize,
        row: &[(StateId, Rational)],
        writer: &mut Writer,
    ) -> Result<(), Problem> {
        let Some(states) = &mut self.states else {
            return self.chances.iter_mut().try_for_each(|chances| writer.row(chances, at(chances), row));
        };
        let first = at(states);
        if let Elements::Packed(_, bytes) = &mut states.elements {
            for (bytes, (state, _)) in bytes[4 * first..].chunks_mut(4).zip(row) {
                // A layer has at most 2^30 states.
                bytes.copy_from_slice(&(state.0 as i32).to_le_bytes());
            }
        }
        let by_position: Vec<_> =
            row.iter().enumerate().map(|(at, (_, chance))| (StateId(at), chance.clone())).collect();
        self.chances.iter_mut().try_for_each(|chances| writer.row(chances, first, &by_position))
    }
}

struct Writer {
    precision: Precision,
    rounded: usize,
    /// The bytes of all arrays so far, as floats.
    bytes: usize,
    reading: Reading,
}

impl Writer {
    fn new(precision: Precision) -> Self {
        Self { precision, rounded: 0, bytes: 0, reading: Reading::new(&ReadOptions::default()) }
    }

    /// The entries of one more array, each of `width` bytes, unless that is more than can be read back.
    fn count(&mut self, shape: &[usize], width: usize) -> Result<usize, Problem> {
        let size = shape.iter().copied().fold(1, usize::saturating_mul);
        self.bytes = self.bytes.saturating_add(size.saturating_mul(width));
        if self.bytes as u64 > npz::BYTES {
            return Err(Problem::new(format!("as arrays this passes the limit of {} bytes", npz::BYTES)));
        }
        Ok(size)
    }

    fn blank(&mut self, shape: Vec<usize>, fill: f64) -> Result<Array, Problem> {
        let size = self.count(&shape, 8)?;
        match self.precision {
            Precision::Exact => Array::listed(shape, vec![Entry::Float(fill); size]),
            _ => Array::packed("<f8", shape, false, fill.to_le_bytes().repeat(size)),
        }
    }

    /// One array per player, of the first `steps` steps, or of the tails.
    fn policies(&mut self, game: &Game, all: &[Profile], stem: &str, steps: Option<usize>) -> Result<Arrays, Problem> {
        // Layers that differ in their actions cannot share a rule, so a layered game always has the step axis.
        let steps = steps.or((!game.is_stationary()).then_some(game.outlines().len()));
        let (states, actions) = widest(game);
        let mut arrays = Vec::new();
        for player in game.player_ids() {
            let shape = [all.len()].into_iter().chain(steps).chain([states, actions[player.0]]).collect();
            let mut array = self.blank(shape, f64::NAN)?;
            for (index, profile) in all.iter().enumerate() {
                for step in steps.map_or(profile.layers.len()..profile.layers.len() + 1, |steps| 0..steps) {
                    for state in 0..game.outline(step).states() {
                        let row = profile.row(game, step, StateId(state), player);
                        let row: Vec<_> = (0..row.actions()).map(|at| (StateId(at), row.probability(at))).collect();
                        let at = array.view().below(&[index, step][..array.shape().len() - 2]).at(state).offset;
                        self.row(&mut array, at, &row)
                            .map_err(|problem| in_list(problem, game, [index, step, state]))?;
                    }
                }
            }
            arrays.push((format!("{stem}_{}", player.0), array));
        }
        Ok(arrays)
    }

    /// The same as one array of joint tables.
    fn tables(&mut self, game: &Game, all: &[Profile], stem: &str, steps: Option<usize>) -> Result<Arrays, Problem> {
        let steps = steps.or((!game.is_stationary()).then_some(game.outlines().len()));
        let (states, actions) = widest(game);
        let mut array =
            self.blank([all.len()].into_iter().chain(steps).chain([states]).chain(actions).collect(), f64::NAN)?;
        for (index, profile) in all.iter().enumerate() {
            for step in steps.map_or(profile.layers.len()..profile.layers.len() + 1, |steps| 0..steps) {
                for state in game.outline(step).state_ids() {
                    let place = |problem: Problem| in_list(problem, game, [index, step, state.0]);
                    let (table, counts) =
                        (profile.play(game, step, state).table().map_err(place)?, game.outline(step).counts(state));
                    let view = array.view().below(&[index, step][..1 + usize::from(steps.is_some())]).at(state.0);
                    let (total, mut joint, mut row) =
                        (table.iter().sum::<BigUint>(), vec![0; counts.len()], Vec::new());
                    for numerator in table {
                        row.push((StateId(view.below(&joint).offset), lowest_terms(numerator.into(), total.clone())));
                        advance(&mut joint, counts);
                    }
                    self.row(&mut array, 0, &row).map_err(place)?;
                }
            }
        }
        Ok(vec![(format!("joint_{stem}"), array)])
    }

    fn number(&mut self, array: &mut Array, at: usize, value: &Rational) -> Result<(), Problem> {
        match &mut array.elements {
            Elements::Listed(entries) => entries[at] = Entry::Exact(value.clone().into()),
            Elements::Packed(_, bytes) => {
                let float = to_float(value);
                if !stands_for(float, value) {
                    self.round(value, float)?;
                }
                bytes[8 * at..][..8].copy_from_slice(&float.to_le_bytes());
            }
        }
        Ok(())
    }

    /// Writes a distribution, each chance `at` plus its position.
    fn row(&mut self, array: &mut Array, at: usize, row: &[(StateId, Rational)]) -> Result<(), Problem> {
        let Elements::Packed(_, bytes) = &mut array.elements else {
            return row.iter().try_for_each(|(position, chance)| self.number(array, at + position.0, chance));
        };
        let mut floats: Vec<f64> = row.iter().map(|(_, chance)| to_float(chance)).collect();
        let inexact: Vec<usize> = (0..row.len()).filter(|&index| !stands_for(floats[index], &row[index].1)).collect();
        let kept = match inexact[..] {
            [] => true,
            [only] => self.rely_on_repair(&mut floats, only, row),
            _ => false,
        };
        if !kept {
            inexact.iter().try_for_each(|&index| self.round(&row[index].1, floats[index]))?;
        }
        for ((position, _), float) in row.iter().zip(floats) {
            bytes[8 * (at + position.0)..][..8].copy_from_slice(&float.to_le_bytes());
        }
        Ok(())
    }

    /// A row that was once floats has one long entry, from its repair. The same repair restores it,
    /// provided that the entry is again the largest.
    fn rely_on_repair(&mut self, floats: &mut [f64], long: usize, row: &[(StateId, Rational)]) -> bool {
        let largest = floats.iter().copied().fold(0.0, f64::max);
        let positions: Vec<StateId> = row.iter().map(|entry| entry.0).collect();
        let nearest = floats[long];
        let restored =
            [nearest, largest, largest.next_up()].into_iter().filter(|float| float - nearest < 1e-15).any(|float| {
                floats[long] = float;
                let numbers: Result<Vec<_>, _> =
                    floats.iter().map(|&float| with_decimal(float, Number::parse)).collect();
                let read = numbers.and_then(|numbers| self.reading.distribution(&positions, &numbers));
                let holds = |read: Distribution| {
                    read.outcomes().iter().any(|(at, chance)| *at == row[long].0 && same(chance, &row[long].1))
                };
                read.is_ok_and(holds)
            });
        if !restored {
            floats[long] = nearest;
        }
        restored
    }

    fn round(&mut self, value: &Rational, float: f64) -> Result<(), Problem> {
        let cause = match self.precision {
            _ if !float.is_finite() => "is too large for a float64",
            Precision::RoundedFloat => {
                self.rounded += 1;
                return Ok(());
            }
            _ => "is not exact as a float64; write .json or .csv, or let `gapcert convert --allow-rounding` round it",
        };
        Err(Problem::new(format!("{} {cause}", brief(value))))
    }
}

fn in_list(problem: Problem, game: &Game, [profile, step, state]: [usize; 3]) -> Problem {
    let state = quoted(&game.state_name(step, StateId(state))).to_string();
    problem.within(format!("profile {}, step {}, state {state}", profile + 1, step + 1))
}

fn stands_for(float: f64, value: &Rational) -> bool {
    with_decimal(float, Number::parse).is_ok_and(|read| same(&read.to_rational(), value))
}

/// Equality of numbers in lowest terms, without the divisions of `==`.
fn same(left: &Rational, right: &Rational) -> bool {
    left.numer() == right.numer() && left.denom() == right.denom()
}
