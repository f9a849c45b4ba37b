//! The report of `experiments`, and its files.

use serde_json::{Value, json};

use super::audit::{self, enclosure, float};
use super::curves::{enclosures, panel, spreads};
use super::page::Page;
use super::plot::{self, Curve, Panel, Point, Stroke};
use super::table::columns;
use crate::Deviations;
use crate::audit::Audit;
use crate::experiments::{Experiments, SADDLE_VALUE, STEPS};
use crate::numbers::{Rounding, decimal};
use crate::outcome::json::bounds;
use crate::text::counted;

/// The episodes after which the linear-quadratic distance is printed.
const MILESTONES: [usize; 4] = [1, 50, 200, 1_000];

const KINDS: &str = "The full-feedback runs' gaps against each kind of deviation";

pub fn json(experiments: &Experiments) -> Value {
    let kinds = experiments.full.iter().zip(&experiments.kinds).map(|(audit, gaps)| {
        let gaps = Deviations::ALL.iter().zip(gaps).map(|(kind, gap)| (kind.word().into(), bounds(gap)));
        json!({"game": audit.game, "gaps": Value::Object(gaps.collect())})
    });
    json!({
        "full_feedback": experiments.full.iter().map(audit::json).collect::<Value>(),
        "partial_feedback": experiments.partial.iter().map(audit::json).collect::<Value>(),
        "kinds": kinds.collect::<Value>(),
        "linear_quadratic": {
            "saddle_value": SADDLE_VALUE,
            "distances": experiments.distances,
            "audit": audit::json(&experiments.linear_quadratic),
        },
    })
}

pub fn text(experiments: &Experiments) -> String {
    let (games, distances) = (columns(&game_rows(experiments)), columns(&distance_rows(experiments)));
    let kinds = columns(&kind_rows(experiments));
    format!("{}\n\n{games}\n{KINDS}:\n{kinds}\n{distances}\n{}\n", totals(experiments), proved_gap(experiments))
}

/// Each file's name and content.
pub fn files(experiments: &Experiments) -> Vec<(&'static str, String)> {
    let distances = experiments
        .distances
        .iter()
        .zip(1..)
        .map(|(distance, episodes): (_, usize)| vec![episodes.to_string(), distance.to_string()]);
    let distances: Vec<_> = [vec!["episodes".into(), "distance".into()]].into_iter().chain(distances).collect();
    vec![
        ("index.html", html(experiments)),
        ("gaps.svg", plot::svg(&gap_panels(experiments, false))),
        ("linear-quadratic.svg", plot::svg(&[distance_panel(experiments, false)])),
        ("full-feedback.csv", audit::csv(&experiments.full)),
        ("partial-feedback.csv", audit::csv(&experiments.partial)),
        ("linear-quadratic.csv", audit::write_csv(&distances)),
    ]
}

fn html(experiments: &Experiments) -> String {
    let mut page = Page::new("The experiments of Yorulmaz, Aydın and Başar, with proved gaps");
    page.paragraph(&totals(experiments));
    page.heading("Four finite games");
    page.figure(false, |logarithmic| gap_panels(experiments, logarithmic));
    page.table("The whole runs", true, &game_rows(experiments));
    page.table(KINDS, true, &kind_rows(experiments));
    page.heading("The linear-quadratic game");
    page.paragraph(&proved_gap(experiments));
    page.figure(false, |logarithmic| vec![distance_panel(experiments, logarithmic)]);
    page.table("Distances", true, &distance_rows(experiments));
    page.finish()
}

fn gap_panels(experiments: &Experiments, logarithmic: bool) -> Vec<Panel> {
    let curves = |audits: &[Audit], points: &dyn Fn(&Audit) -> Vec<Point>| {
        let curve = |(number, audit): (usize, &Audit)| Curve {
            label: audit.game.clone(),
            stroke: Stroke::Colour(number),
            points: points(audit),
        };
        audits.iter().enumerate().map(curve).collect()
    };
    let full =
        curves(&experiments.full, &|audit| enclosures(audit, &audit.runs[0], |checkpoint| &checkpoint.report.gap));
    let partial = curves(&experiments.partial, &|audit| spreads(audit, |statistics| statistics.gap));
    let runs = counted(experiments.partial[0].runs.len(), "run");
    vec![
        panel("Full feedback: exact gaps", logarithmic, full),
        panel(&format!("Partial feedback: mean ± standard deviation, {runs}"), logarithmic, partial),
    ]
}

fn distance_panel(experiments: &Experiments, logarithmic: bool) -> Panel {
    let points =
        experiments.distances.iter().zip(1..).map(|(&distance, episodes)| Point::at(f64::from(episodes), distance));
    let curve = Curve { label: String::new(), stroke: Stroke::Colour(0), points: points.collect() };
    Panel {
        y_label: "distance".into(),
        ..panel("Linear-quadratic game: distance from the saddle value", logarithmic, vec![curve])
    }
}

fn totals(experiments: &Experiments) -> String {
    let episodes =
        |audit: &Audit| audit.runs.iter().flat_map(|run| run.length).map(|length| audit.episodes(length)).sum::<u64>();
    let sampled: u64 = experiments.partial.iter().map(episodes).sum();
    let runs = experiments.full.iter().chain(&experiments.partial).flat_map(|audit| &audit.runs);
    let exact = runs.flat_map(|run| &run.checkpoints).filter(|checkpoint| checkpoint.report.exact).count();
    format!("Sampled {} and computed {}.", counted(sampled as usize, "episode"), counted(exact, "exact gap"))
}

fn game_rows(experiments: &Experiments) -> Vec<Vec<String>> {
    let row = |(full, partial): (&Audit, &Audit)| {
        let (run, spread) = (&full.runs[0], partial.statistics.last().map(|statistics| statistics.gap));
        let cells = [
            Some(full.game.clone()),
            run.whole().map(|whole| enclosure(&whole.report.gap)),
            run.bound.as_ref().map(|bound| decimal(bound, 4, Rounding::Up)),
            spread.map(|spread| float(spread.mean(), 4)),
            spread.and_then(|spread| spread.deviation).map(|deviation| float(deviation, 2)),
        ];
        cells.map(Option::unwrap_or_default).to_vec()
    };
    let heading = ["game", "gap, full feedback", "theorem's bound", "mean gap, partial feedback", "standard deviation"];
    let rows = experiments.full.iter().zip(&experiments.partial).map(row);
    [heading.map(String::from).to_vec()].into_iter().chain(rows).collect()
}

fn kind_rows(experiments: &Experiments) -> Vec<Vec<String>> {
    let heading = ["game"].into_iter().chain(Deviations::ALL.map(Deviations::word)).map(String::from).collect();
    let rows = experiments.full.iter().zip(&experiments.kinds);
    let rows = rows.map(|(audit, gaps)| [audit.game.clone()].into_iter().chain(gaps.iter().map(enclosure)).collect());
    [heading].into_iter().chain(rows).collect()
}

fn distance_rows(experiments: &Experiments) -> Vec<Vec<String>> {
    let row = |episodes: usize| vec![episodes.to_string(), float(experiments.distances[episodes - 1], 3)];
    let heading = vec!["episodes".into(), "linear-quadratic distance from the saddle value".into()];
    [heading].into_iter().chain(MILESTONES.map(row)).collect()
}

fn proved_gap(experiments: &Experiments) -> String {
    let gap =
        experiments.linear_quadratic.runs[0].whole().map_or("unknown".into(), |whole| enclosure(&whole.report.gap));
    format!("The proved gap of the linear-quadratic run, over its {STEPS} discounted steps, is {gap}.")
}
