//! A game from sGameSolver's table: one row per state and joint action, and a `delta` row.
//!
//! States and actions are ordered as they first appear, as sGameSolver orders them. Four additions let
//! the table hold any game: `c_` columns for costs, a `step` column, and `horizon` and `initial` rows.

mod columns;
mod transition;

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::sync::Arc;

use gapcert_hints::suggestion;
use gapcert_model::{
    Actions, Distribution, Game, GameSpec, Player, Problem, Problems, Rational, ReadOptions, Reading, State, StateId,
    Table, Timeline, limits, quoted,
};
use num_traits::{One, Zero};

use self::columns::Columns;
use self::transition::Targets;
use super::Source;
use super::header::Wanted;
use super::labels::{Seen, is_counting, numeral};
use super::record::{Record, is_blank};
use super::sheet::Sheet;
use crate::formats::doubts::Doubts;
use crate::formats::shared_discount;

pub fn read_game(source: Source<'_>, options: &ReadOptions, doubts: &mut Doubts) -> Result<Game, Problems> {
    let (mut sheet, mut reading) = (Sheet::open(source, Wanted::Game)?, Reading::new(options));
    let locate = sheet.locator();
    let spec = Columns::of(&sheet).and_then(|columns| {
        doubts.players_were_sorted = !columns.players.is_sorted_by_key(|player| player.action);
        sheet.doubts.extend(columns::unread_setting(&sheet));
        let spec = spec(&mut sheet, &columns, &mut reading)?;
        doubts.found.extend(sheet.close()?.into_iter().map(&locate));
        Ok(spec)
    });
    let (spec, repairs) = reading.finish(spec).map_err(|problems| problems.map(&locate))?;
    Ok(Game::new(spec).map_err(locate)?.with_repairs(repairs))
}

const SETTINGS: [&str; 3] = ["delta", "horizon", "initial"];

/// The rows of one step, by state.
#[derive(Default)]
struct Layer {
    states: Seen,
    rows: Vec<Vec<Record>>,
}

fn spec(sheet: &mut Sheet<'_>, columns: &Columns, reading: &mut Reading) -> Result<GameSpec, Problem> {
    let (layers, mut settings) = gather(sheet, columns, reading)?;
    let mut reader = Reader { sheet, columns, reading };
    let targets = |step: usize| Targets::new(layers.get(step).map_or(&[], |layer| &layer.states.names), columns);
    columns.check_states(reader.sheet, layers.iter().flat_map(|layer| &layer.states.names))?;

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
    if built.iter().zip(&layers).all(|(states, layer)| states.len() == layer.rows.len()) {
        check_idle_states(&built, &layers, &initial, columns)?;
    }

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

/// A row with no actions and no transition, to which nothing leads, is a misspelt setting far more often than a state.
fn check_idle_states(
    built: &[Vec<State>],
    layers: &[Layer],
    initial: &Distribution,
    columns: &Columns,
) -> Result<(), Problem> {
    for (step, (states, layer)) in built.iter().zip(layers).enumerate() {
        let is_idle = |rows: &[Record]| columns.players.iter().all(|player| is_blank(rows[0].cell(player.action)));
        let ends = |state: &State| state.next.leaves().all(|next| next.outcomes().is_empty());
        let mut suspects: BTreeSet<usize> =
            (0..states.len()).filter(|&index| is_idle(&layer.rows[index]) && ends(&states[index])).collect();
        if suspects.is_empty() {
            continue;
        }
        let before = if columns.step.is_some() { step.checked_sub(1).map(|step| &built[step]) } else { Some(states) };
        let arrivals = before.into_iter().flatten().flat_map(|state| state.next.leaves());
        // Without an `initial` row play starts at the first row, whatever that is.
        let starts = (step == 0 && *initial != Distribution::certain(StateId(0))).then_some(initial);
        for (state, _) in arrivals.chain(starts).flat_map(Distribution::outcomes) {
            suspects.remove(&state.0);
        }
        // NaN is also a name that an action may have.
        let is_empty = |row: &Record| columns.players.iter().any(|player| row.cell(player.action).is_empty());
        if let Some(index) = suspects.into_iter().find(|&index| is_empty(&layer.rows[index][0])) {
            let (name, hint) = (quoted(&states[index].name), suggestion(&states[index].name, SETTINGS));
            let cause = format!(
                "{name} has no actions and nothing leads to it; the settings are delta, horizon and initial{hint}"
            );
            return Err(Problem::new(cause).on_line(layer.rows[index][0].line));
        }
    }
    Ok(())
}

/// Sorts the rows into layers, and the rows that have no actions into settings.
fn gather(
    sheet: &mut Sheet<'_>,
    columns: &Columns,
    reading: &mut Reading,
) -> Result<(Vec<Layer>, HashMap<String, Record>), Problem> {
    let (mut layers, mut settings) = (BTreeMap::<usize, Layer>::new(), HashMap::new());
    let mut row = Record::default();
    while sheet.next(&mut row)? {
        let (row, mut file) = (std::mem::take(&mut row), |row: Record| {
            sheet.check_cells(&row, |column| columns.is_used(column))?;
            let state = row.cell(columns.state);
            let word = state.to_lowercase();
            let acts = columns.players.iter().any(|player| !is_blank(row.cell(player.action)));
            if !acts && SETTINGS.contains(&word.as_str()) {
                // An unquoted decimal comma pushes the rest of a number into the next cell.
                let mut moves = columns.to_state.into_iter().chain(columns.chances.iter().map(|chance| chance.0));
                let is_filled = |column| !is_blank(row.cell(column)) && numeral(row.cell(column)) != Some(0);
                if sheet.overflows(&row) || (word != "initial" && moves.any(is_filled)) {
                    let cause = format!("the {word:?} row has cells that are not read; a decimal comma needs quotes");
                    sheet.doubts.push(Problem::new(cause).on_line(row.line));
                }
                let twice = Problem::new(format!("the {word:?} row is given twice"));
                return settings.insert(word, row).map_or(Ok(()), |_| Err(twice));
            }
            sheet.check_width(&row)?;
            if state.is_empty() {
                return Err(Problem::new("expected a state, found an empty cell"));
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

struct Reader<'a, 'b> {
    sheet: &'a mut Sheet<'b>,
    columns: &'a Columns,
    reading: &'a mut Reading,
}

impl Reader<'_, '_> {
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
        for player in players {
            let is_empty = |row: &&Record| row.cell(player.action).is_empty();
            if let Some(row) = rows.iter().find(is_empty).filter(|_| !rows.iter().all(|row| is_empty(&row))) {
                let cause = format!(
                    "expected an action of {}, as in the state's other rows, found an empty cell; that is for a player \
                     with no choice",
                    quoted(&player.name)
                );
                return self.reading.note(place(Problem::new(cause).on_line(row.line))).map(|()| None);
            }
        }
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
        let is_unnamed = |seen: &Seen| seen.names == [""] || is_counting(seen.names.iter().map(String::as_str));
        let actions = names.into_iter().map(|seen| match is_unnamed(&seen) {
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
