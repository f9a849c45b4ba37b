//! An audit as pictures and as a page: gaps against episodes.

use super::audit::{checkpoint_rows, notes, run_rows, statistics_rows, title};
use super::page::Page;
use super::plot::{self, Curve, Panel, Point, Stroke};
use crate::Enclosure;
use crate::arithmetic::to_float;
use crate::audit::statistics::{Spread, Statistics};
use crate::audit::{Audit, Checkpoint, RunAudit};
use crate::numbers::{Rounding, decimal};

/// With more runs than this, none has its own colour.
const COLOURED_RUNS: usize = 6;
/// On linear axes, a threshold this many times beyond the gaps would flatten them.
const FARTHEST: f64 = 4.0;

pub fn svg(audit: &Audit, logarithmic: bool) -> String {
    plot::svg(&panels(audit, logarithmic))
}

pub fn html(audit: &Audit, logarithmic: bool) -> String {
    let mut page = Page::new(&title(audit));
    page.paragraph(
        "The gap of a prefix is what the best deviation gains against the profiles played so far. Each bound in \
         the tables is proved, and is rounded outwards unless it is exact. Means and standard deviations are floats.",
    );
    notes(audit).iter().for_each(|note| page.paragraph(note));
    page.figure(logarithmic, |logarithmic| panels(audit, logarithmic));
    if audit.runs.len() > 1 {
        page.table("Over the runs", true, &statistics_rows(audit));
        page.table("The whole runs", true, &run_rows(audit));
    }
    audited(audit).for_each(|run| page.table(&run.name, audit.runs.len() == 1, &checkpoint_rows(audit, run)));
    page.finish()
}

fn audited(audit: &Audit) -> impl Iterator<Item = &RunAudit> {
    audit.runs.iter().filter(|run| !run.checkpoints.is_empty())
}

/// A panel of gaps against episodes.
pub fn panel(title: &str, logarithmic: bool, curves: Vec<Curve>) -> Panel {
    Panel { title: title.into(), x_label: "episodes".into(), y_label: "gap".into(), logarithmic, curves }
}

fn panels(audit: &Audit, logarithmic: bool) -> Vec<Panel> {
    let runs: Vec<_> = audited(audit).collect();
    let whole = |(number, run): (usize, &&RunAudit)| {
        let points = enclosures(audit, run, |checkpoint| &checkpoint.report.gap);
        match runs.len() <= COLOURED_RUNS {
            true => Curve { label: run.name.clone(), stroke: Stroke::Colour(number), points },
            false => Curve { label: String::new(), stroke: Stroke::Faint, points },
        }
    };
    let mut curves: Vec<_> = runs.iter().enumerate().map(whole).collect();
    curves.extend(thresholds(audit, &curves, logarithmic));
    let inexact = runs.iter().flat_map(|run| &run.checkpoints).any(|checkpoint| !checkpoint.report.exact);
    let bands = if inexact { ", with proved enclosures" } else { "" };
    let players = |points: &dyn Fn(usize) -> Vec<Point>| -> Vec<Curve> {
        let curve = |(player, name): (usize, &String)| Curve {
            label: name.clone(),
            stroke: Stroke::Colour(player),
            points: points(player),
        };
        audit.players.iter().enumerate().map(curve).collect()
    };
    if let [run] = runs[..] {
        let own = players(&|player| enclosures(audit, run, |checkpoint| &checkpoint.report.players[player].gap));
        return vec![
            panel(&format!("Gap{bands}"), logarithmic, curves),
            panel(&format!("Each player's gap{bands}"), logarithmic, own),
        ];
    }
    let label = format!("mean of {} runs", runs.len());
    let mean = Curve { label, stroke: Stroke::Colour(0), points: spreads(audit, |statistics| statistics.gap) };
    let own = players(&|player| spreads(audit, |statistics| statistics.players[player]));
    vec![
        panel(&format!("Each run's gap{bands}"), logarithmic, curves),
        panel("Mean gap ± one standard deviation", logarithmic, vec![mean]),
        panel("Each player's mean gap ± one standard deviation", logarithmic, own),
    ]
}

/// The midpoints of a run's enclosures, with the enclosures as a band.
pub fn enclosures(audit: &Audit, run: &RunAudit, gap: impl Fn(&Checkpoint) -> &Enclosure) -> Vec<Point> {
    let point = |checkpoint: &Checkpoint| {
        let (low, high) = (to_float(&gap(checkpoint).lower), to_float(&gap(checkpoint).upper));
        Point { x: audit.episodes(checkpoint.profiles) as f64, y: low.midpoint(high), low, high }
    };
    run.checkpoints.iter().map(point).collect()
}

/// Means over the runs, with one standard deviation as a band.
pub fn spreads(audit: &Audit, spread: impl Fn(&Statistics) -> Spread) -> Vec<Point> {
    let point = |statistics: &Statistics| {
        let (y, deviation) = (spread(statistics).mean(), spread(statistics).deviation.unwrap_or(0.0));
        Point { x: audit.episodes(statistics.profiles) as f64, y, low: y - deviation, high: y + deviation }
    };
    audit.statistics.iter().map(point).collect()
}

/// ε as a line, and the theorem's bound as a ring at the end of each run that it is about.
fn thresholds(audit: &Audit, gaps: &[Curve], logarithmic: bool) -> Vec<Curve> {
    let points = || gaps.iter().flat_map(|curve| &curve.points);
    let largest = points().map(|point| point.high.abs().max(point.low.abs())).fold(0.0, f64::max);
    let (first, last) =
        points().fold((f64::INFINITY, 1.0_f64), |(first, last), point| (first.min(point.x), last.max(point.x)));
    let curve = |label: String, stroke: Stroke, y: f64, xs: &[f64]| match logarithmic || y.abs() <= FARTHEST * largest {
        true => Curve { label, stroke, points: xs.iter().map(|&x| Point::at(x, y)).collect() },
        false => Curve { label: label + " (off the scale)", stroke, points: Vec::new() },
    };
    let epsilon = audit.epsilon.iter().map(|epsilon| {
        let label = format!("ε = {}", decimal(epsilon, 6, Rounding::Nearest));
        curve(label, Stroke::Dashed, to_float(epsilon), &[if logarithmic { first.min(last) } else { 0.0 }, last])
    });
    let mut bounds: Vec<_> = audited(audit).filter_map(|run| run.length.zip(run.bound.as_ref())).collect();
    bounds.dedup();
    let bounds = bounds.into_iter().map(|(length, bound)| {
        let label = format!("the theorem's bound after {length} episodes, {}", decimal(bound, 4, Rounding::Up));
        curve(label, Stroke::Ring, to_float(bound), &[audit.episodes(length) as f64])
    });
    epsilon.chain(bounds).collect()
}
