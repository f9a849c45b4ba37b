//! What the step, state, player and action cells of a list's table refer to.

use std::collections::HashMap;

use gapcert_hints::Suggester;
use gapcert_model::{Actions, Game, Problem, ReadOptions, Reading, StateId, limits, quoted};

use super::counting::{Choices, Counting, Question, ask};
use super::entries::Entries;
use crate::formats::doubts::{Doubts, Positional};
use crate::formats::table::labels::{Labels, numeral};

/// The step of a rule that is played after the listed ones.
pub const TAIL: usize = usize::MAX;

/// A distinct combination of the four cells.
pub struct Site {
    pub labels: [usize; 4],
    /// The probability is 0 or NaN, so the row may be padding for a state or an action that does not exist.
    pub may_pad: bool,
    /// It may be padding under the name of an action that some state has.
    pub may_be_foreign: bool,
    /// Where it first appears.
    pub line: usize,
}

/// Positions in the game, from 0.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Slot {
    pub step: usize,
    pub state: usize,
    pub player: usize,
    pub action: usize,
}

struct Resolver<'a> {
    sites: &'a [Site],
    /// `None` once a site is known to be padding, or faulty.
    slots: Vec<Option<Slot>>,
    counting: Counting,
    reading: &'a mut Reading,
}

/// The slot of each site, or `None` for padding.
pub fn resolve(
    game: &Game,
    entries: &Entries,
    options: &ReadOptions,
    reading: &mut Reading,
    doubts: &mut Doubts,
) -> Result<Vec<Option<Slot>>, Problem> {
    let Entries { sites, labels, .. } = entries;
    let has_tail = entries.wholes.iter().any(|whole| whole.uniform_tail);
    let slots = vec![Some(Slot::default()); sites.len()];
    let counting = Counting::new(options.counts_from_one.map(usize::from), entries.is_wide);
    let mut resolver = Resolver { sites, slots, counting, reading };
    let cell = |site: &Site, column: usize| labels[column].names[site.labels[column]].as_str();
    resolver.steps(game, has_tail, |site| (cell(site, 0), cell(site, 1)))?;

    // A game from arrays has only numbers for names, and is not unpacked for them.
    let states: Vec<Choices<'_>> = match game.trees() {
        Some(layers) => layers.iter().map(|own| Choices::named(own.iter().map(|state| state.name.as_str()))).collect(),
        None => game.outlines().iter().map(|outline| Choices::numbered(outline.states())).collect(),
    };
    let widest = states.iter().map(|choices| choices.count).max().unwrap_or(0);
    let states = resolver.column(
        "state",
        |slot| &mut slot.state,
        |site, slot| question(site, cell(site, 1), &states[game.layer_of(slot.step)], widest),
    )?;

    let players = Choices::named(game.player_names().into_iter());
    let players = resolver.column(
        "player",
        |slot| &mut slot.player,
        |site, _| {
            let cell = cell(site, 2);
            // PettingZoo and others write `player_0` or `agent_0`.
            let lower = cell.to_lowercase();
            let digits = lower.strip_prefix("player").or(lower.strip_prefix("agent")).unwrap_or(cell);
            Question { number: numeral(digits.trim_start_matches(['_', ' '])), ..question(site, cell, &players, 0) }
        },
    )?;

    // States that share their actions share one table of names.
    let names = |slot: Slot| match &game.trees()?[game.layer_of(slot.step)][slot.state].actions[slot.player] {
        Actions::Named(names) => Some(names),
        Actions::Count(_) => None,
    };
    let count = |slot: Slot| game.outline(slot.step).counts(StateId(slot.state))[slot.player];
    let key = |slot: Slot| (names(slot).map(|names| names.as_ptr()), count(slot));
    let mut actions = HashMap::new();
    for &slot in resolver.slots.iter().flatten() {
        actions.entry(key(slot)).or_insert_with(|| match names(slot) {
            Some(names) => Choices::named(names.iter().map(String::as_str)),
            None => Choices::numbered(count(slot)),
        });
    }
    let widest = game.outlines().iter().flat_map(|outline| outline.shapes()).flatten().copied().max().unwrap_or(0);
    let actions = resolver.column(
        "action",
        |slot| &mut slot.action,
        |site, slot| Question {
            may_be_foreign: site.may_be_foreign,
            ..question(site, cell(site, 3), &actions[&key(slot)], widest)
        },
    )?;
    doubts.positional = Positional { players, states, actions };
    doubts.found.extend(resolver.counting.finish()?);
    Ok(resolver.slots)
}

fn question<'a>(site: &Site, cell: &'a str, choices: &'a Choices<'a>, widest: usize) -> Question<'a> {
    let bound = if site.may_pad { widest.max(choices.count) } else { choices.count };
    Question { cell, line: site.line, number: numeral(cell), choices, bound, may_be_foreign: false }
}

impl Resolver<'_> {
    fn fault(&mut self, site: usize, cause: String) -> Result<(), Problem> {
        self.slots[site] = None;
        self.reading.note(Problem::new(cause).on_line(self.sites[site].line))
    }

    /// Reads the step cells. With no such column, a layered game's state names must tell the step.
    fn steps<'c>(
        &mut self,
        game: &Game,
        has_tail: bool,
        cells: impl Fn(&Site) -> (&'c str, &'c str),
    ) -> Result<(), Problem> {
        let is_tail = |cell: &str| cell.eq_ignore_ascii_case("tail");
        let numbers = || self.sites.iter().filter_map(|site| Some((numeral(cells(site).0)?, site.line)));
        let has_tail = has_tail || self.sites.iter().any(|site| is_tail(cells(site).0));
        let mut shown = |base, line| {
            self.counting.shown("step", base, line);
            base
        };
        let base = match (numbers().min(), numbers().max()) {
            (None, _) => 0,
            (Some((0, line)), _) => shown(0, line),
            (_, Some((last, line))) if game.horizon().is_some_and(|steps| last >= steps) => shown(1, line),
            // Layers before a tail start at the first step. Without a tail, a first or a last step is missing.
            _ if has_tail || game.horizon().is_none() => self.counting.decide().unwrap_or(1),
            _ => self.counting.decide().ok_or_else(|| ask("step"))?,
        };
        let most = game.horizon().unwrap_or(limits::HORIZON);
        let by_state = std::cell::LazyCell::new(|| {
            let layers = game.outlines().iter().enumerate();
            let states = layers.flat_map(|(step, outline)| outline.state_ids().map(move |state| (step, state)));
            let (steps, names): (Vec<usize>, Vec<_>) =
                states.map(|(step, id)| (step, game.state_name(step, id))).unzip();
            (steps, Labels::new(names.iter().map(|name| &**name)))
        });
        for (index, site) in self.sites.iter().enumerate() {
            let (cell, state) = cells(site);
            let step = match cell {
                _ if game.is_stationary() && (cell.is_empty() || is_tail(cell)) => Some(TAIL),
                "" if most == 1 => Some(0),
                "" => {
                    let cause = || {
                        let state = quoted(state);
                        format!("expected a column \"step\", since {state} is not the name of a state of just one step")
                    };
                    Some(by_state.0[by_state.1.find(state).ok_or_else(|| Problem::new(cause()).on_line(site.line))?])
                }
                _ => numeral(cell).and_then(|step| step.checked_sub(base)).filter(|&step| step < most),
            };
            match step {
                Some(step) => self.slots[index] = Some(Slot { step, ..Slot::default() }),
                None => self.fault(
                    index,
                    format!("expected a step from {base} to {}, found {}", most - 1 + base, quoted(cell)),
                )?,
            }
        }
        Ok(())
    }

    /// Reads one column, and says whether it goes by position.
    fn column<'q>(
        &mut self,
        column: &'static str,
        field: fn(&mut Slot) -> &mut usize,
        question: impl Fn(&Site, Slot) -> Question<'q>,
    ) -> Result<bool, Problem> {
        let open = self.sites.iter().zip(&self.slots).enumerate();
        let (indices, mut questions): (Vec<usize>, Vec<_>) =
            open.filter_map(|(index, (site, slot))| Some((index, question(site, (*slot)?)))).unzip();
        let way = self.counting.way(column, &mut questions)?;
        let suggester = Suggester::default();
        for (index, question) in indices.into_iter().zip(&questions) {
            let Choices { count, names, .. } = question.choices;
            match question.answer(way) {
                Some(position) if position >= *count => self.slots[index] = None,
                Some(position) => self.slots[index].iter_mut().for_each(|slot| *field(slot) = position),
                None if question.cell.is_empty() => {
                    self.fault(index, format!("the cell of the column {column:?} is empty"))?;
                }
                None => {
                    let hint = suggester.suggestion(question.cell, names.iter().copied());
                    let hint = Some(hint).filter(|hint| !hint.is_empty()).unwrap_or_else(|| match names.first() {
                        Some(name) => format!("; expected a name such as {}, or positions throughout", quoted(name)),
                        None => format!("; expected a number from {} to {}", way.base, count - 1 + way.base),
                    });
                    self.fault(index, format!("unknown {column} {}{hint}", quoted(question.cell)))?;
                }
            }
        }
        Ok(questions.iter().any(|question| question.goes_by_position(way)))
    }
}
