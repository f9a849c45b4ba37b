//! The report of `learn`.

use gapcert_model::Objective;
use gapcert_model::number::brief;
use serde_json::{Value, json};

use crate::cost_scale::CostScale;
use crate::learn::{Feedback, Summary};
use crate::numbers::{Rounding, decimal, fraction};
use crate::text::counted;

pub fn json(summary: &Summary) -> Value {
    let mut report = json!({
        "feedback": "full",
        "complete": summary.is_complete(),
        "profiles": summary.profiles,
        "episodes": summary.profiles as u64 * summary.feedback.block_length(),
        "steps": summary.steps,
        "eta0": fraction(&summary.eta0),
        "scale": scale_json(&summary.scale, summary.objective),
        "tail_bound": summary.tail_bound.as_ref().map(fraction),
    });
    if let Feedback::Partial { block_length, floor, seed, .. } = &summary.feedback {
        report["feedback"] = json!("partial");
        report["block_length"] = json!(block_length);
        report["floor"] = json!(fraction(floor));
        report["seed"] = json!(seed);
    }
    report
}

pub fn text(summary: &Summary) -> String {
    let how = match &summary.feedback {
        Feedback::Full { .. } => "full feedback".into(),
        Feedback::Partial { block_length, seed, .. } => {
            format!("partial feedback, {} a block, seed {seed}", counted(*block_length as usize, "episode"))
        }
    };
    let (profiles, steps) = (counted(summary.profiles, "profile"), counted(summary.steps, "step"));
    let mut lines = vec![format!("Learnt {profiles} of {steps} with {how}.")];
    lines.extend(summary.tail_bound.as_ref().map(|bound| {
        format!("Later steps are played uniformly, which adds at most {} to a gap.", decimal(bound, 6, Rounding::Up))
    }));
    lines.extend(scale_note(&summary.scale, summary.objective));
    if !summary.is_complete() {
        lines.push(format!("Interrupted: these are the first of {}.", counted(summary.feedback.profiles(), "profile")));
    }
    lines.join("\n") + "\n"
}

/// The entries that the learners see as costs of 0 and 1, in the game's own units.
fn ends(scale: &CostScale, objective: Objective) -> Option<[gapcert_model::Rational; 2]> {
    (!scale.is_identity()).then(|| [scale.best.clone(), &scale.best + &scale.span].map(|cost| objective.signed(cost)))
}

pub fn scale_json(scale: &CostScale, objective: Objective) -> Value {
    json!(ends(scale, objective).map(|[best, worst]| json!({"best": fraction(&best), "worst": fraction(&worst)})))
}

pub fn scale_note(scale: &CostScale, objective: Objective) -> Option<String> {
    let [best, worst] = ends(scale, objective)?.map(|end| brief(&end));
    Some(format!(
        "Note: the {} are scaled for the learners, so that {best} is a cost of 0 and {worst} a cost of 1. \
         Gaps stay in the game's own units.",
        objective.word()
    ))
}
