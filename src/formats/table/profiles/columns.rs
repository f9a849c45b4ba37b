//! The header of a list's table. A long table has the columns `action` and `probability`, and a wide one has a column
//! for each action instead.

use std::collections::{HashMap, HashSet};

use gapcert_hints::suggestion;
use gapcert_model::{Actions, Game, Problem, quoted};

use crate::formats::table::header::{LIST_COLUMNS, is_passed_over, list_column};
use crate::formats::table::labels::{Labels, numeral};
use crate::formats::table::sheet::Sheet;

/// Positions in [`LIST_COLUMNS`].
pub const ACTION: usize = 4;
pub const PROBABILITY: usize = 5;
pub const WEIGHT: usize = 6;

/// What may stand before an action in its column's name, with or without a `_`, a space or a dot. R adds the `X`.
const PREFIXES: [&str; 7] = ["action", "probability", "prob", "pi", "a", "p", "x"];

/// The names of all the game's actions.
pub struct ActionNames<'a> {
    exact: HashSet<&'a str>,
    labels: Labels,
    /// If some actions are named by numbers, those below this are too: a table's 0, 1, 2 are kept as a count.
    counted: usize,
}

impl<'a> ActionNames<'a> {
    pub fn of(game: &'a Game) -> Self {
        let (mut lists, mut exact, mut most) = (HashSet::new(), HashSet::new(), 0);
        for actions in game.trees().into_iter().flatten().flatten().flat_map(|state| &*state.actions) {
            match actions {
                Actions::Named(names) if lists.insert(names.as_ptr()) => {
                    exact.extend(names.iter().map(|name| name.trim()))
                }
                Actions::Named(_) => {}
                Actions::Count(count) => most = most.max(*count),
            }
        }
        let counted = if exact.iter().any(|name| numeral(name).is_some()) { most } else { 0 };
        Self { labels: Labels::new(exact.iter().copied()), exact, counted }
    }

    pub fn has(&self, name: &str) -> bool {
        self.labels.has(name) || numeral(name).is_some_and(|number| number < self.counted)
    }

    /// The name or the number of the action that a column stands for.
    pub fn in_column<'n>(&self, name: &'n str) -> Option<&'n str> {
        let is_action = |name: &&str| self.has(name) || numeral(name).is_some();
        let after = |prefix: &&str| {
            let rest = name.split_at_checked(prefix.len()).filter(|(start, _)| start.eq_ignore_ascii_case(prefix))?.1;
            // Without a mark between them, `pay` would be the action `y`.
            rest.strip_prefix(['_', ' ', '.']).filter(is_action).or(numeral(rest).map(|_| rest))
        };
        Some(name).filter(is_action).or_else(|| PREFIXES.iter().find_map(after))
    }
}

pub struct Columns {
    /// Those of [`LIST_COLUMNS`].
    pub keys: [Option<usize>; 7],
    /// In a wide table, each action's column and label.
    pub actions: Vec<(usize, String)>,
}

impl Columns {
    pub fn of(sheet: &Sheet<'_>, game: &Game, names: &ActionNames<'_>) -> Result<Self, Problem> {
        let has = |key: usize| sheet.columns().any(|(_, name)| list_column(name) == Some(key));
        let could_be_wide = !(has(ACTION) && has(PROBABILITY));
        let all = Labels::new(sheet.columns().map(|(_, name)| name));
        let (mut keys, mut actions, mut labels) = ([None; 7], Vec::new(), HashMap::new());
        for (column, name) in sheet.columns() {
            let key = list_column(name);
            // An action may be called `x` or `p`, as other columns are. R's index `X` may stand beside an action `x`.
            let is_named = || {
                names.exact.contains(name) || (names.labels.has(name) && all.find(&name.to_lowercase()) == Some(column))
            };
            let action = match key {
                _ if !could_be_wide => None,
                Some(ACTION | PROBABILITY) | None if !name.is_empty() && is_named() => Some(name),
                None if !is_passed_over(name) => names.in_column(name),
                _ => None,
            };
            let earlier = match (action, key) {
                (Some(action), _) => {
                    actions.push((column, action.to_owned()));
                    labels.insert(action, column)
                }
                (None, Some(key)) => keys[key].replace(column),
                (None, None) if is_passed_over(name) => continue,
                (None, None) => return Err(sheet.problem(unknown(name, could_be_wide.then_some(names)))),
            };
            if let Some((_, first)) = earlier.and_then(|earlier| sheet.columns().nth(earlier)) {
                let what = quoted(action.or(key.map(|key| LIST_COLUMNS[key][0])).unwrap_or(name));
                return Err(sheet.problem(format!(
                    "the column {what} is given twice, as {} and as {}",
                    quoted(first),
                    quoted(name)
                )));
            }
        }
        let is_long = actions.is_empty() || has_either(&keys);
        let many_states = game.outlines().iter().any(|outline| outline.states() > 1);
        let needed = [false, false, many_states, game.players().len() > 1, is_long, is_long, false];
        match (0..7).find(|&key| needed[key] && keys[key].is_none()) {
            Some(key @ (ACTION | PROBABILITY)) => Err(sheet.problem(format!(
                "expected a column {:?}; or leave out action and probability, and give one column for each action",
                LIST_COLUMNS[key][0]
            ))),
            Some(key) => Err(sheet.problem(format!("expected a column {:?}", LIST_COLUMNS[key][0]))),
            None => Ok(Self { keys, actions }),
        }
    }

    pub fn is_used(&self, column: usize) -> bool {
        self.keys.contains(&Some(column)) || self.actions.binary_search_by_key(&column, |action| action.0).is_ok()
    }
}

fn has_either(keys: &[Option<usize>; 7]) -> bool {
    keys[ACTION].or(keys[PROBABILITY]).is_some()
}

fn unknown(name: &str, actions: Option<&ActionNames<'_>>) -> String {
    let keys = LIST_COLUMNS.map(|spellings| spellings[0]);
    let mut actions: Vec<&str> = actions.iter().flat_map(|names| &names.exact).copied().collect();
    actions.sort_unstable();
    format!(
        "unknown column {}{} (the columns are {}, or one for each action in place of action and probability, and meta… \
         for your own data)",
        quoted(name),
        suggestion(name, keys.into_iter().chain(actions)),
        keys.join(", ")
    )
}
