//! Ways in which a file that was accepted could also be read. Each becomes a warning, or on request an error.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use gapcert_model::{Actions, Game, Problem, Problems, Profiles, ReadOptions, Reading, Remarks, State, quoted};

use super::table::labels::{folded, numbers_of, numeral};

/// What a reader found. The checks that suit every format follow in [`Self::game`] and [`Self::list`].
#[derive(Default)]
pub struct Doubts {
    pub found: Vec<Problem>,
    /// Sentences that show how the file was read.
    pub notes: Vec<String>,
    pub players_were_sorted: bool,
    pub positional: Positional,
}

/// What a list gives by position, and not by name.
#[derive(Default, Clone, Copy)]
pub struct Positional {
    pub players: bool,
    pub states: bool,
    pub actions: bool,
}

impl Doubts {
    pub fn game(mut self, game: Game, options: &ReadOptions) -> Result<Game, Problems> {
        self.found.extend(twins("players", game.player_names().into_iter()));
        self.found.extend(in_states(&game, |names| twins("states", names.iter().copied())));
        self.found.extend(in_actions(&game, |names| twins("actions", names.iter().copied())));
        Ok(game.with_remarks(self.remarks(options)?))
    }

    /// Every reader of lists ends here, so this is also where a list is redrawn.
    pub fn list(mut self, game: &Game, list: Profiles, options: &ReadOptions) -> Result<Profiles, Problems> {
        let Positional { players, states, actions } = self.positional;
        if players {
            self.found.extend(disorder("players", &game.player_names()));
            self.found.extend(game.remarks().players_were_sorted.then(|| {
                Problem::new(format!(
                    "the list gives players by position, and they go by their numbers, with {} first, though the \
                     game's table has its columns in another order; order the columns so, or give players by name",
                    quoted(game.player_names()[0])
                ))
            }));
        }
        self.found.extend(states.then(|| in_states(game, |names| disorder("states", names))).flatten());
        self.found.extend(actions.then(|| in_actions(game, |names| disorder("actions", names))).flatten());
        let list = list.with_remarks(self.remarks(options)?);
        Ok(if options.redraw { list.redrawn(game)? } else { list })
    }

    fn remarks(self, options: &ReadOptions) -> Result<Remarks, Problems> {
        let warnings = self.found.iter().map(Problem::to_string).collect();
        if options.deny_warnings {
            let mut reading = Reading::new(options);
            let outcome = self.found.into_iter().try_for_each(|doubt| reading.note(denied(doubt)));
            reading.finish(outcome)?;
        }
        Ok(Remarks { warnings, notes: self.notes, players_were_sorted: self.players_were_sorted })
    }
}

/// A warning as the error that `--deny-warnings` makes of it.
pub fn denied(mut doubt: Problem) -> Problem {
    doubt.cause += " (a warning, which --deny-warnings makes an error)";
    doubt
}

/// The same remarks, with the name of their file in front.
pub fn of_file(name: &str, remarks: &Remarks) -> Remarks {
    let named = |sentences: &[String]| sentences.iter().map(|sentence| format!("{name}: {sentence}")).collect();
    Remarks { warnings: named(&remarks.warnings), notes: named(&remarks.notes), ..remarks.clone() }
}

/// Each layer of states that has names, and what places a problem in it. A game from arrays has none.
fn layers(game: &Game) -> impl Iterator<Item = (&[State], impl Fn(Problem) -> Problem)> {
    game.trees().unwrap_or(&[]).iter().enumerate().map(|(step, states)| {
        let step = (!game.is_stationary() && game.outlines().len() > 1).then_some(step + 1);
        (&states[..], move |problem: Problem| step.iter().fold(problem, |p, step| p.within(format!("step {step}"))))
    })
}

/// The first doubt about the names of a layer's states.
fn in_states(game: &Game, doubt: impl Fn(&[&str]) -> Option<Problem>) -> Option<Problem> {
    layers(game).find_map(|(states, place)| {
        doubt(&states.iter().map(|state| state.name.as_str()).collect::<Vec<_>>()).map(place)
    })
}

/// The first doubt about the names of a player's actions at a state. Names that states share are looked at once.
fn in_actions(game: &Game, doubt: impl Fn(&[&str]) -> Option<Problem>) -> Option<Problem> {
    let mut shared = HashSet::new();
    for (states, place) in layers(game) {
        for state in states {
            for (player, actions) in game.players().iter().zip(&*state.actions) {
                let Actions::Named(names) = actions else { continue };
                if (Arc::strong_count(names) == 1 && Arc::strong_count(&state.actions) == 1
                    || shared.insert(names.as_ptr()))
                    && let Some(problem) = doubt(&names.iter().map(String::as_str).collect::<Vec<_>>())
                {
                    let at = format!("state {}, player {}", quoted(&state.name), quoted(&player.name));
                    return Some(place(problem.within(at)));
                }
            }
        }
    }
    None
}

/// A doubt if two names are so alike that they were probably meant to be one.
pub fn twins<'a>(what: &str, names: impl Iterator<Item = &'a str>) -> Option<Problem> {
    let mut seen = HashMap::new();
    let mut pairs =
        names.filter_map(|name| Some((*seen.entry(likeness(name)).or_insert(name), name)).filter(|(a, b)| a != b));
    let (first, second) = pairs.next()?;
    let others = match pairs.count() {
        0 => String::new(),
        count => format!(", and so do {count} more"),
    };
    Some(Problem::new(format!(
        "{} and {} are read as two {what}, but differ only in letter case, spaces or the form of a letter or a \
         number{others}; if they are one, spell it one way",
        quoted(first),
        quoted(second)
    )))
}

/// A name without what is easily typed or saved in two ways. A space between digits stays: `1 12` is not `11 2`.
fn likeness(name: &str) -> String {
    // A column of floats has `1.0` for `1`. Zeros in front stay, since `01` may be a history.
    let as_float =
        |whole: &&str| whole.len() < name.trim().len() && numeral(name.trim().trim_start_matches('-')).is_some();
    let name = name.trim().split(['.', ',']).next().filter(|_| !name.contains('+')).filter(as_float).unwrap_or(name);
    let is_space = |letter: char| letter.is_whitespace() || matches!(letter, '\u{200b}'..='\u{200d}' | '\u{feff}');
    let mut likeness = String::new();
    for word in folded(name).split(is_space) {
        let is_digit = |letter: char| letter.is_ascii_digit();
        if likeness.ends_with(is_digit) && word.starts_with(is_digit) {
            likeness.push(' ');
        }
        likeness += word;
    }
    likeness
}

/// A doubt if the names are whole numbers, or share a stem before one, and are not in the order of those.
fn disorder(what: &str, names: &[&str]) -> Option<Problem> {
    let whole = |name: &&str| match name.trim().strip_prefix('-') {
        Some(size) => numeral(size).map(|size| -(size as i128)),
        None => numeral(name.trim()).map(|size| size as i128),
    };
    let numbered = || Some(numbers_of(names.iter().copied())?.into_iter().map(|number| number as i128).collect());
    let numbers: Vec<i128> = names.iter().map(whole).collect::<Option<_>>().or_else(numbered)?;
    let at = numbers.windows(2).position(|pair| pair[0] > pair[1])?;
    // Names such as `1` and `01` are not numbers.
    if numbers.iter().collect::<HashSet<_>>().len() < numbers.len() {
        return None;
    }
    Some(Problem::new(format!(
        "the list gives {what} by position, and the game has {} before {}, out of the order of their numbers; put the \
         game's {what} in order, or give them by name in a table",
        quoted(names[at]),
        quoted(names[at + 1])
    )))
}
