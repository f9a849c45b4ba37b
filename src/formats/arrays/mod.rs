//! Games and lists as named arrays, and back. Nothing here knows of files: `.npz` archives and the
//! Python package both come through these calls.

mod array;
mod axes;
mod export;
mod flat;
mod float;
mod game;
pub(super) mod joint;
mod parts;
mod payoffs;
mod profiles;
mod rows;
mod transitions;

pub(crate) use array::shape_text;
pub use array::{Array, Entry};
pub use export::{Exported, Precision, game_to_arrays, profiles_to_arrays};
pub use flat::game_from_flat_arrays;
pub use game::game_from_arrays;
use gapcert_hints::suggestion;
use gapcert_model::{Problem, Rational, quoted};
use num_traits::ToPrimitive;
pub use profiles::{Order, profiles_from_arrays, profiles_from_ordered_arrays};

/// Arrays by name, in no particular order.
pub type Arrays = Vec<(String, Array)>;

/// Numbers that one set of arrays may be turned into. Each then takes from 12 to 24 bytes.
const NUMBERS: usize = 1 << 30;

const GAME_KEYS: [&str; 9] =
    ["costs", "rewards", "transitions", "next_states", "next_chances", "next_starts", "horizon", "discount", "initial"];

/// Whether an array is the user's own data, which is never looked at.
pub(crate) fn is_meta(name: &str) -> bool {
    name.starts_with("meta")
}

/// Whether an array belongs to a game. One archive may hold a game and a list.
pub(crate) fn is_game_key(name: &str) -> bool {
    GAME_KEYS.contains(&name)
}

/// Whether an array belongs to a list.
pub(crate) fn is_list_key(name: &str) -> bool {
    let player = name.strip_prefix("policy_").or(name.strip_prefix("tail_"));
    matches!(name, "weights" | "tail" | "joint_policy" | "joint_tail")
        || player.is_some_and(|player| player.parse::<usize>().is_ok())
}

fn find<'a>(arrays: &'a [(String, Array)], name: &str) -> Option<&'a Array> {
    arrays.iter().find(|(key, _)| key == name).map(|(_, array)| array)
}

/// Refuses a name given twice, and one that is neither `known`, nor for the other reader, nor `meta…`.
fn check_keys(arrays: &[(String, Array)], known: &[&str], other: fn(&str) -> bool) -> Result<(), Problem> {
    let mut seen = Vec::new();
    for (name, _) in arrays.iter().filter(|(name, _)| !is_meta(name) && !other(name)) {
        if !known.contains(&name.as_str()) {
            let hint = match name.starts_with("arr_") {
                true => format!("; name the arrays, as in numpy.savez(file, {}=…)", known[0]),
                false => suggestion(name, known.iter().copied()),
            };
            return Err(Problem::new(format!(
                "unknown array {}{hint} (the arrays here are {}, and meta… for your own data)",
                quoted(name),
                known.join(", ")
            )));
        }
        if seen.contains(&name) {
            return Err(Problem::new(format!("the array {} is given twice", quoted(name))));
        }
        seen.push(name);
    }
    Ok(())
}

fn check_numbers(factors: impl IntoIterator<Item = usize>) -> Result<(), Problem> {
    if factors.into_iter().fold(1, usize::saturating_mul) <= NUMBERS {
        return Ok(());
    }
    Err(Problem::new(format!("the arrays stand for more numbers than the limit of {NUMBERS}")))
}

fn whole(value: &Rational) -> Option<usize> {
    value.numer().to_usize().filter(|_| value.is_integer())
}
