//! The axes of arrays, whatever holds them.

use gapcert::internal::formats::arrays::{
    Array, Entry, Precision, game_from_arrays, game_to_arrays, profiles_from_arrays, profiles_to_arrays,
};

use super::*;
use crate::sandbox::number;

/// Named arrays, each a shape and its entries.
pub fn named(arrays: &[(&str, &[usize], &str)]) -> Vec<(String, Array)> {
    let entry = |word: &str| match gapcert::parse_number(word) {
        Ok(exact) => Entry::Exact(exact.into()),
        Err(_) => word.parse().map_or_else(|_| Entry::Text(word.into()), Entry::Float),
    };
    let array = |shape: &[usize], words: &str| Array::listed(shape.into(), words.split(' ').map(entry).collect());
    arrays.iter().map(|(name, shape, words)| (name.to_string(), array(shape, words).unwrap())).collect()
}

pub fn game_of(arrays: &[(&str, &[usize], &str)]) -> Result<Game, Problems> {
    game_from_arrays(&named(arrays), &ReadOptions::default())
}

pub fn list_of(game: &Game, arrays: &[(&str, &[usize], &str)]) -> Result<Profiles, Problems> {
    profiles_from_arrays(game, &named(arrays), &ReadOptions::default())
}

/// One player with two actions, and these other fields.
pub fn solo(fields: &str) -> Game {
    game(format!(r#"{{"players": [{{"actions": 2}}], {fields}}}"#)).unwrap()
}

/// The number that a packed scalar is read as.
fn scalar(dtype: &str, bytes: &[u8]) -> gapcert::Rational {
    let costs = Array::packed(dtype, vec![1; 4], false, bytes.into()).unwrap();
    let game = game_from_arrays(&[("costs".into(), costs)], &ReadOptions::default()).unwrap();
    game.states(0)[0].costs[0].get(&[0]).clone()
}

const COSTS: (&str, &[usize], &str) = ("costs", &[1, 2, 2], "1 2 3 1/3");
const MOVES: (&str, &[usize], &str) = ("transitions", &[2, 2, 2], "0 1 1/3 2/3 0 0 1 0");
const TWO: (&str, &[usize], &str) = ("horizon", &[], "2");
const STATES: &str = r#"[{"name": "0", "costs": [[1, 2]], "next": ["1", {"0": "1/3", "1": "2/3"}]},
    {"name": "1", "costs": [[3, "1/3"]], "next": [null, "0"]}]"#;
const LAST: &str = r#"[{"name": "0", "costs": [[1, 2]]}, {"name": "1", "costs": [[3, "1/3"]]}]"#;

#[test]
fn a_float_is_the_shortest_decimal_of_its_own_width() {
    for pair in text("float16.txt").split_whitespace() {
        let (bits, printed) = pair.split_once('=').unwrap();
        let bits: u16 = bits.parse().unwrap();
        assert_eq!(scalar("<f2", &bits.to_le_bytes()), number(printed), "{bits}");
        assert_eq!(scalar(">f2", &(bits | 0x8000).to_be_bytes()), -number(printed));
    }
    assert_eq!(scalar("<f4", &0.1_f32.to_le_bytes()), number("1/10"));
    assert_eq!(scalar("<f8", &f64::from(0.1_f32).to_le_bytes()), number("0.10000000149011612"));
    assert_eq!(scalar("<f8", &1_u64.to_le_bytes()), number("5e-324"));
    assert_eq!(scalar(">f8", &1e23_f64.to_be_bytes()), number("1e23"));
}

#[test]
fn integers_keep_their_sign_and_every_digit() {
    assert_eq!(scalar("<i8", &i64::MIN.to_le_bytes()), number("-9223372036854775808"));
    assert_eq!(scalar(">u8", &u64::MAX.to_be_bytes()), number("18446744073709551615"));
    assert_eq!(scalar(">i2", &[0xff, 0xfe]), number("-2"));
    assert_eq!(scalar("<u4", &[0xff; 4]), number("4294967295"));
    assert_eq!(scalar("|b1", &[1]), number("1"));
    assert_eq!(scalar("|S5", b"2/3\0\0"), number("2/3"));
}

#[test]
fn a_horizon_makes_a_stationary_game_and_a_row_of_zeros_ends_play() {
    let twin = solo(&format!(r#""horizon": 2, "initial": "1", "states": {STATES}"#));
    assert_eq!(game_of(&[COSTS, MOVES, TWO, ("initial", &[], "1")]), Ok(twin.clone()));
    assert_eq!(game_of(&[COSTS, MOVES, ("horizon", &[1, 1], "2"), ("initial", &[2], "0 1")]), Ok(twin));
}

#[test]
fn a_step_axis_on_either_array_makes_a_layered_game() {
    let twin = Ok(solo(&format!(r#""layers": [{STATES}, {LAST}]"#)));
    let by_step = ("costs", &[2, 1, 2, 2][..], "1 2 3 1/3 1 2 3 1/3");
    assert_eq!(game_of(&[by_step, MOVES]), twin);
    assert_eq!(game_of(&[by_step, ("transitions", &[1, 2, 2, 2], MOVES.2)]), twin);
    assert_eq!(game_of(&[COSTS, TWO, ("transitions", &[2, 2, 2, 2], &format!("{0} {0}", MOVES.2))]), twin);
}

#[test]
fn nan_pads_the_actions_and_states_that_a_step_lacks() {
    let costs = ("costs", &[2, 1, 2, 2][..], "5 nan nan nan 1 2 3 1/3");
    let game = game_of(&[costs, ("transitions", &[1, 2, 2, 2], "0 1 nan nan nan nan 0 0")]).unwrap();
    assert_eq!(
        game,
        solo(&format!(r#""layers": [[{{"name": "0", "actions": [1], "costs": [5], "next": "1"}}], {LAST}]"#))
    );
    let twin = list(&game, r#"[{"layers": [[[[1]]], [[[0, 1]], [[0.5, 0.5]]]]}]"#);
    assert_eq!(list_of(&game, &[("policy_0", &[1, 2, 2, 2], "1 0 nan nan 0 1 0.5 0.5")]), twin);
    refused(list_of(&game, &[("policy_0", &[1, 2, 2, 2], "0.5 0.5 0 0 0 1 0 1")]), &["step 1", "after the state's 1"]);
    refused(list_of(&game, &[("policy_0", &[1, 2, 2, 2], "1 0 1 0 0 1 0 1")]), &["step 1", "after the 1 states"]);
    refused(game_of(&[costs, ("transitions", &[1, 2, 2, 2], "0 1 0 1 0 0 0 0")]), &["actions (1)", "payoffs of these"]);
    refused(game_of(&[costs, MOVES]), &["need a step axis"]);
}

#[test]
fn a_game_of_the_wrong_axes_or_keys_is_refused_with_the_cure() {
    refused(game_of(&[COSTS, MOVES]), &["costs", "(1, 2, 2)", "give \"horizon\""]);
    refused(game_of(&[("costs", &[2, 1, 1, 1], "1 2"), TWO]), &["transitions", "needs this array"]);
    refused(game_of(&[("costs", &[1, 1, 1, 2], "1 2"), TWO]), &["leave out \"horizon\""]);
    refused(game_of(&[("costs", &[3, 1, 1], "1 2 3"), TWO]), &["transposed"]);
    refused(game_of(&[("costs", &[1, 2, 1], "1 2"), TWO, ("transitions", &[1, 2, 2], "1 0 0 1")]), &["transposed"]);
    refused(game_of(&[COSTS, MOVES, TWO, ("discont", &[], "0.5")]), &["did you mean \"discount\""]);
    refused(game_of(&[("arr_0", &[], "1")]), &["name the arrays"]);
    refused(game_of(&[COSTS, MOVES, TWO, TWO]), &["given twice"]);
    refused(game_of(&[("policy_0", &[], "1")]), &["arguments swapped"]);
    refused(game_of(&[COSTS, MOVES, ("horizon", &[], "2.5")]), &["horizon", "found 2.5"]);
    refused(game_of(&[COSTS, MOVES, TWO, ("initial", &[], "2")]), &["initial", "from 0 to 1"]);
    refused(game_of(&[("costs", &[1, 2, 2], "nan 2 3 4"), MOVES, TWO]), &["state \"0\"", "actions (0)", "NaN"]);
    refused(game_of(&[("costs", &[1, 2, 2], "1 inf 3 4"), MOVES, TWO]), &["finite", "inf"]);
    let two_players = ("rewards", &[1, 2, 1, 1, 1][..], "1 2");
    refused(game_of(&[two_players, ("discount", &[2], "0.9 0.8")]), &["differ by player (0.9 and 0.8)"]);
}

#[test]
fn a_policy_with_no_step_axis_is_played_throughout() {
    let policy = ("policy_0", &[1, 2, 2][..], "1/3 2/3 1 0");
    let (rule, stationary) = (r#"[[["1/3", "2/3"]], [[1, 0]]]"#, game_of(&[COSTS, MOVES, TWO]).unwrap());
    let twin = list(&stationary, format!(r#"{{"weight": 0.5, "tail": {rule}}}"#)).unwrap();
    assert_eq!(list_of(&stationary, &[policy, ("weights", &[1], "1/2")]), Ok(twin));
    let layered = solo(&format!(r#""layers": [{STATES}, {LAST}]"#));
    assert_eq!(list_of(&layered, &[policy]), Ok(list(&layered, format!(r#"{{"layers": [{rule}, {rule}]}}"#)).unwrap()));
}

#[test]
fn a_list_of_the_wrong_axes_or_numbers_is_refused_with_its_place() {
    let game = game_of(&[COSTS, MOVES, TWO]).unwrap();
    let rule = |words| list_of(&game, &[("policy_0", &[1, 2, 2], words)]);
    refused(rule("1 0 nan 1"), &["profile 1, state \"1\", player \"player 1\"", "NaN"]);
    refused(rule("1 0 -0.7 -0.7"), &["logits"]);
    refused(rule("1 0 12 30"), &["counts"]);
    refused(rule("1 0 0 0"), &["all zeros", "--fill-missing"]);
    refused(rule("1 0 nan nan"), &["missing", "--fill-missing"]);
    refused(list_of(&game, &[("policy_0", &[2, 1, 2], "1 0 1 0")]), &["(2, 1, 2)", "2 states", "transposed"]);
    refused(list_of(&game, &[("policy_0", &[1, 1, 2, 2], "1 0 1 0")]), &["2 steps", "tail=\"uniform\""]);
    refused(list_of(&game, &[("policy_1", &[1, 2, 2], "1 0 1 0")]), &["policy_0 is missing"]);
    refused(list_of(&game, &[("policy_0", &[1, 2, 2], "1 0 1 0"), ("weights", &[2], "1 1")]), &["weights", "(2,)"]);
    refused(list_of(&game, &[COSTS]), &["arguments swapped"]);
}

#[test]
fn exact_arrays_read_back_as_the_same_game_and_list() {
    let options = ReadOptions::default();
    let game = solo(&format!(r#""horizon": "infinite", "discount": "2/3", "states": {STATES}"#));
    assert_eq!(
        game_from_arrays(&game_to_arrays(&game, Precision::Exact, false).unwrap().arrays, &options),
        Ok(game.clone())
    );
    let (rule, even) = (r#"[[["1/7", "6/7"]], [[1, 0]]]"#, "[[[0.5, 0.5]], [[0.5, 0.5]]]");
    let uneven = format!(r#"[{{"weight": "1/3", "tail": {rule}}}, {{"layers": [{rule}], "tail": "uniform"}}]"#);
    let spelt_out =
        format!(r#"[{{"weight": "1/3", "layers": [{rule}], "tail": {rule}}}, {{"layers": [{rule}], "tail": {even}}}]"#);
    let exported = profiles_to_arrays(&game, &list(&game, uneven).unwrap(), Precision::Exact).unwrap();
    assert_eq!(profiles_from_arrays(&game, &exported.arrays, &options), Ok(list(&game, spelt_out).unwrap()));
}
