//! The header of a game's table.

use std::collections::HashSet;

use gapcert_hints::suggestion;
use gapcert_model::{Objective, Problem, limits, quoted};

use crate::formats::table::header::is_passed_over;
use crate::formats::table::labels::{Labels, numbers_of};
use crate::formats::table::sheet::Sheet;

pub struct PlayerColumns {
    pub name: String,
    pub action: usize,
    pub payoff: usize,
}

pub struct Columns {
    pub state: usize,
    pub step: Option<usize>,
    pub players: Vec<PlayerColumns>,
    pub objective: Objective,
    pub to_state: Option<usize>,
    /// The `phi_` columns, and the states that they name.
    pub chances: Vec<(usize, String)>,
}

const SINGLE: [&str; 3] = ["state", "step", "to_state"];

impl Columns {
    /// Other columns are the user's own, as in sGameSolver, unless one looks like a misspelling.
    pub fn of(sheet: &Sheet<'_>) -> Result<Self, Problem> {
        let (mut single, mut seen) = ([None; 3], HashSet::new());
        let mut families: [Vec<(usize, String)>; 4] = Default::default();
        let is_absent = |known: &&str| !sheet.columns().any(|(_, name)| name.eq_ignore_ascii_case(known));
        let absent: Vec<&str> = SINGLE.into_iter().filter(is_absent).collect();
        for (column, name) in sheet.columns().filter(|(_, name)| !is_passed_over(name)) {
            let (lower, (prefix, suffix)) = (name.to_lowercase(), name.split_once('_').unwrap_or(("", "")));
            let family = ["a", "u", "c", "phi"].iter().position(|known| prefix.eq_ignore_ascii_case(known));
            let fresh = if let Some(position) = SINGLE.iter().position(|known| *known == lower) {
                single[position].replace(column).is_none()
            } else if let Some(family) = family {
                families[family].push((column, suffix.trim().into()));
                seen.insert((family, suffix.trim()))
            } else {
                let hint = suggestion(name, absent.iter().copied());
                if !hint.is_empty() {
                    return Err(sheet.problem(format!("unknown column {}{hint}", quoted(name))));
                }
                true
            };
            if !fresh {
                return Err(sheet.problem(format!("the column {} is given twice", quoted(name))));
            }
        }
        let ([state, step, to_state], [actions, rewards, costs, chances]) = (single, families);
        let state = state.ok_or_else(|| sheet.problem("expected a column \"state\""))?;
        if to_state.is_some() != chances.is_empty() {
            return Err(sheet.problem("expected either a column \"to_state\" or columns \"phi_<state>\""));
        }
        let (objective, payoffs) = match rewards.is_empty() {
            true => (Objective::Costs, costs),
            false if costs.is_empty() => (Objective::Rewards, rewards),
            false => return Err(sheet.problem("expected u_ columns of rewards or c_ columns of costs, found both")),
        };
        let players = players(actions, &payoffs).map_err(|cause| sheet.problem(cause))?;
        Ok(Self { state, step, players, objective, to_state, chances })
    }

    pub fn is_used(&self, column: usize) -> bool {
        [Some(self.state), self.step, self.to_state].contains(&Some(column))
            || self.players.iter().any(|player| [player.action, player.payoff].contains(&column))
            || self.chances.binary_search_by_key(&column, |chance| chance.0).is_ok()
    }

    /// Refuses a `phi_` column for a state that has no rows.
    pub fn check_states<'a>(&self, sheet: &Sheet<'_>, states: impl Iterator<Item = &'a String>) -> Result<(), Problem> {
        let states: HashSet<&str> = states.map(String::as_str).collect();
        let mut states: Vec<&str> = states.into_iter().collect();
        states.sort_unstable();
        let labels = Labels::new(states.iter().copied());
        self.chances.iter().find(|(_, name)| labels.find(name).is_none()).map_or(Ok(()), |(_, name)| {
            let hint = suggestion(name, states);
            Err(sheet.problem(format!("a phi_ column names the unknown state {}{hint}", quoted(name))))
        })
    }
}

/// The players, in the order of their `a_` columns, or of their numbers if they are named like `p0`, `p1`.
fn players(actions: Vec<(usize, String)>, payoffs: &[(usize, String)]) -> Result<Vec<PlayerColumns>, String> {
    let (found, most) = (actions.len(), limits::PLAYERS);
    if !(1..=most).contains(&found) {
        return Err(format!("expected from 1 to the limit of {most} columns a_<player>, found {found}"));
    }
    let labels = Labels::new(payoffs.iter().map(|(_, name)| name.as_str()));
    let (mut players, mut taken) = (Vec::new(), HashSet::new());
    for (action, name) in actions {
        let payoff = labels.find(&name).filter(|&position| taken.insert(position));
        let payoff = payoff.ok_or_else(|| {
            format!(
                "expected a column {} for rewards, or {} for costs",
                quoted(&format!("u_{name}")),
                quoted(&format!("c_{name}"))
            )
        })?;
        players.push(PlayerColumns { name, action, payoff: payoffs[payoff].0 });
    }
    if let Some(spare) = (0..payoffs.len()).find(|position| !taken.contains(position)) {
        return Err(format!("expected a column {}", quoted(&format!("a_{}", payoffs[spare].1))));
    }
    let Some(numbers) = numbers_of(players.iter().map(|player| player.name.as_str())) else { return Ok(players) };
    let mut numbered: Vec<_> = numbers.into_iter().zip(players).collect();
    numbered.sort_by_key(|(number, _)| *number);
    Ok(numbered.into_iter().map(|(_, player)| player).collect())
}

/// A doubt if a column of the user's own is named as if it changed the game.
pub fn unread_setting(sheet: &Sheet<'_>) -> Option<Problem> {
    sheet.columns().find_map(|(_, name)| {
        let instead = match name.to_lowercase().as_str() {
            "horizon" => "a finite horizon needs a \"horizon\" row",
            "initial" | "start" => "play starts at the first state, or as an \"initial\" row says",
            "delta" | "discount" | "gamma" => "the discount is that of the \"delta\" row",
            "layer" => "a layered game needs a column \"step\"",
            "done" | "terminal" | "terminated" => "play ends where a row has no transition",
            _ => return None,
        };
        Some(sheet.problem(format!("the column {} is not read; {instead}", quoted(name))))
    })
}
