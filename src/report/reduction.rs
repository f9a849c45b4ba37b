//! The report of `reduce`: what was built, and how gaps change.

use serde_json::{Value, json};

use super::table::columns;
use super::{remarks, repairs};
use crate::numbers::{Rounding, decimal, fraction};
use crate::reduce::{Normalisation, Reduction, Relation};
use crate::text::{counted, printable};
use crate::{Game, Profiles, Rational};

/// A list that was carried across, as it is on the other side.
#[derive(Debug, Clone, Copy)]
pub struct Carried<'a> {
    pub profiles: &'a Profiles,
    /// Whether it went from the constructed game to the source.
    pub back: bool,
}

pub fn json(reduction: &Reduction, carried: Option<Carried<'_>>) -> Value {
    let game = reduction.game();
    let mut report = match reduction.relation() {
        Relation::Repeated { factor, normalisation } => json!({
            "reduction": "repeat",
            "factor": fraction(factor),
            "normalisation": normalisation.as_ref().map(normalisation_json),
        }),
        Relation::Embedded { factor } => json!({"reduction": "embed", "factor": fraction(factor)}),
        Relation::Truncated { bounds } => json!({
            "reduction": "truncate",
            "bound": bounds.iter().max_by(|a, b| (a.numer() * b.denom()).cmp(&(b.numer() * a.denom()))).map(fraction),
            "bounds": bounds.iter().map(fraction).collect::<Vec<_>>(),
        }),
    };
    report["horizon"] = json!(game.horizon());
    report["discount"] = json!(fraction(game.discount()));
    report["listed_states"] = json!(listed_states(game));
    report["carried"] = json!(carried.map(|Carried { profiles, back }| {
        json!({"profiles": profiles.count(), "direction": if back { "back" } else { "forward" }})
    }));
    report["repairs"] = repairs::inputs_json(reduction.source(), carried.map(|own| own.profiles));
    remarks::with_warnings(report, reduction.source(), carried.map(|own| own.profiles))
}

pub fn text(reduction: &Reduction, carried: Option<Carried<'_>>) -> String {
    let game = reduction.game();
    let steps = game.horizon().map_or("an infinite horizon".into(), |steps| counted(steps, "step"));
    let states = counted(listed_states(game), "state");
    let mut text = format!("Built \"{}\": {steps}, {states}.\n", printable(game.name()));
    text += &match reduction.relation() {
        Relation::Repeated { factor, normalisation } => format!(
            "{}A list played in every round has at least {} times its gap in the bimatrix game;\n\
             one profile has exactly that.\n",
            normalisation.as_ref().map_or_else(String::new, normalisation_text),
            exact(factor, Rounding::Down)
        ),
        Relation::Embedded { factor } => {
            let power = reduction.source().horizon().unwrap_or(1) - 1;
            let (discount, factor) = (exact(game.discount(), Rounding::Nearest), exact(factor, Rounding::Nearest));
            format!("Every value and gap is exactly ({discount})^{power} = {factor} times the original's.\n")
        }
        Relation::Truncated { bounds } => {
            let rows = game.player_names().into_iter().zip(bounds);
            let rows = rows.map(|(name, bound)| vec![format!("  {name}"), exact(bound, Rounding::Up)]);
            "Whatever is played afterwards, a gap differs from the original's by at most\n".to_owned()
                + &columns(&rows.collect::<Vec<_>>())
        }
    };
    if let Some(Carried { profiles, back }) = carried {
        let whose = if back { "original" } else { "new" };
        text += &format!("Wrote {} for the {whose} game.\n", counted(profiles.count(), "profile"));
    }
    text + &repairs::inputs_text(reduction.source(), carried.map(|own| own.profiles))
}

fn listed_states(game: &Game) -> usize {
    game.layers().iter().map(Vec::len).sum()
}

pub fn normalisation_json(map: &Normalisation) -> Value {
    json!({"best": fraction(&map.best), "worst": fraction(&map.worst)})
}

pub fn normalisation_text(map: &Normalisation) -> String {
    let [best, worst] = [&map.best, &map.worst].map(|entry| exact(entry, Rounding::Nearest));
    if map.best == map.worst {
        return format!("Every entry is {best}, and was mapped to cost 0.\n");
    }
    format!("One affine map took the best entry, {best}, to cost 0 and the worst, {worst}, to cost 1.\n")
}

/// The fraction if it is short, and otherwise a decimal that is marked as rounded.
pub fn exact(value: &Rational, rounding: Rounding) -> String {
    if value.numer().bits() + value.denom().bits() <= 80 {
        return fraction(value);
    }
    format!("~{}", decimal(value, 10, rounding))
}
