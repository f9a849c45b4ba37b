//! A game from sGameSolver's table: one row per state and joint action, and a `delta` row.
//!
//! States and actions are ordered as they first appear, as sGameSolver orders them. Four additions let
//! the table hold any game: `c_` columns for costs, a `step` column, and `horizon` and `initial` rows.

mod columns;
mod transition;

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use gapcert_model::{
    Actions, Distribution, Game, GameSpec, Player, Problem, Problems, Rational, ReadOptions, Reading, State, StateId,
    Table, Timeline, limits, quoted,
};
use num_traits::{One, Zero};

use self::columns::Columns;
use self::transition::Targets;
use super::labels::{Seen, is_counting, numeral};
use super::sheet::{Kind, Record, Sheet, is_blank};
use crate::formats::shared_discount;

pub fn read_game(text: &str, options: &ReadOptions) -> Result<Game, Problems> {
    let mut reading = Reading::new(options);
    let spec = spec(text, &mut reading);
    let (spec, repairs) = reading.finish(spec)?;
    Ok(Game::new(spec)?.with_repairs(repairs))
}

/// The rows of one step, by state.
#[derive(Default)]
struct Layer {
    states: Seen,
    rows: Vec<Vec<Record>>,
}

fn spec(text: &str, reading: &mut Reading) -> Result<GameSpec, Problem> {
    let mut sheet = Sheet::open(text, Kind::Game)?;
    let columns = Columns::of(&sheet)?;
    let (layers, mut settings) = gather(&mut sheet, &columns, reading)?;
    let mut reader = Reader { sheet, columns: &columns, reading };
    let targets = |step: usize| Targets::new(layers.get(step).map_or(&[], |layer| &layer.states.names), &columns);
    columns.check_states(&reader.sheet, layers.iter().flat_map(|layer| &layer.states.names))?;

    let mut built = Vec::new();
    for (step, layer) in layers.iter().enumerate() {
        let following = targets(step + usize::from(columns.step.is_some()));
        let mut states = Vec::new();
        for (name, rows) in layer.states.names.iter().zip(&layer.rows) {
            let place = |problem: Problem| {
                let problem = problem.within(format!("state {}", quoted(name)));
                if columns.step.is_some() { problem.within(format!("step {}", step + 1)) } else { problem }
            };
            states.extend(reader.state(name, rows, &following, &place)?);
        }
        built.push(states);
    }
    let initial = match settings.remove("initial") {
        Some(row) => reader.next(&row, &targets(0)).map_err(|p| p.within("initial").on_line(row.line))?,
        None => Distribution::certain(StateId(0)),
    };
    let delta = settings.remove("delta").ok_or_else(|| {
        Problem::new("expected a row with \"delta\" as its state, no actions, and the discount in the payoff columns")
    })?;
    let mut discount = reader.discount(&delta).map_err(|p| p.within("delta").on_line(delta.line))?;
    let horizon = settings.remove("horizon").map(|row| reader.horizon(&row).map_err(|p| p.on_line(row.line)));
    reader.sheet.decimals.check()?;

    let first = built[0].first().map(|state| Arc::clone(&state.actions)).unwrap_or_default();
    let players = columns.players.iter().zip(first.iter().cloned());
    let players = players.map(|(player, actions)| Player { name: player.name.clone(), actions }).collect();
    let timeline = match (columns.step, horizon.transpose()?) {
        (Some(_), None) => Timeline::Layered(built),
        (None, Some(horizon)) => Timeline::Stationary { states: built.remove(0), horizon },
        // sGameSolver writes a game of one step as one whose future counts for nothing.
        (None, None) if discount.is_zero() => {
            discount = Rational::one();
            Timeline::Stationary { states: built.remove(0), horizon: Some(1) }
        }
        (None, None) if discount.is_one() => {
            return Err(Problem::new("a delta of 1 needs a \"horizon\" row, or a step column").on_line(delta.line));
        }
        (None, None) => Timeline::Stationary { states: built.remove(0), horizon: None },
        (Some(_), Some(_)) => return Err(Problem::new("expected a step column or a \"horizon\" row, found both")),
    };
    Ok(GameSpec { name: String::new(), players, objective: columns.objective, timeline, discount, initial })
}

/// Sorts the rows into layers, and the rows that have no actions into settings.
fn gather(
    sheet: &mut Sheet<'_>,
    columns: &Columns,
    reading: &mut Reading,
) -> Result<(Vec<Layer>, HashMap<String, Record>), Problem> {
    let (mut layers, mut settings) = (BTreeMap::<usize, Layer>::new(), HashMap::new());
    let mut row = Record::default();
    while sheet.next(&mut row) {
        let (row, mut file) = (std::mem::take(&mut row), |row: Record| {
            let state = row.cell(columns.state);
            let word = state.to_lowercase();
            let acts = columns.players.iter().any(|player| !is_blank(row.cell(player.action)));
            if !acts && ["delta", "horizon", "initial"].contains(&word.as_str()) {
                let twice = Problem::new(format!("the {word:?} row is given twice"));
                return settings.insert(word, row).map_or(Ok(()), |_| Err(twice));
            }
            sheet.check_width(&row)?;
            if state.is_empty() || columns.players.iter().any(|player| row.cell(player.action).is_empty()) {
                let hint = "only the rows delta, horizon and initial have no actions";
                return Err(Problem::new(format!(
                    "expected a state and an action of each player, found an empty cell; {hint}"
                )));
            }
            if sheet.is_unfinished() && columns.to_state.is_some_and(|column| row.cell(column).is_empty()) {
                return Err(Problem::new("the last line may be cut off; if play does end here, add a line break"));
            }
            let step = columns.step.map_or("0", |column| row.cell(column));
            let step = numeral(step).ok_or_else(|| Problem::new(format!("expected a step, found {}", quoted(step))))?;
            let layer = layers.entry(step).or_default();
            let position = layer.states.position(state);
            layer.rows.resize_with(layer.states.names.len(), Vec::new);
            layer.rows[position].push(row);
            Ok(())
        });
        let line = row.line;
        file(row).or_else(|problem: Problem| reading.note(problem.on_line(line)))?;
    }
    let first = *layers.keys().next().ok_or_else(|| sheet.problem("expected rows of states below the header"))?;
    if let Some((missing, _)) = (first.min(1)..).zip(layers.keys()).find(|(expected, step)| expected != *step) {
        return Err(Problem::new(format!("no row has the step {missing}")));
    }
    Ok((layers.into_values().collect(), settings))
}

struct Reader<'a> {
    sheet: Sheet<'a>,
    columns: &'a Columns,
    reading: &'a mut Reading,
}

impl Reader<'_> {
    /// The state, or `None` if it lacks rows. Problems are noted.
    fn state(
        &mut self,
        name: &str,
        rows: &[Record],
        following: &Targets<'_>,
        place: &dyn Fn(Problem) -> Problem,
    ) -> Result<Option<State>, Problem> {
        let players = &self.columns.players;
        let mut names: Vec<Seen> = players.iter().map(|_| Seen::default()).collect();
        let at = |problem: Problem, actions: Vec<&str>| {
            place(
                problem.within(format!("actions ({})", actions.into_iter().map(quoted).collect::<Vec<_>>().join(", "))),
            )
        };
        let at_row = |problem: Problem, row: &Record| {
            at(problem.on_line(row.line), players.iter().map(|player| row.cell(player.action)).collect())
        };
        let mut by_joint = HashMap::new();
        for row in rows {
            let joint = players.iter().zip(&mut names).map(|(player, seen)| seen.position(row.cell(player.action)));
            if let Some(earlier) = by_joint.insert(joint.collect::<Vec<_>>(), row) {
                self.reading.note(at_row(Problem::new(format!("line {} gives them too", earlier.line)), row))?;
            }
        }
        let counts: Vec<usize> = names.iter().map(|seen| seen.names.len()).collect();
        // The walk stops at the first missing row, so its work is bounded by the rows.
        let rows = Table::build(&counts, &mut |joint| by_joint.get(joint).copied().ok_or_else(|| joint.to_vec()));
        let rows = match rows {
            Ok(rows) => rows,
            Err(joint) => {
                let missing = joint.iter().zip(&names).map(|(&action, seen)| seen.names[action].as_str()).collect();
                let problem = Problem::new("expected a row for every joint action, but this one has none");
                return self.reading.note(at(problem, missing)).map(|()| None);
            }
        };
        let mut problems = Vec::new();
        let mut keep = |problem: Problem, row: &Record| {
            if problems.len() < limits::PROBLEMS {
                problems.push(at_row(problem, row));
            }
        };
        let mut costs = Vec::new();
        for player in players {
            costs.push(rows.map(&mut |row| {
                let payoff = self.sheet.decimals.number(row.cell(player.payoff), row.line);
                let whose = || format!("{} of {}", self.columns.objective.word(), quoted(&player.name));
                let payoff = payoff.map_err(|problem| keep(problem.within(whose()), row));
                payoff.map(|payoff| self.columns.objective.signed(payoff.to_rational())).unwrap_or_default()
            }));
        }
        let next =
            rows.map(&mut |row| self.next(row, following).map_err(|problem| keep(problem, row)).unwrap_or_default());
        problems.into_iter().try_for_each(|problem| self.reading.note(problem))?;
        let actions = names.into_iter().map(|seen| match is_counting(seen.names.iter().map(String::as_str)) {
            true => Actions::Count(seen.names.len()),
            false => Actions::Named(seen.names.into()),
        });
        Ok(Some(State { name: name.into(), actions: actions.collect(), costs, next }))
    }

    fn next(&mut self, row: &Record, targets: &Targets<'_>) -> Result<Distribution, Problem> {
        targets.distribution(row, &mut self.sheet.decimals, self.reading)
    }

    /// The cells of a setting's row in the payoff columns.
    fn values<'r>(&self, row: &'r Record) -> Vec<&'r str> {
        self.columns.players.iter().map(|player| row.cell(player.payoff)).collect()
    }

    fn discount(&mut self, row: &Record) -> Result<Rational, Problem> {
        let values =
            self.values(row).into_iter().map(|cell| Ok(self.sheet.decimals.number(cell, row.line)?.to_rational()));
        shared_discount(values.collect::<Result<_, Problem>>()?)
    }

    fn horizon(&self, row: &Record) -> Result<Option<usize>, Problem> {
        let mut values = self.values(row);
        values.retain(|cell| !cell.is_empty());
        values.dedup();
        match values[..] {
            [word] if ["inf", "infinite"].contains(&word.to_lowercase().as_str()) => Ok(None),
            [steps] if numeral(steps).is_some() => Ok(numeral(steps)),
            _ => Err(Problem::new("expected one horizon in the payoff columns: a whole number or \"infinite\"")),
        }
    }
}
