//! The report of `size`.

use num_bigint::BigInt;
use serde_json::{Value, json};

use super::reduction::{exact, normalisation_json, normalisation_text};
use super::repairs;
use super::table::columns;
use crate::Game;
use crate::numbers::{Rounding, decimal, fraction};
use crate::reduce::{Accounting, Entry, EntryKind, Size, Theorem};
use crate::text::printable;

/// The games that were measured, each built from the one before.
fn measured(accounting: &Accounting) -> Vec<(&'static str, &Size)> {
    let all = [
        ("input", Some(&accounting.input)),
        ("normalised", accounting.normalised.as_ref().map(|(_, size)| size)),
        ("repeated", accounting.repeated.as_ref()),
        ("embedded", accounting.embedded.as_ref()),
    ];
    all.into_iter().filter_map(|(name, size)| Some((name, size?))).collect()
}

/// The top fields describe the last construction, or the input if there is none.
pub fn json(game: &Game, accounting: &Accounting) -> Value {
    let games = measured(accounting);
    let (name, last) = games.iter().rfind(|(name, _)| *name != "normalised").expect("the input is measured");
    let mut report = size_json(last);
    report["of"] = json!(name);
    report["games"] = games.iter().map(|(name, size)| (*name, size_json(size))).collect();
    report["normalisation"] = json!(accounting.normalised.as_ref().map(|(map, _)| normalisation_json(map)));
    report["repairs"] = repairs::inputs_json(game, None);
    report["warnings"] = json!(game.warnings());
    report["q"] = json!(accounting.exponents.as_ref().map(|(q, _)| fraction(q)));
    report["d0"] = json!(accounting.exponents.as_ref().map(|(_, d0)| fraction(d0)));
    report["theorem"] = json!(accounting.theorem.as_ref().map(theorem_json));
    let inequalities = accounting.inequalities.iter();
    report["inequalities"] = inequalities
        .map(|own| json!({"statement": own.statement, "role": own.role, "instance": own.instance, "holds": own.holds}))
        .collect();
    report
}

fn size_json(size: &Size) -> Value {
    let (entry, dense) = (&size.longest, &size.dense_bits);
    let (kind, player, next) = match &entry.kind {
        EntryKind::Cost(player) => ("cost", Some(player), None),
        EntryKind::Transition(next) => ("transition", None, next.as_ref()),
        EntryKind::Discount => ("discount", None, None),
    };
    json!({
        "horizon": size.horizon,
        "states": size.states,
        "max_actions": size.max_actions,
        "beta": size.beta,
        "size": size.size(),
        "beta_entry": {
            "kind": kind,
            "step": entry.step,
            "state": entry.state,
            "actions": entry.actions,
            "player": player,
            "next": next,
            "value": entry.value.as_ref().map(fraction),
        },
        "dense_bits": {
            "total": dense.total().to_string(),
            "costs": dense.costs.to_string(),
            "transitions": dense.transitions.to_string(),
            "discount": dense.discount.to_string(),
        },
    })
}

fn theorem_json(theorem: &Theorem) -> Value {
    let exponent = theorem.accuracy_exponent.as_ref();
    json!({
        "a_h": fraction(&theorem.a_h),
        "b_h": fraction(&theorem.b_h),
        "least_horizon": theorem.least_horizon.to_string(),
        "most_horizon": theorem.most_horizon.to_string(),
        "k": exponent.map(|(lower, upper)| json!({"lower": fraction(lower), "upper": fraction(upper)})),
        "k_ceiling": theorem.accuracy_ceiling.as_ref().map(BigInt::to_string),
    })
}

pub fn text(game: &Game, accounting: &Accounting) -> String {
    let games = measured(accounting);
    let row = |label: &str, cell: &dyn Fn(&Size) -> String| {
        std::iter::once(label.to_owned()).chain(games.iter().map(|(_, size)| cell(size))).collect::<Vec<_>>()
    };
    let rows = [
        std::iter::once("").chain(games.iter().map(|(name, _)| *name)).map(String::from).collect(),
        row("horizon H", &|size| size.horizon.map_or("infinite".into(), |steps| steps.to_string())),
        row("states S", &|size| size.states.to_string()),
        row("actions A_max", &|size| size.max_actions.to_string()),
        row("entry bits beta", &|size| size.beta.to_string()),
        row("size", &|size| size.size().to_string()),
        row("dense bits", &|size| size.dense_bits.total().to_string()),
    ];
    let mut text = columns(&rows[usize::from(games.len() == 1)..]) + "\n";
    text += &repairs::inputs_text(game, None);
    text.extend(accounting.normalised.iter().map(|(map, _)| normalisation_text(map)));
    for (name, size) in &games {
        text += &format!("Longest {name} entry: {}\n", printable(&entry_text(&size.longest)));
    }
    if let Some((q, d0)) = &accounting.exponents {
        let [q, d0] = [q, d0].map(|value| exact(value, Rounding::Nearest));
        text += &format!("\nWith n = {}, q = {q} and d0 = {d0}:\n", accounting.input.max_actions);
        text.extend(accounting.theorem.iter().map(theorem_text));
        let rows = accounting.inequalities.iter().map(|own| {
            [if own.holds { "  holds" } else { "  FAILS" }, own.role, own.statement, &own.instance]
                .map(String::from)
                .into()
        });
        text += &columns(&rows.collect::<Vec<_>>());
    }
    text
}

fn entry_text(entry: &Entry) -> String {
    let mut parts = vec![match &entry.kind {
        EntryKind::Cost(player) => format!("player \"{player}\""),
        EntryKind::Transition(Some(next)) => format!("the chance of \"{next}\""),
        EntryKind::Transition(None) => "the chance that play ends".into(),
        EntryKind::Discount => "the discount".into(),
    }];
    parts.extend(entry.step.map(|step| format!("step {step}")));
    parts.extend(entry.state.iter().map(|state| format!("state \"{state}\", actions ({})", entry.actions.join(", "))));
    entry.value.iter().map(|value| exact(value, Rounding::Nearest)).chain(parts).collect::<Vec<_>>().join(", ")
}

fn theorem_text(theorem: &Theorem) -> String {
    let [a_h, b_h] = [&theorem.a_h, &theorem.b_h].map(|value| exact(value, Rounding::Nearest));
    let (least, most) = (&theorem.least_horizon, &theorem.most_horizon);
    let mut text = format!("  A_H = {a_h} and B_H = {b_h}, so H is even, from {least} to {most}.\n");
    if let Some(((lower, upper), ceiling)) = theorem.accuracy_exponent.as_ref().zip(theorem.accuracy_ceiling.as_ref()) {
        let (lower, upper) = (decimal(lower, 12, Rounding::Down), decimal(upper, 12, Rounding::Up));
        text += &format!("  K lies between {lower} and {upper}, and its ceiling is {ceiling}.\n");
    }
    text
}
