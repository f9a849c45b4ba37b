//! The report of `plan`.

use gapcert_model::number::brief;
use gapcert_model::{Rational, quoted};
use num_traits::Zero;
use serde_json::{Value, json};

use super::learn::{scale_json, scale_note};
use super::table::columns;
use crate::learn::plan::{Count, RunLengths};
use crate::learn::reachability::Place;
use crate::numbers::fraction;

/// Longer numbers are shortened for people.
const SHOWN: usize = 60;

pub fn json(plan: &RunLengths) -> Value {
    let mut report = json!({
        "feedback": if plan.sampling.is_some() { "partial" } else { "full" },
        "epsilon": fraction(&plan.options.epsilon),
        "eta0": fraction(&plan.options.eta0),
        "scale": scale_json(&plan.scale, plan.objective),
        "steps": plan.steps.to_string(),
        "truncated": plan.truncated,
    });
    let Some(sampling) = &plan.sampling else {
        set_count(&mut report, "episodes", &plan.updates);
        return report;
    };
    let place = |place: &Place| json!({"step": place.step + 1, "state": place.state});
    let without = &sampling.reach_without_floor;
    set_count(&mut report, "blocks", &plan.updates);
    set_count(&mut report, "block_length", &sampling.block_length);
    report["delta"] = json!(plan.options.delta.as_ref().map(fraction));
    report["floor"] = json!(fraction(&sampling.floor));
    report["kappa"] = json!(fraction(&sampling.reach.kappa));
    report["rarest"] = place(&sampling.reach.place);
    report["kappa_without_floor"] = json!(fraction(&without.kappa));
    report["avoidable"] = json!(without.kappa.is_zero().then(|| place(&without.place)));
    report["unreachable"] =
        json!(sampling.unreachable.as_ref().map(|(count, first)| json!({"count": count, "first": place(first)})));
    report
}

fn set_count(report: &mut Value, key: &str, count: &Count) {
    let (digits, least, most) = match count {
        Count::Exact(value) => {
            let digits = value.to_string();
            let length = digits.len().to_string();
            (Some(digits), length.clone(), length)
        }
        Count::Digits(least, most) => (None, least.to_string(), most.to_string()),
    };
    report[key] = json!(digits);
    report[format!("{key}_digits")] = json!({"least": least, "most": most});
}

pub fn text(plan: &RunLengths) -> String {
    let row = |name: &str, value: String| vec![name.to_owned(), value];
    let place = |place: &Place| format!("state {} at step {}", quoted(&place.state), place.step + 1);
    let steps = format!("{}{}", plan.steps, if plan.truncated { ", then uniform play" } else { "" });
    let (mut rows, mut notes) = (vec![row("steps L", steps)], Vec::new());
    let mut heading =
        format!("For a gap of at most {} with η0 = {}", brief(&plan.options.epsilon), brief(&plan.options.eta0));
    if let Some((sampling, delta)) = plan.sampling.as_ref().zip(plan.options.delta.as_ref()) {
        heading += &format!(", except with chance {}, partial feedback needs", brief(delta));
        let without = &sampling.reach_without_floor;
        rows.extend([
            row("blocks K", count(&plan.updates)),
            row("block length B", count(&sampling.block_length)),
            row("floor ζ", exact(&sampling.floor)),
            row("κ", format!("{}, for {}", exact(&sampling.reach.kappa), place(&sampling.reach.place))),
            row("κ without a floor", exact(&without.kappa)),
        ]);
        if without.kappa.is_zero() {
            notes.push(format!("The players can avoid {}; only the floor leads them there.", place(&without.place)));
        }
        if let Some((count, first)) = &sampling.unreachable {
            let more = if *count > 1 { format!(", and {} more,", count - 1) } else { String::new() };
            notes.push(format!("κ leaves out {}{more} which no play reaches.", place(first)));
        }
    } else {
        heading += ", full feedback needs";
        rows.push(row("episodes T", count(&plan.updates)));
    }
    notes.extend(scale_note(&plan.scale, plan.objective));
    format!("{heading}\n{}{}", columns(&rows), notes.into_iter().map(|note| note + "\n").collect::<String>())
}

fn count(count: &Count) -> String {
    match count {
        Count::Exact(value) => match value.to_string() {
            digits if digits.len() <= 12 => digits,
            digits if digits.len() <= SHOWN => format!("{digits} ({} digits)", digits.len()),
            digits => format!("{}… ({} digits; --json gives them all)", &digits[..12], digits.len()),
        },
        Count::Digits(least, most) if least == most => format!("a number of {least} digits"),
        Count::Digits(least, most) => format!("a number of {least} to {most} digits"),
    }
}

fn exact(value: &Rational) -> String {
    match fraction(value) {
        short if value.is_integer() => short,
        short if short.len() <= SHOWN => format!("{short} = {}", brief(value)),
        _ => brief(value),
    }
}
