//! What the step, state, player and action cells of a list's table refer to.
//!
//! A column holds names, or positions from 0, or positions from 1. Each way of reading it is tried on
//! the whole column. The game's own names come first. If both ways of counting fit, the user is asked.

use std::collections::HashMap;

use gapcert_model::{Actions, Game, Problem, ReadOptions, Reading, limits, quoted, suggestion};

use crate::formats::table::labels::{Labels, Seen, is_counting, numeral};

/// The step of a rule that is played after the listed ones.
pub const TAIL: usize = usize::MAX;

/// A distinct combination of the four cells.
pub struct Site {
    pub labels: [usize; 4],
    /// The probability is 0 or NaN, so the row may be padding for a state or an action that does not exist.
    pub may_pad: bool,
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

/// The things that one cell chooses among.
struct Choices<'a> {
    count: usize,
    /// Empty if the things have only numbers.
    names: Vec<&'a str>,
    labels: Labels,
}

impl<'a> Choices<'a> {
    fn numbered(count: usize) -> Self {
        Self { count, names: Vec::new(), labels: Labels::new([]) }
    }

    fn named(names: impl Iterator<Item = &'a str>) -> Self {
        let names: Vec<&str> = names.collect();
        if is_counting(names.iter().copied()) {
            return Self::numbered(names.len());
        }
        Self { count: names.len(), labels: Labels::new(names.iter().copied()), names }
    }
}

/// One cell to be read.
struct Question<'a> {
    cell: &'a str,
    number: Option<usize>,
    choices: &'a Choices<'a>,
    /// Positions below this fit. Those past the choices are padding.
    bound: usize,
}

impl Question<'_> {
    fn answer(&self, by_name: bool, base: usize) -> Option<usize> {
        if self.cell.is_empty() {
            // The column is absent, since there is one choice.
            return Some(0);
        }
        let position =
            self.number.and_then(|number| number.checked_sub(base)).filter(|&position| position < self.bound);
        let named = || self.choices.labels.find(self.cell);
        match (by_name, self.number) {
            (true, _) if !self.choices.names.is_empty() => named(),
            (false, None) => named(),
            _ => position,
        }
    }
}

struct Resolver<'a> {
    sites: &'a [Site],
    /// `None` once a site is known to be padding, or faulty.
    slots: Vec<Option<Slot>>,
    count_from: Option<usize>,
    reading: &'a mut Reading,
}

/// The slot of each site, or `None` for padding.
pub fn resolve(
    game: &Game,
    sites: &[Site],
    labels: &[Seen; 4],
    has_tail: bool,
    options: &ReadOptions,
    reading: &mut Reading,
) -> Result<Vec<Option<Slot>>, Problem> {
    let slots = vec![Some(Slot::default()); sites.len()];
    let mut resolver = Resolver { sites, slots, count_from: options.counts_from_one.map(usize::from), reading };
    let cell = |site: &Site, column: usize| labels[column].names[site.labels[column]].as_str();
    resolver.steps(game, has_tail, |site| (cell(site, 0), cell(site, 1)))?;

    let layer = |slot: Slot| if game.is_stationary() { 0 } else { slot.step };
    let states = game.layers().iter().map(|states| Choices::named(states.iter().map(|state| state.name.as_str())));
    let states: Vec<Choices<'_>> = states.collect();
    let widest = states.iter().map(|choices| choices.count).max().unwrap_or(0);
    resolver.column(
        "state",
        |slot| &mut slot.state,
        |site, slot| question(site, cell(site, 1), &states[layer(slot)], widest),
    )?;

    let players = Choices::named(game.player_names().into_iter());
    resolver.column(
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
    let own = |slot: Slot| &game.layers()[layer(slot)][slot.state].actions[slot.player];
    let mut actions = HashMap::new();
    for &slot in resolver.slots.iter().flatten() {
        actions.entry(std::ptr::from_ref(own(slot))).or_insert_with(|| match own(slot) {
            Actions::Count(count) => Choices::numbered(*count),
            Actions::Named(names) => Choices::named(names.iter().map(String::as_str)),
        });
    }
    let widest = game.layers().iter().flatten().flat_map(|state| state.actions.iter().map(Actions::count)).max();
    resolver.column(
        "action",
        |slot| &mut slot.action,
        |site, slot| question(site, cell(site, 3), &actions[&std::ptr::from_ref(own(slot))], widest.unwrap_or(0)),
    )?;
    Ok(resolver.slots)
}

fn question<'a>(site: &Site, cell: &'a str, choices: &'a Choices<'a>, widest: usize) -> Question<'a> {
    let bound = if site.may_pad { widest.max(choices.count) } else { choices.count };
    Question { cell, number: numeral(cell), choices, bound }
}

fn ask(column: &str) -> Problem {
    Problem::new(format!("the {column} column could count from 0 or from 1; say which with --count-from"))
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
        let numbers = || self.sites.iter().filter_map(|site| numeral(cells(site).0));
        let has_tail = has_tail || self.sites.iter().any(|site| is_tail(cells(site).0));
        let base = match (numbers().min(), numbers().max()) {
            (None | Some(0), _) => 0,
            (_, Some(last)) if game.horizon().is_some_and(|steps| last >= steps) => 1,
            // Layers before a tail start at the first step. Without a tail, a first or a last step is missing.
            _ if has_tail || game.horizon().is_none() => self.count_from.unwrap_or(1),
            _ => self.count_from.ok_or_else(|| ask("step"))?,
        };
        let most = game.horizon().unwrap_or(limits::HORIZON);
        let states =
            game.layers().iter().enumerate().flat_map(|(step, states)| states.iter().map(move |state| (step, state)));
        let (steps, names): (Vec<usize>, Vec<&str>) = states.map(|(step, state)| (step, state.name.as_str())).unzip();
        let labels = Labels::new(names);
        for (index, site) in self.sites.iter().enumerate() {
            let (cell, state) = cells(site);
            let step = match cell {
                _ if game.is_stationary() && (cell.is_empty() || is_tail(cell)) => Some(TAIL),
                "" if most == 1 => Some(0),
                "" => {
                    let cause = format!(
                        "expected a column \"step\", since {} is not the name of a state of just one step",
                        quoted(state)
                    );
                    Some(steps[labels.find(state).ok_or_else(|| Problem::new(cause).on_line(site.line))?])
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

    fn column<'q>(
        &mut self,
        column: &str,
        field: fn(&mut Slot) -> &mut usize,
        question: impl Fn(&Site, Slot) -> Question<'q>,
    ) -> Result<(), Problem> {
        let open = self.sites.iter().zip(&self.slots).enumerate();
        let questions: Vec<_> =
            open.filter_map(|(index, (site, slot))| Some((index, question(site, (*slot)?)))).collect();
        let answers = |by_name, base| questions.iter().map(move |(_, question)| question.answer(by_name, base));
        let ways = [(true, 0), (true, 1), (false, 0), (false, 1)];
        let misses = ways.map(|(by_name, base)| answers(by_name, base).filter(Option::is_none).count());
        let best = (0..4).min_by_key(|&way| misses[way]).unwrap_or(0);
        let (by_name, mut base) = ways[best];
        if base == 0 && misses[best + 1] == 0 && !answers(by_name, 0).eq(answers(by_name, 1)) {
            base = self.count_from.ok_or_else(|| ask(column))?;
        }
        let mut suggestions = 0..20;
        for (index, question) in &questions {
            let Choices { count, names, .. } = question.choices;
            match question.answer(by_name, base) {
                Some(position) if position >= *count => self.slots[*index] = None,
                Some(position) => self.slots[*index].iter_mut().for_each(|slot| *field(slot) = position),
                None => {
                    let hint = suggestions.next().map(|_| suggestion(question.cell, names.iter().copied()));
                    let hint = hint.filter(|hint| !hint.is_empty()).unwrap_or_else(|| match names.first() {
                        Some(name) => format!("; expected a name such as {}, or positions throughout", quoted(name)),
                        None => format!("; expected a number from {base} to {}", count - 1 + base),
                    });
                    self.fault(*index, format!("unknown {column} {}{hint}", quoted(question.cell)))?;
                }
            }
        }
        Ok(())
    }
}
