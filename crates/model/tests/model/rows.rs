//! The repair of rows that are almost distributions.

use gapcert_model::{PlayerId, Repairs, StateId};
use num_traits::{One, Signed, Zero};

use super::*;

/// Reads one policy row, and returns it with what was repaired.
fn read(row: &[String], options: &ReadOptions) -> Result<(Vec<Rational>, Repairs), Problems> {
    let states = r#"[{"name": "s", "costs": [0]}]"#;
    let game = game(&format!(r#"{{"players": [{{"actions": {}}}], "layers": [{states}]}}"#, row.len())).unwrap();
    let list = Profiles::from_json(&game, &format!(r#"{{"layers": [[[{row:?}]]]}}"#), options)?;
    let read = list.all()[0].row(&game, 0, StateId(0), PlayerId(0));
    let entries: Vec<Rational> = (0..row.len()).map(|action| read.probability(action)).collect();
    let least = entries.iter().fold(Rational::one(), |least, entry| &least * (entry * &least).denom());
    assert_eq!(read.denominator().to_big(), *least.numer().magnitude(), "the denominator is the least one");
    Ok((entries, list.repairs().clone()))
}

fn words(text: &str) -> Vec<String> {
    text.split(' ').map(String::from).collect()
}

/// The rule, word for word.
fn repaired(row: &[Rational]) -> Option<Vec<Rational>> {
    if row.iter().any(|entry| *entry < ratio("-1/1000000000")) {
        return None;
    }
    let mut row: Vec<Rational> = row.iter().map(|entry| entry.clone().max(Rational::zero())).collect();
    let missing = Rational::one() - row.iter().sum::<Rational>();
    let largest = row.iter().position(|entry| Some(entry) == row.iter().max())?;
    row[largest] += &missing;
    (missing.abs() <= ratio("1/1000000")).then_some(row)
}

#[test]
fn short_and_long_rows_are_repaired_by_the_same_rule() {
    let (mut random, mut strict) = (Random(5), ReadOptions::default());
    strict.strict = true;
    let mut outcomes = [0; 3];
    for _ in 0..4_000 {
        let most = [1, 1, 9, 18, 45][random.below(5)];
        let weights: Vec<Rational> = (0..=random.below(5)).map(|_| ratio(&random.digits(most))).collect();
        let total = weights.iter().sum::<Rational>().max(Rational::one());
        let mut noise = || {
            let size = ratio("1/10").pow([5, 6, 7, 9, 17, 37, 60][random.below(7)]);
            size * ratio(["0", "0", "0", "0", "1", "-1", "-2/3"][random.below(7)])
        };
        let row: Vec<Rational> = weights.iter().map(|weight| weight / &total + noise()).collect();
        let texts: Vec<String> = row.iter().map(Rational::to_string).collect();
        let (found, expected) = (read(&texts, &ReadOptions::default()).ok(), repaired(&row));
        assert_eq!(found.as_ref().map(|found| &found.0), expected.as_ref(), "{texts:?}");
        assert_eq!(read(&texts, &strict).is_ok(), expected.as_ref() == Some(&row), "{texts:?}");
        if let Some((entries, repairs)) = &found {
            let change = entries.iter().zip(&row).map(|(new, old)| (new - old).abs()).max().unwrap();
            assert_eq!((repairs.rows, &repairs.largest_change), (usize::from(!change.is_zero()), &change));
        }
        outcomes[found.map_or(2, |found| found.1.rows)] += 1;
    }
    assert!(outcomes.iter().all(|&count| count > 400), "exact, repaired and refused rows: {outcomes:?}");
}

#[test]
fn the_bounds_are_included_and_the_first_of_equals_takes_the_difference() {
    let row = |text: &str| read(&words(text), &ReadOptions::default()).map(|read| read.0);
    assert_eq!(row("0.5000005 0.5000005 -1e-9").unwrap(), ["4999995/10000000", "5000005/10000000", "0"].map(ratio));
    refused(row("0.5000005 0.50000051"), &["sum of 1.00000101", "--sum-tolerance"]);
    refused(row("1 -1.1e-9"), &["entry 2", "logits"]);
    refused(row("12 30"), &["sum of 42", "counts"]);
    refused(row("1.5 0.3"), &["sum of 1.8", "logits"]);
}

#[test]
fn no_tolerance_makes_an_entry_negative_or_a_row_out_of_nothing() {
    let mut options = ReadOptions::default();
    options.sum_tolerance = ratio("10");
    assert_eq!(read(&words("0.2 0.3"), &options).unwrap().0, ["1/5", "4/5"].map(ratio));
    refused(read(&words("1 1 1"), &options), &["sum of 3"]);
    refused(read(&words("0 -1e-10"), &options), &["sum of 0"]);
}

#[test]
fn strict_reading_names_the_sum() {
    let mut options = ReadOptions::default();
    options.strict = true;
    refused(read(&words("1/3 0.6666666"), &options), &["--strict", "sum of 0.99999993"]);
}

#[test]
fn a_short_row_cannot_ask_for_long_numbers_without_end() {
    let options = ReadOptions::default();
    let wide = [vec!["1e-5000".to_owned()], vec!["1e-5".into(); 100_000]].concat();
    refused(read(&wide, &options), &["limit of 1073741824 bits"]);
    let coprime = [format!("1/1{}", "0".repeat(60_000)), format!("1/{}", "9".repeat(60_000))];
    refused(read(&coprime, &options), &["common denominator", "limit"]);
}
