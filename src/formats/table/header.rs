//! Which row is a table's header, and whether the table holds a game or a list.

use super::record::Record;

/// How long a row of a header may be.
pub const COLUMNS: usize = 1 << 20;

/// The columns of a list: each one's name, then the other names that it goes by.
pub const LIST_COLUMNS: [&[&str]; 7] = [
    &["profile", "episode", "iteration"],
    &["step", "layer"],
    &["state"],
    &["player", "agent"],
    &["action"],
    &["probability", "prob", "p"],
    &["weight"],
];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Game,
    List,
}

/// The table that is looked for.
#[derive(Clone, Copy)]
pub enum Wanted<'a> {
    Game,
    /// With a test of whether a column's name could stand for an action.
    List(&'a dyn Fn(&str) -> bool),
}

impl Kind {
    pub fn words(self) -> &'static str {
        if self == Self::Game { "a game" } else { "a profile list" }
    }
}

impl Wanted<'_> {
    pub fn kind(self) -> Kind {
        if matches!(self, Self::Game) { Kind::Game } else { Kind::List }
    }

    /// A header is known by two of its columns, so that a fault in any other gets its own message.
    pub fn kind_of(self, header: &Record) -> Option<Kind> {
        let names: Vec<String> = header.filled().take(COLUMNS).map(str::to_lowercase).collect();
        let has = |wanted: &&str| {
            names.iter().any(|name| name == wanted || (wanted.ends_with('_') && name.starts_with(wanted)))
        };
        let count = |wanted: &[&str]| wanted.iter().filter(|wanted| has(wanted)).count();
        let keys = LIST_COLUMNS[..6].iter().filter(|spellings| count(spellings) > 0).count();
        let has_actions = matches!(self, Self::List(is_action) if header.filled().any(is_action));
        // A wide list may have the columns `state` and `a_0`, as a game does.
        let could_be_list =
            count(&["u_", "c_", "to_state", "phi_"]) == 0 && (has_actions || count(&["profile", "player"]) > 0);
        if count(&["state", "a_", "u_", "c_"]) >= 2 && count(&["action"]) == 0 && !could_be_list {
            return Some(Kind::Game);
        }
        (keys >= 2).then_some(Kind::List)
    }

    /// Whether a row could head a wide list with fewer such columns. A title could look so too, so it is the last
    /// resort.
    pub fn is_bare_header(self, header: &Record) -> bool {
        let Self::List(is_action) = self else { return false };
        let is_key = |name: &str| list_column(name).is_some();
        let is_word = |name: &str| name.parse::<f64>().is_err();
        header.filled().any(is_action)
            && (header.filled().any(is_key) || header.filled().all(|name| is_action(name) && is_word(name)))
    }
}

/// The position in [`LIST_COLUMNS`] of a column's name.
pub fn list_column(name: &str) -> Option<usize> {
    LIST_COLUMNS.iter().position(|spellings| spellings.iter().any(|spelling| name.eq_ignore_ascii_case(spelling)))
}

/// Whether a column is the user's own, or an index: one with no name, or with a name that pandas or R gives it.
pub fn is_passed_over(name: &str) -> bool {
    let name = name.to_lowercase();
    ["unnamed:", "level_", "meta"].iter().any(|start| name.starts_with(start))
        || ["", "index", "#", "x", "...1", "row", "id", "comment", "comments", "note", "notes"].contains(&&*name)
}
