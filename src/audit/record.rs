//! A run's result as JSON, and back. A checkpoint has the fields of `certify`'s report.
//!
//! Reading takes the players' bounds on trust, and derives the top gap and the verdict from them.

use gapcert_model::{Objective, Problem, Rational, Repairs};
use num_traits::Zero;
use serde_json::{Value, json};

use super::{Checkpoint, RunAudit};
use crate::numbers::{exceeds, fraction, parse_fraction};
use crate::outcome::json;
use crate::{Deviations, Enclosure, Limit, PlayerReport, Report, Worst};

impl RunAudit {
    pub fn to_json(&self) -> Value {
        json!({
            "name": self.name,
            "profiles": self.length,
            "error": self.error,
            "warnings": self.warnings,
            "stopped": self.stopped.map(Limit::word),
            "resumed": self.resumed,
            "first_certified": self.first_certified(),
            "theorem_bound": self.bound.as_ref().map(fraction),
            "checkpoints": self.checkpoints.iter().map(Checkpoint::to_json).collect::<Value>(),
        })
    }

    pub fn from_json(record: &Value) -> Result<Self, Problem> {
        let checkpoints = list(record, "checkpoints", Checkpoint::from_json)?;
        if !checkpoints.is_sorted_by(|a, b| a.profiles < b.profiles) {
            return Err(Problem::new("expected checkpoints in order of length"));
        }
        Ok(Self {
            name: field(record, "name", text)?,
            length: field(record, "profiles", optional(count))?,
            error: field(record, "error", optional(text))?,
            stopped: field(record, "stopped", optional(limit))?,
            resumed: field(record, "resumed", count)?,
            bound: field(record, "theorem_bound", optional(number))?,
            warnings: sentences(record, "warnings"),
            checkpoints,
        })
    }
}

impl Checkpoint {
    pub(super) fn to_json(&self) -> Value {
        let mut record = json::report(&self.report, self.limit);
        record["certificate"] = json!(self.certificate.as_ref().map(|path| path.to_string_lossy()));
        record
    }

    pub(super) fn from_json(record: &Value) -> Result<Self, Problem> {
        let players = list(record, "players", |player| {
            let (name, value) = (field(player, "name", text)?, field(player, "value", number)?);
            // An exact value need not have the field.
            let value_error =
                player.get("value_error").map_or(Ok(Rational::zero()), |_| field(player, "value_error", number))?;
            let worst = player.get("worst").map_or(Ok(None), |_| field(player, "worst", optional(worst)))?;
            Ok(PlayerReport { name, value, value_error, gap: field(player, "gap", enclosure)?, worst })
        })?;
        if players.is_empty() {
            return Err(Problem::new("expected at least one player"));
        }
        let mut repairs = Repairs::default();
        repairs.rows = field(&record["repairs"], "rows", count)?;
        repairs.largest_change = field(&record["repairs"], "largest_change", number)?;
        repairs.filled_rows = field(&record["repairs"], "filled_rows", count)?;
        let objective =
            |word: &Value| [Objective::Costs, Objective::Rewards].into_iter().find(|own| word == own.word());
        let (profiles, epsilon) = (field(record, "profiles", count)?, field(record, "epsilon", optional(number))?);
        let gap = Enclosure::largest(players.iter().map(|player| &player.gap));
        // The default question need not have its fields.
        let kind = |word: &Value| Deviations::from_word(word.as_str()?);
        let report = Report {
            deviations: record
                .get("deviations")
                .map_or(Ok(Deviations::default()), |_| field(record, "deviations", kind))?,
            perfect: record.get("perfect").map_or(Ok(false), |_| field(record, "perfect", Value::as_bool))?,
            exact: players.iter().all(|player| player.gap.is_exact()),
            verdict: epsilon.as_ref().map(|epsilon| gap.verdict(epsilon)),
            objective: field(record, "objective", objective)?,
            horizon: field(record, "horizon", optional(count))?,
            gap_sum: Enclosure::sum_of_gains(players.iter().map(|player| &player.gap)),
            gap,
            epsilon,
            players,
            profiles,
            repairs,
            warnings: sentences(record, "warnings"),
            notes: sentences(record, "notes"),
        };
        let certificate = field(record, "certificate", optional(text))?.map(Into::into);
        Ok(Self { profiles, report, limit: field(record, "limit", optional(limit))?, certificate })
    }
}

fn field<T>(record: &Value, key: &str, read: impl Fn(&Value) -> Option<T>) -> Result<T, Problem> {
    record
        .get(key)
        .and_then(read)
        .ok_or_else(|| Problem::new(format!("{key:?} is missing or is not as `audit` writes it")))
}

fn list<T>(record: &Value, key: &str, read: impl Fn(&Value) -> Result<T, Problem>) -> Result<Vec<T>, Problem> {
    let length = field(record, key, |list| list.as_array().map(Vec::len))?;
    (0..length)
        .map(|index| read(&record[key][index]).map_err(|problem| problem.within(format!("{key}[{index}]"))))
        .collect()
}

/// A record that has none need not have the field.
fn sentences(record: &Value, key: &str) -> Vec<String> {
    record[key].as_array().into_iter().flatten().filter_map(text).collect()
}

fn optional<T>(read: fn(&Value) -> Option<T>) -> impl Fn(&Value) -> Option<Option<T>> {
    move |value| if value.is_null() { Some(None) } else { read(value).map(Some) }
}

fn text(value: &Value) -> Option<String> {
    value.as_str().map(String::from)
}

fn count(value: &Value) -> Option<usize> {
    value.as_u64()?.try_into().ok()
}

fn worst(value: &Value) -> Option<Worst> {
    Some(Worst { step: count(&value["step"])?, state: text(&value["state"])? })
}

fn limit(value: &Value) -> Option<Limit> {
    Limit::from_word(value.as_str()?)
}

fn number(value: &Value) -> Option<Rational> {
    parse_fraction(value.as_str()?)
}

fn enclosure(value: &Value) -> Option<Enclosure> {
    let (lower, upper) = (number(&value["lower"])?, number(&value["upper"])?);
    (!exceeds(&lower, &upper)).then_some(Enclosure { lower, upper })
}

#[cfg(all(test, feature = "cli"))]
mod tests {
    use super::super::{Audit, AuditOptions, audit_file};
    use super::*;
    use crate::{load_game, parse_number, report};

    #[test]
    fn results_that_travel_as_json_merge_into_the_same_report() {
        let game = load_game("instances/routing.game.json", &Default::default()).unwrap();
        let mut options = AuditOptions { every: 400, eta0: parse_number("0.5").ok(), ..AuditOptions::default() };
        options.certify.epsilon = parse_number("0.005").ok();
        let audit = |path: &str| audit_file(&game, (1, path.as_ref()), &Default::default(), &options, &|_, _| ());
        let runs = vec![audit("instances/routing.profiles.json"), audit("instances/no such run")];
        assert!(runs[0].bound.is_some() && runs[0].checkpoints.len() == 3 && runs[1].error.is_some());

        let travel = |run: &RunAudit| RunAudit::from_json(&run.to_json().to_string().parse().unwrap()).unwrap();
        let arrived: Vec<_> = runs.iter().map(travel).collect();
        assert_eq!(arrived, runs);
        let merged = |runs| report::audit::json(&Audit::merge(&game, &options, 1, runs).unwrap());
        assert_eq!(merged(arrived), merged(runs.clone()));

        let mut damaged = runs[0].to_json();
        damaged["checkpoints"][1]["players"][0]["gap"]["upper"] = json!("-1");
        assert_eq!(RunAudit::from_json(&damaged).unwrap_err().place, "checkpoints[1], players[0]");
    }
}
