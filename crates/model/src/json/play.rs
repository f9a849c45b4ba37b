//! Reads what a rule has for one state: rows, a `joint` table or a `mixture`.

use num_traits::One;

use super::syntax::Kind;
use super::value::Value;
use crate::game::check_joint_actions;
use crate::number::Number;
use crate::{Blend, Player, Problem, Rational, Reading, Rows, RuleBuilder, quoted, whole_weights};

/// Says where a problem is.
type Place<'p> = &'p dyn Fn(Problem) -> Problem;

/// Its methods note each problem and go on. They fail only once there are too many.
pub(super) struct PlayReader<'r> {
    pub players: &'r [Player],
    /// The players' numbers of actions at the state.
    pub counts: &'r [usize],
    pub reading: &'r mut Reading,
    /// Kept only to save allocations.
    pub numbers: &'r mut Vec<Number>,
}

impl PlayReader<'_> {
    /// Adds the state's entry, if it has one, to `builder`. `rule` is the value that has the entry.
    pub fn play(
        &mut self,
        entry: Option<Value<'_>>,
        rule: Value<'_>,
        builder: &mut RuleBuilder,
        place: Place<'_>,
    ) -> Result<(), Problem> {
        let Some(entry) = entry.filter(|entry| entry.has_key("joint") || entry.has_key("mixture")) else {
            return self.rows(entry, rule, builder, place);
        };
        match entry.fields("correlated play", ["joint", "mixture"]) {
            Ok([Some(table), None]) => self.joint(table, builder, &|problem| place(problem.within("joint"))),
            Ok([None, Some(parts)]) => self.mixture(parts, builder, &|problem| place(problem.within("mixture"))),
            other => {
                builder.skip_state();
                let both = || entry.problem("expected either \"joint\" or \"mixture\", found both");
                self.reading.note(place(other.err().unwrap_or_else(both)))
            }
        }
    }

    fn rows(
        &mut self,
        rows: Option<Value<'_>>,
        outer: Value<'_>,
        builder: &mut RuleBuilder,
        place: Place<'_>,
    ) -> Result<(), Problem> {
        let given = rows.filter(|rows| !rows.is_nothing());
        let mut rows = match given.map(|rows| rows.list_of(self.players.len(), "rows, one per player")).transpose() {
            Ok(rows) => rows,
            Err(mut problem) => {
                let is_object = given.is_some_and(|rows| rows.kind() == Kind::Object);
                problem.cause +=
                    if is_object { gapcert_hints::CORRELATED_KEYS } else { gapcert_hints::TRANSPOSED_LIST };
                builder.skip_state();
                return self.reading.note(place(problem));
            }
        };
        for player in self.players {
            let row = rows.as_mut().and_then(Iterator::next);
            let read = numbers(row, self.numbers).inspect_err(|_| builder.skip());
            if let Err(problem) = read.and_then(|()| builder.push(self.numbers, self.reading)) {
                let problem = row.unwrap_or(outer).locate(problem);
                self.reading.note(place(problem.within(format!("player {}", quoted(&player.name)))))?;
            }
        }
        Ok(())
    }

    fn joint(&mut self, table: Value<'_>, builder: &mut RuleBuilder, place: Place<'_>) -> Result<(), Problem> {
        self.numbers.clear();
        let read = check_joint_actions(self.counts.iter().copied())
            .and_then(|()| if is_missing(table) { Ok(()) } else { self.entries(table, 0) })
            .inspect_err(|_| builder.skip_state());
        let pushed = read.and_then(|()| builder.push_joint(self.numbers, self.reading));
        pushed.or_else(|problem| self.reading.note(place(table.locate(problem))))
    }

    /// Appends the entries of the part of a table that the players before this one have picked. As in a table of
    /// costs, a number stands for every entry beneath it.
    fn entries(&mut self, part: Value<'_>, player: usize) -> Result<(), Problem> {
        if part.kind() == Kind::List && player < self.counts.len() {
            let what = format!("entries, one per action of {}", quoted(&self.players[player].name));
            return part.list_of(self.counts[player], &what)?.try_for_each(|inner| self.entries(inner, player + 1));
        }
        let (number, copies) = (part.number()?, self.counts[player..].iter().product::<usize>());
        self.reading.count_filled(copies - 1)?;
        self.numbers.extend(std::iter::repeat_n(number, copies));
        Ok(())
    }

    fn mixture(&mut self, parts: Value<'_>, builder: &mut RuleBuilder, place: Place<'_>) -> Result<(), Problem> {
        let values = match parts.list("a list of parts, such as {\"weight\": 2, \"rows\": …}") {
            Ok(values) => values,
            Err(problem) => {
                builder.skip_state();
                return self.reading.note(place(problem));
            }
        };
        let (mut found, mut own) = (Vec::new(), RuleBuilder::of_state(self.counts));
        for (index, part) in values.enumerate() {
            found.push(self.part(part, &mut own, &|problem| place(problem.within(format!("part {}", index + 1))))?);
        }
        let Some(found) = found.into_iter().collect::<Option<Vec<_>>>() else {
            builder.skip_state();
            return Ok(());
        };
        let weights = whole_weights(&found.iter().map(|(weight, _)| weight).collect::<Vec<_>>());
        let pushed = weights.inspect_err(|_| builder.skip_state()).and_then(|weights| {
            let mut blend = Blend::default();
            weights.into_iter().zip(found).for_each(|(weight, (_, rows))| blend.add(weight, rows));
            builder.push_mixture(blend)
        });
        pushed.or_else(|problem| self.reading.note(place(parts.locate(problem))))
    }

    /// A part's weight and rows, or `None` if a problem of it was noted.
    fn part(
        &mut self,
        part: Value<'_>,
        builder: &mut RuleBuilder,
        place: Place<'_>,
    ) -> Result<Option<(Rational, Rows)>, Problem> {
        let fields = part.fields("a part, such as {\"rows\": …}", ["weight", "rows"]).and_then(|[weight, rows]| {
            let weight = weight.map(Value::number).transpose().map_err(|problem| problem.within("weight"))?;
            let rows = rows.ok_or_else(|| part.problem("a part needs \"rows\""))?;
            Ok((weight.map_or_else(Rational::one, |weight| weight.to_rational()), rows))
        });
        let (weight, rows) = match fields {
            Ok(fields) => fields,
            Err(problem) => return self.reading.note(place(problem)).map(|()| None),
        };
        self.rows(Some(rows), part, builder, place)?;
        Ok(builder.finish_rows().map(|rows| (weight, rows)))
    }
}

/// Whether every entry is NaN, as 0/0 gives for a state never seen.
fn is_missing(table: Value<'_>) -> bool {
    match table.list("") {
        Ok(parts) => parts.clone().next().is_some() && parts.into_iter().all(is_missing),
        Err(_) => table.is_nothing(),
    }
}

/// Reads a row into `out`, which is left empty if the row is missing, or is all NaN.
fn numbers(row: Option<Value<'_>>, out: &mut Vec<Number>) -> Result<(), Problem> {
    out.clear();
    let Some(row) = row.filter(|row| !row.is_nothing()) else { return Ok(()) };
    let entries = row.list("a list of probabilities")?;
    if !entries.clone().all(Value::is_nothing) {
        for entry in entries {
            out.push(entry.number()?);
        }
    }
    Ok(())
}
