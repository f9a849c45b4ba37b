//! Advice to add to a message about a faulty file. Each piece starts with the punctuation that joins it to the message.
//!
//! The trusted crates call this only for an input that they have already refused, and get back nothing but text.
//! Without `std` and `unsafe` it can do nothing else, so no result rests on it.

#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;

mod names;

use alloc::format;
use alloc::string::String;

pub use names::{Suggester, quoted, suggestion};

pub const SWAPPED: &str = "; are the arguments swapped? The order is GAME, PROFILES, CERT";
pub const NOT_A_CERTIFICATE: &str = "; the order of arguments is GAME, PROFILES, CERT";
pub const LIST_FOR_GAME: &str = "; if this is a profile list, the arguments are swapped";
pub const PROFILE_FOR_GAME: &str = "; if this is a profile, the arguments are swapped";
pub const JSON_LINES: &str = "; in JSON Lines each line is one profile, such as {\"layers\": …}";
pub const TRANSPOSED_TABLE: &str = "; are the axes transposed? The first player's action is outermost";
pub const TRANSPOSED_LIST: &str = "; if the axes are transposed, their order is step, state, player, action";
pub const CORRELATED_KEYS: &str = "; correlated play is {\"joint\": …} or {\"mixture\": …}";
pub const OTHER_QUESTION: &str = "; --deviations and --perfect say which is meant";
pub const LAST_LAYER: &str = "; no states follow, and the last layer has no \"next\"";
pub const NEGATIVE_CHANCE: &str = "; if these are logits or log-probabilities, apply softmax first";
pub const MISSING_ROW: &str = "; a deviator may reach states that the learner never did, so give the row or pass \
                               --fill-missing to make it uniform";
pub const MORE_PROBLEMS: &str = "; `gapcert validate` lists them";
pub const MORE_WORK: &str = "; raise it with --max-work";

/// For a key that an object may not have.
pub fn unknown_key(key: &str, keys: &[&str]) -> String {
    let nearest = suggestion(key, keys.iter().copied());
    format!("{nearest} (the keys here are {}, and \"meta\" for your own data)", keys.join(", "))
}

/// For a fault of JSON syntax, between these two parts of the file.
pub fn syntax(before: &str, after: &str) -> &'static str {
    match (before.trim_end().as_bytes(), after.as_bytes()) {
        ([.., b','], [b']' | b'}', ..]) => "; JSON has no comma after the last entry",
        ([.., b'0'..=b'9'], [b'/', b'0'..=b'9', ..]) => "; a fraction goes in quotes, as in \"1/3\"",
        (_, [b'/' | b'#', ..]) => "; JSON has no comments, so put notes under \"meta\"",
        (_, [b'\'', ..] | [b'N', b'o', b'n', b'e', ..]) => "; in Python, write JSON with json.dump",
        _ => "",
    }
}

/// A row of probabilities whose sum is not 1.
pub struct WrongSum {
    pub is_zero: bool,
    pub has_whole_entries: bool,
    /// Whether the sum misses 1 by less than 1 in [`Self::NEAR`].
    pub is_near: bool,
}

impl WrongSum {
    /// A row of four chances that are rounded to two places misses by at most this.
    pub const NEAR: i32 = 50;

    pub fn hint(&self) -> &'static str {
        match self {
            Self { is_zero: true, .. } => "",
            Self { has_whole_entries: true, .. } => "; if these are counts or percentages, divide them by their sum",
            Self { is_near: true, .. } => "; if this is rounding, raise --sum-tolerance",
            _ => "; look for unnormalised weights, logits or transposed axes",
        }
    }
}
