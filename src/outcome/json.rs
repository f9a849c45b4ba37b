//! A report as JSON, which `certify` and `check` print and `audit` stores.

use serde_json::{Value, json};

use super::{Enclosure, Report, Verdict};
use crate::numbers::fraction;
use crate::{Limit, Repairs};

/// The JSON report. `limit` is what ended the job early, if anything.
pub fn report(report: &Report, limit: Option<Limit>) -> Value {
    let players = report.players.iter().map(|player| {
        json!({
            "name": player.name,
            "value": fraction(&player.value),
            "value_error": fraction(&player.value_error),
            "gap": bounds(&player.gap),
            "worst": player.worst.as_ref().map(|worst| json!({"step": worst.step, "state": worst.state})),
        })
    });
    json!({
        "deviations": report.deviations.word(),
        "perfect": report.perfect,
        "exact": report.exact,
        "gap": bounds(&report.gap),
        "gap_sum": bounds(&report.gap_sum),
        "verdict": report.verdict.map(Verdict::word),
        "players": players.collect::<Vec<_>>(),
        "epsilon": report.epsilon.as_ref().map(fraction),
        "limit": limit.map(Limit::word),
        "objective": report.objective.word(),
        "horizon": report.horizon,
        "profiles": report.profiles,
        "repairs": repairs(&report.repairs),
        "warnings": report.warnings,
        "notes": report.notes,
    })
}

pub fn bounds(gap: &Enclosure) -> Value {
    let lower = fraction(&gap.lower);
    json!({"lower": lower, "upper": if gap.is_exact() { lower.clone() } else { fraction(&gap.upper) }})
}

pub fn repairs(repairs: &Repairs) -> Value {
    let change = fraction(&repairs.largest_change);
    json!({"rows": repairs.rows, "largest_change": change, "filled_rows": repairs.filled_rows})
}
