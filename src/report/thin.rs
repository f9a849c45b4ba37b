//! The report of `thin`.

use serde_json::Value;

use super::audit::enclosure;
use super::gap;
use crate::Thinned;
use crate::outcome::json::bounds;
use crate::text::counted;

/// The most positions that are shown to people.
const SHOWN: usize = 20;

pub fn json(thinned: &Thinned) -> Value {
    let mut json = gap::json(&thinned.certified.report, thinned.certified.limit);
    json["before"] = bounds(&thinned.before);
    json["kept"] = thinned.kept.clone().into();
    json
}

/// `count` is the length of the old list.
pub fn text(thinned: &Thinned, count: usize, fractions: bool) -> String {
    let mut kept: Vec<String> = thinned.kept.iter().take(SHOWN).map(usize::to_string).collect();
    kept.extend((thinned.kept.len() > SHOWN).then(|| "…".into()));
    let (old, before) = (counted(count, "profile"), enclosure(&thinned.before));
    let change = match thinned.kept.len() {
        all if all == count => format!("No shorter list was proved to be as good, so all of the {old} are kept."),
        some => format!("Kept {some} of {old}: {}.", kept.join(", ")),
    };
    let report = gap::text(&thinned.certified.report, thinned.certified.limit, fractions);
    format!("{change} The gap before was {before}.\n\nThe new list has {report}")
}
