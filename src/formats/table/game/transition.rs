//! Where a row of a game's table leads: its `phi_` cells, or its `to_state` cell.

use gapcert_hints::Suggester;
use gapcert_model::number::Number;
use gapcert_model::{Distribution, Problem, Reading, StateId, quoted};

use super::columns::Columns;
use crate::formats::table::decimals::Decimals;
use crate::formats::table::labels::Labels;
use crate::formats::table::record::{Record, is_blank};

/// The states that may come next.
pub struct Targets<'a> {
    names: &'a [String],
    labels: Labels,
    columns: &'a Columns,
    suggester: Suggester,
}

impl<'a> Targets<'a> {
    pub fn new(names: &'a [String], columns: &'a Columns) -> Self {
        Self { names, labels: Labels::new(names.iter().map(String::as_str)), columns, suggester: Suggester::default() }
    }

    pub fn distribution(
        &self,
        row: &Record,
        decimals: &mut Decimals,
        reading: &mut Reading,
    ) -> Result<Distribution, Problem> {
        let cells = match self.columns.to_state.map(|column| row.cell(column)) {
            Some(cell) => self.pairs(cell)?,
            None => {
                let cells = self.columns.chances.iter().map(|(column, name)| (name.as_str(), row.cell(*column)));
                let cells: Vec<_> = cells.filter(|(_, cell)| !cell.is_empty()).collect();
                if cells.is_empty() && !self.names.is_empty() {
                    return Err(Problem::new("expected numbers in the phi_ columns; write zeros where play ends"));
                }
                cells
            }
        };
        let mut outcomes: Vec<(StateId, Number)> = Vec::new();
        for (name, cell) in cells {
            let in_text = self.columns.to_state.is_some();
            let chance = if in_text { decimals.chance_in_text(cell) } else { decimals.number(cell, row.line) };
            let chance = chance.map_err(|p| p.within(format!("to {}", quoted(name))))?;
            if !chance.is_zero() {
                outcomes.push((self.find(name)?, chance));
            }
        }
        if outcomes.is_empty() {
            return Ok(Distribution::END);
        }
        // The repair breaks ties by order, which must not depend on the order of the columns.
        outcomes.sort_by_key(|outcome| outcome.0);
        let (states, chances): (Vec<_>, Vec<_>) = outcomes.into_iter().unzip();
        reading.distribution(&states, &chances).map_err(|mut problem| {
            if problem.cause.contains("sum to 1") {
                problem.cause += "; for a chance that play ends, add an absorbing state";
            }
            problem
        })
    }

    /// Reads nothing, `calm`, or `calm: 0.9, storm: 0.1`, perhaps in braces and with names in quotes.
    fn pairs<'c>(&self, cell: &'c str) -> Result<Vec<(&'c str, &'c str)>, Problem> {
        if self.labels.find(cell).is_some() {
            return Ok(vec![(cell, "1")]);
        }
        let inner = cell.strip_prefix('{').and_then(|rest| rest.strip_suffix('}')).unwrap_or(cell);
        let mut pieces = inner.trim().trim_end_matches([',', ';']).split(':').peekable();
        let mut name = self.unquoted(pieces.next().unwrap_or(""));
        if pieces.peek().is_none() {
            return Ok(if name.is_empty() { Vec::new() } else { vec![(name, "1")] });
        }
        let mut pairs = Vec::new();
        while let Some(piece) = pieces.next() {
            if pieces.peek().is_none() {
                pairs.push((name, piece.trim()));
                break;
            }
            // Between two colons stand a chance and a name. The chance may hold one comma, and the name many.
            let splits = || {
                piece
                    .match_indices([',', ';'])
                    .take(2)
                    .map(|(at, _)| (piece[..at].trim(), self.unquoted(&piece[at + 1..])))
            };
            let split = splits().find(|(_, next)| self.labels.find(next).is_some()).or(splits().last());
            let malformed = || format!("expected a state, or `state: probability, …`, found {}", quoted(cell));
            let (chance, next) = split.ok_or_else(|| Problem::new(malformed()))?;
            pairs.push((std::mem::replace(&mut name, next), chance));
        }
        Ok(pairs)
    }

    fn unquoted<'c>(&self, name: &'c str) -> &'c str {
        let name = name.trim();
        if self.labels.find(name).is_some() { name } else { name.trim_matches(['"', '\'']).trim() }
    }

    fn find(&self, name: &str) -> Result<StateId, Problem> {
        self.labels.find(name).map(StateId).ok_or_else(|| {
            let hint = match name {
                _ if self.names.is_empty() => "; play ends after the last step".into(),
                _ if is_blank(name) => "; where play ends, leave the cell empty".into(),
                _ => self.suggester.suggestion(name, self.names.iter().map(String::as_str)),
            };
            Problem::new(format!("unknown next state {}{hint}", quoted(name)))
        })
    }
}
