//! The report of `certify` and `check`.

use gapcert_model::{Objective, Rational};
use num_traits::{Signed, Zero};

use super::table::columns;
use super::{remarks, repairs};
use crate::numbers::{Rounding, decimal, fraction, parse_number};
pub use crate::outcome::json::report as json;
use crate::text::{counted, printable};
use crate::{Deviations, Enclosure, Limit, PlayerReport, Report, Verdict};

/// Significant digits of the decimals.
const DIGITS: usize = 12;
/// A fraction of up to this many bits is printed without being asked for.
const SHORT: u64 = 128;

/// The report for people. With `fractions`, long fractions are printed too.
pub fn text(report: &Report, limit: Option<Limit>, fractions: bool) -> String {
    let mut out = parsed(report) + "\n";
    let unit = if report.objective == Objective::Costs { "cost" } else { "reward" };
    let mut rows =
        vec![["player", &format!("expected {unit}"), "gap at least", "gap at most"].map(String::from).to_vec()];
    rows[0].extend(report.perfect.then(|| "worst at".into()));
    let mut in_full = Vec::new();
    for player in &report.players {
        let (lower, upper) = outward(&player.gap);
        let worst = player.worst.as_ref().map(|worst| format!("step {}, state {}", worst.step, worst.state));
        rows.push([player.name.clone(), value(player, DIGITS), lower, upper].into_iter().chain(worst).collect());
        let gap = if player.gap.is_exact() {
            vec![("gap", &player.gap.lower)]
        } else {
            vec![("gap at least", &player.gap.lower), ("gap at most", &player.gap.upper)]
        };
        // An enclosure's ends are short, but say no more than their decimals.
        let wanted = |(what, number): &(&str, &Rational)| {
            fractions || (is_short(number) && !what.starts_with("gap at") && player.value_error.is_zero())
        };
        let shown: Vec<String> = std::iter::once((unit, &player.value))
            .chain((!player.value_error.is_zero()).then_some(("give or take", &player.value_error)))
            .chain(gap)
            .filter(wanted)
            .map(|(what, number)| format!("{what} {}", fraction(number)))
            .collect();
        in_full.extend((!shown.is_empty()).then(|| format!("{}: {}\n", printable(&player.name), shown.join(", "))));
    }
    out += &columns(&rows);
    if !in_full.is_empty() {
        out += &format!("\nIn full:\n{}", in_full.concat());
    }
    out += &format!("\n{}\n", summary(&report.gap, fractions));
    if report.players.len() > 1 {
        let (lower, upper) = outward(&report.gap_sum);
        let sum = if lower == upper { lower } else { format!("between {lower} and {upper}") };
        out += &format!("The players' gains add up to {sum}.\n");
    }
    if let Some(player) = report.players.iter().find(|player| player.gap.upper.is_negative()) {
        let whose =
            if report.gap.upper.is_negative() { String::new() } else { format!(" of {}", printable(&player.name)) };
        out += &format!(
            "A negative gap means that every deviation{whose} loses: it gives up the correlation that the shared draw provides.\n"
        );
    }
    if let Some(limit) = limit {
        out += &format!("Stopped by {limit}. The bounds are proved all the same.\n");
    }
    out += &remarks::text(&report.notes, &report.warnings);
    if let Some((verdict, epsilon)) = report.verdict.zip(report.epsilon.as_ref()) {
        let epsilon = exactly(epsilon).unwrap_or_else(|| fraction(epsilon));
        let is_default = report.question() == Default::default();
        let against = if is_default { String::new() } else { format!(", against {}", report.question()) };
        out += &match verdict {
            Verdict::Certified => format!("Certified: {} {epsilon}{against}.\n", claim(report)),
            Verdict::Refuted => format!("Refuted: some player gains more than {epsilon} by deviating{against}.\n"),
            Verdict::Undecided => format!("Undecided: {epsilon} lies inside the enclosure{against}.\n"),
        };
    }
    out
}

/// What a gap of at most some ε, which is to follow, makes of the list.
fn claim(report: &Report) -> &'static str {
    match report.deviations {
        Deviations::History => "the list is a coarse correlated equilibrium within",
        Deviations::Swap => "the list is a correlated equilibrium within",
        _ => "the gap is at most",
    }
}

/// A player's value to at most so many digits, with its error if it is not exact. That covers the rounding too.
pub fn value(player: &PlayerReport, digits: usize) -> String {
    let shown = decimal(&player.value, digits, Rounding::Nearest);
    if player.value_error.is_zero() {
        return shown;
    }
    let rounding = parse_number(&shown).map_or_else(|_| player.value.abs(), |shown| (shown - &player.value).abs());
    format!("{shown} ± {}", decimal(&(&player.value_error + rounding), 2, Rounding::Up))
}

/// What the report is about, as it was read.
fn parsed(report: &Report) -> String {
    let horizon = report.horizon.map_or("an infinite horizon".into(), |steps| counted(steps, "step"));
    let (players, profiles) = (counted(report.players.len(), "player"), counted(report.profiles, "profile"));
    let repairs = repairs::clause(&report.repairs).unwrap_or_else(|| "no rows repaired".into());
    format!("{players}, {horizon}, {profiles}, {repairs}.\nThe gaps are against {}.\n", report.question())
}

fn summary(gap: &Enclosure, fractions: bool) -> String {
    let (lower, upper) = outward(gap);
    if !gap.is_exact() {
        return format!(
            "The gap lies between {lower} and {upper}, a width of {}.",
            decimal(&gap.width(), 2, Rounding::Up)
        );
    }
    if is_short(&gap.lower) || gap.lower.is_zero() {
        return format!("The gap is exactly {}.", fraction(&gap.lower));
    }
    let digits = counted(gap.lower.denom().to_string().len(), "digit");
    let hint = if fractions { "" } else { "; --fractions prints it" };
    format!("The gap is an exact fraction between {lower} and {upper}. Its denominator has {digits}{hint}.")
}

fn outward(gap: &Enclosure) -> (String, String) {
    (decimal(&gap.lower, DIGITS, Rounding::Down), decimal(&gap.upper, DIGITS, Rounding::Up))
}

/// The decimal, if it is exact.
fn exactly(number: &Rational) -> Option<String> {
    let (lower, upper) = outward(&Enclosure { lower: number.clone(), upper: number.clone() });
    (lower == upper).then_some(lower)
}

fn is_short(number: &Rational) -> bool {
    number.numer().bits() + number.denom().bits() <= SHORT
}
