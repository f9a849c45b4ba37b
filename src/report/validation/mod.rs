//! Every problem of a game's file and its lists' files, or a summary of each good one.

mod order;

use std::path::Path;

use gapcert_model::number::brief;
use gapcert_model::{Game, PlayerId, Problem, Profiles, ReadOptions, Remarks, Repairs, StateId, Tail, limits, quoted};
use serde_json::{Value, json};

use super::{remarks, repairs};
use crate::formats::{load_game, load_profiles};
use crate::numbers::fraction;
use crate::text::{counted, printable};
use crate::{Error, files};

/// What was found in each file, the game's first.
#[derive(Debug, Clone)]
pub struct Validation(Vec<Finding>);

#[derive(Debug, Clone)]
struct Finding {
    file: String,
    kind: &'static str,
    outcome: Result<Summary, Vec<Problem>>,
}

#[derive(Debug, Clone)]
struct Summary {
    fields: Value,
    lines: Vec<String>,
    repairs: Repairs,
    remarks: Remarks,
}

/// Reads a game and lists for it. A list means nothing without its game, so none is read if that has problems.
pub fn validate(game: &Path, lists: &[&Path], options: &ReadOptions) -> Validation {
    let finding = |path: &Path, kind, outcome: Result<Summary, &Error>| {
        let problems = |error: &Error| match error {
            Error::Input { problems, .. } => problems.all().to_vec(),
            other => vec![Problem::new(other.to_string())],
        };
        Finding { file: files::input_name(path), kind, outcome: outcome.map_err(problems) }
    };
    let read = load_game(game, options);
    let mut findings = vec![finding(game, "game", read.as_ref().map(of_game))];
    for path in lists {
        findings.push(match &read {
            Ok(game) => finding(path, "profiles", load_profiles(game, path, options).as_ref().map(of_profiles)),
            Err(_) => finding(path, "profiles", Err(&Error::Usage("not read, since its game has problems".into()))),
        });
    }
    Validation(findings)
}

impl Validation {
    /// Whether no file has a problem.
    pub fn is_valid(&self) -> bool {
        self.0.iter().all(|finding| finding.outcome.is_ok())
    }

    /// Those of all the files.
    pub fn warnings(&self) -> Vec<String> {
        self.0
            .iter()
            .flat_map(|finding| &finding.outcome)
            .flat_map(|summary| summary.remarks.warnings.clone())
            .collect()
    }

    /// The report for programs.
    pub fn json(&self) -> Value {
        let file = |finding: &Finding| {
            let problems = finding.outcome.as_ref().err().into_iter().flatten();
            let problems = problems.map(|p| json!({"line": p.line, "place": p.place, "cause": p.cause}));
            let summary = finding.outcome.as_ref().ok();
            json!({
                "file": finding.file,
                "kind": finding.kind,
                "valid": summary.is_some(),
                "problems": problems.collect::<Vec<_>>(),
                "summary": summary.map(|summary| &summary.fields),
                "repairs": summary.map(|summary| repairs::json(&summary.repairs)),
            })
        };
        json!({"valid": self.is_valid(), "files": self.0.iter().map(file).collect::<Vec<_>>(), "warnings": self.warnings()})
    }

    /// The report for people.
    pub fn text(&self) -> String {
        let file = |finding: &Finding| {
            let (verdict, lines) = match &finding.outcome {
                Ok(summary) => {
                    let what = if finding.kind == "game" { "a valid game" } else { "a valid profile list" };
                    let lines = summary.lines.iter().cloned().chain(repairs::clause(&summary.repairs));
                    let remarks = remarks::sentences(&summary.remarks.notes, &summary.remarks.warnings);
                    (what.into(), lines.chain(remarks).collect::<Vec<_>>())
                }
                Err(problems) => {
                    let stopped = if problems.len() >= limits::PROBLEMS { ", at which reading stopped" } else { "" };
                    (counted(problems.len(), "problem") + stopped, problems.iter().map(Problem::to_string).collect())
                }
            };
            let lines: String = lines.iter().map(|line| format!("  {}\n", printable(line))).collect();
            format!("{}: {verdict}\n{lines}", printable(&finding.file))
        };
        self.0.iter().map(file).collect()
    }
}

fn of_game(game: &Game) -> Summary {
    let shapes = || game.outlines().iter().flat_map(|outline| outline.shapes());
    let most = |player: usize| shapes().map(|counts| counts[player]).max().unwrap_or(0);
    let states: usize = game.outlines().iter().map(|outline| outline.states()).sum();
    let players: Vec<_> = game.player_names().into_iter().enumerate().map(|(id, name)| (name, most(id))).collect();
    let starts: Vec<_> = game.initial().outcomes().iter().map(|(id, _)| game.state_name(0, *id)).collect();
    let fields = json!({
        "name": game.name(),
        "players": players.iter().map(|(name, most)| json!({"name": name, "max_actions": most})).collect::<Vec<_>>(),
        "objective": game.objective().word(),
        "stationary": game.is_stationary(),
        "horizon": game.horizon(),
        "discount": fraction(game.discount()),
        "states": states,
        "initial": starts,
        "order": order::json(game),
        "notes": game.remarks().notes,
    });
    let players = players.iter().map(|(name, most)| format!("{} ({})", quoted(name), counted(*most, "action")));
    let mut lines = vec![
        format!("players, in order: {}", players.collect::<Vec<_>>().join(", ")),
        format!(
            "{}, in {}: {}, {}, discount {}",
            if game.is_stationary() { "stationary" } else { "layered" },
            game.objective().word(),
            counted(states, "state"),
            game.horizon().map_or("infinite horizon".into(), |steps| counted(steps, "step")),
            brief(game.discount())
        ),
        match &starts[..] {
            [only] => format!("play starts at {}", quoted(only)),
            _ => format!("play starts at one of {}", counted(starts.len(), "state")),
        },
    ];
    lines.extend(order::lines(game));
    // Both are legal, and both are what a forgotten `next` or a misnested table looks like.
    let layers = game.outlines().len();
    let ends = |step, state| match game.trees() {
        Some(_) => game.state(step, state).next.leaves().any(|next| next.outcomes().is_empty()),
        None => game.tables(step).moves(state).outcomes().iter().any(|outcome| outcome.next().is_none()),
    };
    lines.extend(some_states(game, "play can end early", layers - usize::from(!game.is_stationary()), ends));
    let ignores = |step, state| {
        let depth = |player: PlayerId| match game.trees() {
            Some(_) => game.state(step, state).costs[player.0].depth(),
            None => game.tables(step).costs(state, player).depth(),
        };
        let depth = game.player_ids().map(depth).max().unwrap_or(0);
        game.outline(step).counts(state)[depth..].iter().any(|&count| count > 1)
    };
    lines.extend(some_states(game, "no payoff depends on some player's action", layers, ignores));
    if game.is_undiscounted_forever() {
        lines.push("there is no discount, so a list is certified only if play is sure to end".into());
    }
    Summary { fields, lines, repairs: game.repairs().clone(), remarks: game.remarks().clone() }
}

/// Says at which states of the first `layers` layers something holds, if there are any.
fn some_states(game: &Game, what: &str, layers: usize, holds: impl Fn(usize, StateId) -> bool) -> Option<String> {
    let all = (0..layers).flat_map(|step| game.outline(step).state_ids().map(move |state| (step, state)));
    let mut places = all.filter(|&(step, state)| holds(step, state));
    let first = places.next().map(|(step, state)| quoted(&game.state_name(step, state)))?;
    Some(match places.count() {
        0 => format!("{what} at {first}"),
        more => format!("{what} at {first} and {}", counted(more, "other state")),
    })
}

fn of_profiles(profiles: &Profiles) -> Summary {
    let all = profiles.all();
    let layers = all.iter().map(|profile| profile.layers.len()).max().unwrap_or(0);
    let weighted = all.iter().any(|profile| {
        (profile.weight.numer(), profile.weight.denom()) != (all[0].weight.numer(), all[0].weight.denom())
    });
    let uniform = all.iter().filter(|profile| profile.tail == Some(Tail::Uniform)).count();
    let rules = all.iter().filter(|profile| matches!(profile.tail, Some(Tail::Rule(_)))).count();
    let fields = json!({
        "profiles": all.len(), "weighted": weighted, "layers": layers, "uniform_tails": uniform, "rule_tails": rules,
        "correlated": profiles.is_correlated(),
    });
    let weights = if weighted { "unequal" } else { "equal" };
    let mut line = counted(all.len(), "profile");
    if all.len() > 1 {
        line += &format!(" of {weights} weight");
    }
    if layers > 0 {
        line += &format!(", with up to {}", counted(layers, "layer"));
    }
    for (count, noun) in [(uniform, "uniform tail"), (rules, "stationary tail")] {
        if count > 0 {
            line += &format!("; {}", counted(count, noun));
        }
    }
    if profiles.is_correlated() {
        line += "; correlated play";
    }
    Summary { fields, lines: vec![line], repairs: profiles.repairs().clone(), remarks: profiles.remarks().clone() }
}
