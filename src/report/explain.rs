//! The report of `explain`, as JSON, text and Graphviz.

use gapcert_model::Objective;
use serde_json::{Value, json};

use super::audit::{enclosure, float};
use super::table::columns;
use super::{gap, remarks};
use crate::explain::{Explanation, History, Place};
use crate::text::{counted, printable};

/// The most rows of gains that are shown to people.
const SHOWN: usize = 12;
/// Floats leave gains of up to about this many units where the exact gain is 0.
const NOISE: f64 = 1e-11;

pub fn json(explanation: &Explanation) -> Value {
    let later = |step: usize| explanation.tail == Some(step);
    let step = |(step, gain): (usize, f64)| json!({"step": step + 1, "and_later": later(step), "gain": gain});
    let place = |place: &Place| json!({"step": place.step + 1, "and_later": later(place.step), "state": place.state, "gain": place.gain});
    let history = |(index, history): (usize, &History)| {
        json!({
            "number": index + 1,
            "after": history.after.map(|before| before + 1),
            "observed": history.observed.iter().map(|(player, action)| json!({"player": player, "action": action})).collect::<Value>(),
            "step": history.step + 1,
            "state": history.state,
            "chance": history.chance,
            "drawn": history.drawn,
            "action": history.action,
            "listed_chance": history.listed_chance,
            "gain": history.gain,
            "likeliest_profile": {"number": history.likeliest.0 + 1, "chance": history.likeliest.1},
            "knows": history.knows,
        })
    };
    let mut report = gap::json(&explanation.report, None);
    report["valid"] = json!(true);
    report["deviation"] = json!({
        "player": explanation.player,
        "gain": explanation.gain,
        "steps": explanation.steps.iter().copied().map(step).collect::<Value>(),
        "places": explanation.places.iter().map(place).collect::<Value>(),
        "more_places": explanation.other_places.0 > 0,
        "histories": explanation.histories.iter().enumerate().map(history).collect::<Value>(),
        "more_histories": explanation.has_more_histories,
    });
    report
}

pub fn text(explanation: &Explanation) -> String {
    let value = if explanation.objective == Objective::Costs { "cost" } else { "reward" };
    let mut players = vec![["player", value, "gap"].map(String::from).to_vec()];
    players.extend(
        explanation
            .report
            .players
            .iter()
            .map(|player| vec![player.name.clone(), gap::value(player, 7), enclosure(&player.gap)]),
    );
    let step = |step: usize| format!("{}{}", step + 1, if explanation.tail == Some(step) { " and later" } else { "" });
    let steps = explanation.steps.iter().copied().map(|(own, gain)| (vec![step(own)], gain));
    let places = explanation.places.iter().map(|place| (vec![step(place.step), place.state.clone()], place.gain));
    let histories = if explanation.has_more_histories {
        "most likely histories; --histories lists more"
    } else {
        "histories, the most likely first"
    };
    format!(
        "{}\nThe gaps are against {}.\n{}{}\n\nWhere the gain arises:\n{}\n{}\nWhat it does, after its {histories}:\n{}",
        columns(&players),
        explanation.report.question(),
        remarks::text(&explanation.report.notes, &explanation.report.warnings),
        printable(&headline(explanation)),
        gain_table(explanation, &["step"], steps.collect(), (0, 0.0)),
        gain_table(explanation, &["step", "state"], places.collect(), explanation.other_places),
        history_table(explanation),
    )
}

fn headline(explanation: &Explanation) -> String {
    let from =
        explanation.origin.as_ref().map(|origin| format!(" from step {} and state {}", origin.step, origin.state));
    let player = explanation.player.clone() + &from.unwrap_or_default();
    match gain(explanation, explanation.gain, 7) {
        nothing if nothing == "0" => format!("The deviation of {player} gains nothing."),
        loss if loss.starts_with('-') => {
            format!("The deviation of {player} loses {}: following the list is better.", &loss[1..])
        }
        gain => format!("The deviation of {player} gains {gain}."),
    }
}

fn gain(explanation: &Explanation, gain: f64, digits: usize) -> String {
    float(if gain.abs() <= NOISE * explanation.unit { 0.0 } else { gain }, digits)
}

/// The largest gains and losses, in the order of play, and the rest in one row with the `unlisted`, a count and a sum.
fn gain_table(
    explanation: &Explanation,
    heading: &[&str],
    entries: Vec<(Vec<String>, f64)>,
    unlisted: (usize, f64),
) -> String {
    let mut ranked: Vec<usize> = (0..entries.len()).collect();
    ranked.sort_by(|&a, &b| entries[b].1.abs().total_cmp(&entries[a].1.abs()));
    let (shown, rest) = ranked.split_at_mut(SHOWN.min(entries.len()));
    shown.sort_unstable();
    let row = |cells: &[String], own: f64| [cells, &[gain(explanation, own, 4)]].concat();
    let mut rows = vec![heading.iter().chain(&["gain"]).map(|&word| word.into()).collect()];
    rows.extend(shown.iter().map(|&index| row(&entries[index].0, entries[index].1)));
    if !rest.is_empty() {
        let mut cells = vec![String::new(); heading.len()];
        cells[0] = counted(rest.len() + unlisted.0, "other");
        rows.push(row(&cells, rest.iter().map(|&index| entries[index].1).sum::<f64>() + unlisted.1));
    }
    columns(&rows)
}

fn observed(history: &History) -> Vec<String> {
    history.observed.iter().map(|(player, action)| format!("{player}: {action}")).collect()
}

/// What the deviator plays, and in place of what if it is told.
fn played(history: &History) -> String {
    match (&history.action, &history.drawn) {
        (None, _) => "anything".into(),
        (Some(action), None) => action.clone(),
        (Some(action), Some(drawn)) => format!("{action}, told {drawn}"),
    }
}

fn history_table(explanation: &Explanation) -> String {
    let heading =
        ["#", "chance", "after", "having seen", "step", "state", "plays", "the list does", "gain", "likeliest profile"];
    let row = |(index, history): (usize, &History)| {
        let percent = |chance: f64| format!("{}%", float(100.0 * chance, 3));
        vec![
            (index + 1).to_string(),
            float(history.chance, 4),
            history.after.map_or("start".into(), |before| format!("#{}", before + 1)),
            observed(history).join(", "),
            (history.step + 1).to_string(),
            history.state.clone(),
            played(history),
            history.action.as_ref().map_or_else(String::new, |_| percent(history.listed_chance)),
            gain(explanation, history.gain, 4),
            format!("{} ({})", history.likeliest.0 + 1, percent(history.likeliest.1)),
        ]
    };
    let rows = explanation.histories.iter().enumerate().map(row);
    columns(&[heading.map(String::from).to_vec()].into_iter().chain(rows).collect::<Vec<_>>())
}

/// The listed histories as a tree. Thick arrows are likely; green boxes gain and red ones lose.
pub fn graphviz(explanation: &Explanation) -> String {
    let mut graph = format!(
        "digraph deviation {{\n  label={}; labelloc=t; rankdir=LR; fontname=\"sans-serif\";\n  \
         node [shape=box, margin=\"0.2,0.1\", style=\"rounded,filled\", fontname=\"sans-serif\"];\n  edge [fontname=\"sans-serif\"];\n",
        label(&[headline(explanation)])
    );
    for (index, history) in explanation.histories.iter().enumerate() {
        let gain = gain(explanation, history.gain, 3);
        let colour = if gain == "0" {
            "#f2f2f2"
        } else if history.gain > 0.0 {
            "#cfeee0"
        } else {
            "#fbdcc8"
        };
        let lines = [
            format!("step {}, state {}", history.step + 1, history.state),
            format!("plays {}", played(history)),
            format!("chance {}, gain {gain}", float(history.chance, 3)),
        ];
        graph += &format!("  h{} [label={}, fillcolor=\"{colour}\"];\n", index + 1, label(&lines));
        if let Some(before) = history.after {
            let (seen, width) = (label(&observed(history)), 0.7 + 4.0 * history.chance);
            graph += &format!("  h{} -> h{} [label={seen}, penwidth={width:.2}];\n", before + 1, index + 1);
        }
    }
    graph + "}\n"
}

/// A quoted label. Graphviz gives a meaning to backslashes and to entities, and refuses long strings.
fn label(lines: &[String]) -> String {
    let escape = |line: &String| {
        let line = printable(line);
        let short = line.char_indices().nth(120).map_or(line.clone(), |(cut, _)| format!("{}…", &line[..cut]));
        short.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;")
    };
    format!("\"{}\"", lines.iter().map(escape).collect::<Vec<_>>().join("\\n"))
}
