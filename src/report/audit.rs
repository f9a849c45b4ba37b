//! The report of `audit`, as JSON, text and CSV.

use serde_json::{Value, json};

use super::table::columns;
use super::{remarks, repairs};
use crate::audit::statistics::{Spread, Statistics};
use crate::audit::{Audit, Checkpoint, RunAudit};
use crate::formats::as_text;
use crate::numbers::{Rounding, decimal, fraction};
use crate::outcome::total_repairs;
use crate::text::{counted, printable};
use crate::{Enclosure, Limit};

/// Significant digits for people, and for programs that read floats.
const DIGITS: usize = 7;
const CSV_DIGITS: usize = 15;

pub fn json(audit: &Audit) -> Value {
    let run = |run: &RunAudit| {
        let mut record = run.to_json();
        let records = record["checkpoints"].as_array_mut().into_iter().flatten();
        records
            .zip(&run.checkpoints)
            .for_each(|(record, own)| record["episodes"] = json!(audit.episodes(own.profiles)));
        record
    };
    let spread = |spread: &Spread| json!({"mean": spread.mean(), "mean_lower": spread.lower, "mean_upper": spread.upper, "deviation": spread.deviation});
    let statistics = |statistics: &Statistics| {
        json!({
            "profiles": statistics.profiles,
            "episodes": audit.episodes(statistics.profiles),
            "runs": statistics.runs,
            "gap": spread(&statistics.gap),
            "players": statistics.players.iter().map(spread).collect::<Value>(),
        })
    };
    json!({
        "game": audit.game,
        "deviations": audit.question.deviations.word(),
        "perfect": audit.question.perfect,
        "redraw": audit.redraw,
        "epsilon": audit.epsilon.as_ref().map(fraction),
        "runs": audit.runs.iter().map(run).collect::<Value>(),
        "statistics": audit.statistics.iter().map(statistics).collect::<Value>(),
        "warnings": audit.warnings,
        "notes": audit.notes,
    })
}

pub fn text(audit: &Audit) -> String {
    let tables = match &audit.runs[..] {
        [run] => columns(&checkpoint_rows(audit, run)),
        _ => format!("{}\n{}", columns(&statistics_rows(audit)), columns(&run_rows(audit))),
    };
    let notes: String = notes(audit).iter().map(|note| printable(note) + "\n").collect();
    format!("{}\n\n{tables}{}{notes}", printable(&title(audit)), if notes.is_empty() { "" } else { "\n" })
}

pub(super) fn title(audit: &Audit) -> String {
    let runs = match &audit.runs[..] {
        [run] => run.name.clone(),
        runs => counted(runs.len(), "run"),
    };
    if audit.game.is_empty() { format!("Audit of {runs}") } else { format!("Audit of {runs} in {}", audit.game) }
}

/// An exact gap to the nearest, and an enclosure rounded outwards.
pub(super) fn enclosure(gap: &Enclosure) -> String {
    if gap.is_exact() {
        return decimal(&gap.lower, DIGITS, Rounding::Nearest);
    }
    format!("{} to {}", decimal(&gap.lower, DIGITS, Rounding::Down), decimal(&gap.upper, DIGITS, Rounding::Up))
}

/// A float to a few significant digits.
pub(super) fn float(value: f64, digits: usize) -> String {
    crate::Rational::from_float(value)
        .map_or_else(|| value.to_string(), |value| decimal(&value, digits, Rounding::Nearest))
}

/// The verdict and the limit, if there are any.
fn status(checkpoint: &Checkpoint) -> String {
    let verdict = checkpoint.report.verdict.map(|verdict| verdict.word().to_owned());
    let limit = checkpoint.limit.map(|limit| format!("stopped: {}", limit.word()));
    verdict.into_iter().chain(limit).collect::<Vec<_>>().join(", ")
}

/// Rows that may end in a status, under a heading that names it if any does.
fn with_status(mut heading: Vec<String>, rows: Vec<Vec<String>>) -> Vec<Vec<String>> {
    if rows.iter().any(|row| row.get(heading.len()).is_some_and(|status| !status.is_empty())) {
        heading.push("status".into());
    }
    [vec![heading], rows].concat()
}

/// The cells that say where a row is: episodes only if they differ from profiles.
fn position(audit: &Audit, profiles: Option<usize>) -> Vec<String> {
    let cells = profiles.map_or(["profiles".into(), "episodes".into()], |profiles| {
        [profiles.to_string(), audit.episodes(profiles).to_string()]
    });
    cells.into_iter().take(if audit.block_length == 1 { 1 } else { 2 }).collect()
}

pub(super) fn checkpoint_rows(audit: &Audit, run: &RunAudit) -> Vec<Vec<String>> {
    let row = |checkpoint: &Checkpoint| {
        let players = checkpoint.report.players.iter().map(|player| &player.gap);
        let gaps = [&checkpoint.report.gap].into_iter().chain(players).map(enclosure);
        position(audit, Some(checkpoint.profiles)).into_iter().chain(gaps).chain([status(checkpoint)]).collect()
    };
    let heading = [position(audit, None), vec!["gap".into()], audit.players.clone()].concat();
    with_status(heading, run.checkpoints.iter().map(row).collect())
}

pub(super) fn statistics_rows(audit: &Audit) -> Vec<Vec<String>> {
    let row = |statistics: &Statistics| {
        let Spread { lower, upper, deviation } = statistics.gap;
        let mut mean = [lower, upper].map(|end| float(end, DIGITS)).to_vec();
        mean.dedup();
        let deviation = deviation.map_or_else(String::new, |deviation| float(deviation, 3));
        [position(audit, Some(statistics.profiles)), vec![statistics.runs.to_string(), mean.join(" to "), deviation]]
            .concat()
    };
    let heading =
        [position(audit, None), ["runs", "mean gap", "standard deviation"].map(String::from).to_vec()].concat();
    [heading].into_iter().chain(audit.statistics.iter().map(row)).collect()
}

pub(super) fn run_rows(audit: &Audit) -> Vec<Vec<String>> {
    let row = |run: &RunAudit| {
        let unfinished = if run.error.is_some() { "broken" } else { "not finished" };
        let mut cells = vec![run.name.clone(), run.length.map_or_else(String::new, |length| length.to_string())];
        cells.push(run.whole().map_or(unfinished.into(), |whole| enclosure(&whole.report.gap)));
        if audit.epsilon.is_some() {
            cells.push(run.first_certified().map_or("none".into(), |first| first.to_string()));
        }
        cells.extend(run.whole().map(status));
        cells
    };
    let heading = ["run", "profiles", "gap", "first certified"].map(String::from);
    let heading = heading[..3 + usize::from(audit.epsilon.is_some())].to_vec();
    with_status(heading, audit.runs.iter().map(row).collect())
}

/// What the tables do not say.
pub(super) fn notes(audit: &Audit) -> Vec<String> {
    let mut notes = remarks::sentences(&audit.notes, &audit.warnings);
    let redrawn = if audit.redraw { ", and each prefix draws its index afresh at every step" } else { "" };
    notes.push(format!("The gaps are against {}{redrawn}.", audit.question));
    if let (Some(epsilon), [run]) = (&audit.epsilon, &audit.runs[..]) {
        let claim = format!("a gap of at most {}", gapcert_model::number::brief(epsilon));
        notes.push(match run.first_certified() {
            Some(first) => format!("The first checkpoint certified for {claim} is at {}.", counted(first, "profile")),
            None => format!("No checkpoint is certified for {claim}."),
        });
    }
    let repaired = audit.runs.iter().filter_map(|run| Some(&run.checkpoints.last()?.report.repairs));
    notes.extend(repairs::line(&total_repairs(repaired)));
    for run in &audit.runs {
        let name = &run.name;
        notes.extend(run.error.as_ref().map(|error| format!("Broken: {error}")));
        let stopped = run.stopped.filter(|&limit| limit != Limit::Interrupt);
        notes.extend(
            stopped.map(|limit| format!("The next checkpoint of {name} met {limit} before it had any bounds.")),
        );
        if audit.wants_bound && run.length.is_some() {
            notes.push(match &run.bound {
                Some(bound) => {
                    format!("The theorem bounds the whole gap of {name} by {}.", decimal(bound, 4, Rounding::Up))
                }
                None => format!(
                    "The theorem does not apply to {name}: it is not the full-feedback learner's run at that η0."
                ),
            });
        }
    }
    let resumed: usize = audit.runs.iter().map(|run| run.resumed).sum();
    notes.extend((resumed > 0).then(|| format!("Resumed with {} kept from before.", counted(resumed, "checkpoint"))));
    if audit.runs.iter().any(|run| run.stopped == Some(Limit::Interrupt)) {
        notes.push(
            "Interrupted before the end. With --resume FOLDER, the same command goes on from where it stopped.".into(),
        );
    }
    notes
}

/// One row for each run, checkpoint and player, and one for each error. Bounds are rounded outwards.
pub fn csv(audits: &[Audit]) -> String {
    let heading = "run,profiles,episodes,gap_lower,gap_upper,exact,verdict,limit,\
                   player,value,player_gap_lower,player_gap_upper,runs,mean_gap,gap_deviation,error,\
                   value_error,gap_sum_lower,gap_sum_upper,deviations,perfect";
    let mut rows: Vec<Vec<String>> = vec![heading.split(',').map(String::from).collect()];
    for (audit, run) in audits.iter().flat_map(|audit| audit.runs.iter().map(move |run| (audit, run))) {
        for Checkpoint { profiles, report, limit, .. } in &run.checkpoints {
            let statistics = &audit.statistics[audit.statistics.partition_point(|own| own.profiles < *profiles)];
            for player in &report.players {
                let mut row = vec![text_cell(&run.name), profiles.to_string(), audit.episodes(*profiles).to_string()];
                row.extend(bound_cells(&report.gap));
                row.push(report.exact.to_string());
                row.push(report.verdict.map_or("", |verdict| verdict.word()).into());
                row.push(limit.map_or("", |limit| limit.word()).into());
                row.extend([text_cell(&player.name), decimal(&player.value, CSV_DIGITS, Rounding::Nearest)]);
                row.extend(bound_cells(&player.gap));
                row.extend([statistics.runs.to_string(), float(statistics.gap.mean(), CSV_DIGITS)]);
                row.extend([
                    statistics.gap.deviation.map_or_else(String::new, |own| float(own, CSV_DIGITS)),
                    String::new(),
                ]);
                row.push(decimal(&player.value_error, CSV_DIGITS, Rounding::Up));
                row.extend(bound_cells(&report.gap_sum));
                row.extend([report.deviations.word().into(), report.perfect.to_string()]);
                rows.push(row);
            }
        }
        if let Some(error) = &run.error {
            let cell = |column: &String| match column.as_str() {
                "run" => text_cell(&run.name),
                "error" => text_cell(error),
                _ => String::new(),
            };
            rows.push(rows[0].iter().map(cell).collect());
        }
    }
    write_csv(&rows)
}

fn bound_cells(gap: &Enclosure) -> [String; 2] {
    [decimal(&gap.lower, CSV_DIGITS, Rounding::Down), decimal(&gap.upper, CSV_DIGITS, Rounding::Up)]
}

fn text_cell(text: &str) -> String {
    as_text(&printable(text))
}

/// Rows of equal length. Text is always quoted, so that a spreadsheet that splits at semicolons
/// finds no formula inside a name.
pub(super) fn write_csv(rows: &[Vec<String>]) -> String {
    let mut writer = csv::WriterBuilder::new().quote_style(csv::QuoteStyle::NonNumeric).from_writer(Vec::new());
    rows.iter().for_each(|row| writer.write_record(row).expect("rows have equal length, and memory takes any write"));
    String::from_utf8_lossy(&writer.into_inner().expect("memory takes any write")).into_owned()
}
