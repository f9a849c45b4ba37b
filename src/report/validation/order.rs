//! The order of a game's states and actions, which is what a list's positions refer to.

use gapcert_model::{Actions, Game, State, quoted};
use serde_json::{Value, json};

/// The most states, and the most actions of a player, that are shown to people and to programs.
const SHOWN: usize = 20;
const LISTED: usize = 1_000;
/// Long names that many states share could make a vast report.
const LISTED_BYTES: usize = 1 << 24;

/// Each state and its step. A game from arrays has only positions for names.
fn states(game: &Game) -> impl Iterator<Item = (usize, &State)> {
    game.trees().into_iter().flatten().enumerate().flat_map(|(step, states)| states.iter().map(move |own| (step, own)))
}

/// The first states, each with each player's actions: their first names, or their count if they have none.
pub fn json(game: &Game) -> Value {
    let mut bytes = 0;
    let entries = states(game).take(LISTED).map_while(|(step, state)| {
        let has_room = bytes < LISTED_BYTES;
        let actions = state.actions.iter().filter(|_| has_room).map(|actions| match actions {
            Actions::Count(count) => json!(count),
            Actions::Named(names) => names.iter().take(LISTED).inspect(|name| bytes += name.len()).cloned().collect(),
        });
        let (step, actions) = ((!game.is_stationary()).then_some(step + 1), actions.collect::<Value>());
        has_room.then(|| json!({"step": step, "state": state.name, "actions": actions}))
    });
    entries.collect()
}

pub fn lines(game: &Game) -> Vec<String> {
    let Some(layers) = game.trees() else {
        return vec!["states and actions go by their positions in the arrays".into()];
    };
    let at_step = |step: usize| if layers.len() > 1 { format!(" of step {}", step + 1) } else { String::new() };
    let mut lines = Vec::new();
    for (step, own) in layers.iter().enumerate().take(SHOWN) {
        lines.push(format!("states{}, in order: {}", at_step(step), some(own.iter().map(|state| &state.name))));
    }
    for (player, name) in game.player_names().into_iter().enumerate() {
        let mut changes = Vec::<(usize, &State)>::new();
        for (step, state) in states(game) {
            let is_shared = |last: &State| std::sync::Arc::ptr_eq(&last.actions, &state.actions);
            if changes.last().is_none_or(|(_, last)| !is_shared(last) && last.actions[player] != state.actions[player])
            {
                changes.push((step, state));
            }
        }
        for &(step, state) in changes.iter().take(SHOWN) {
            let place = if changes.len() > 1 {
                format!(" from {}{} on", quoted(&state.name), at_step(step))
            } else {
                String::new()
            };
            let actions = match &state.actions[player] {
                Actions::Count(1) => "only one".into(),
                Actions::Count(count) => format!("0 to {}", count - 1),
                Actions::Named(names) => some(names.iter()),
            };
            lines.push(format!("actions of {}{place}, in order: {actions}", quoted(name)));
        }
        lines.extend(
            (changes.len() > SHOWN).then(|| format!("the actions of {} change again; --json lists more", quoted(name))),
        );
    }
    lines
}

fn some<'a>(names: impl ExactSizeIterator<Item = &'a String>) -> String {
    let more = names.len().saturating_sub(SHOWN);
    let shown = names.take(SHOWN).map(|name| quoted(name)).collect::<Vec<_>>().join(", ");
    if more == 0 { shown } else { format!("{shown} and {more} more") }
}
