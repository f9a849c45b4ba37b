//! JSON as text.

use super::*;

#[test]
fn escapes_are_decoded_in_names_and_keys() {
    let text = with(GAME, r#""name": "weather""#, r#""n\u0061me": "\"\\\/\n\u00e9é\ud83d\ude00\\""#);
    assert_eq!(game(&text).unwrap().name(), "\"\\/\néé😀\\");
    for bad in [r"\x41", r"\u12", r"\ud83d"] {
        refused(game(&with(GAME, "weather", bad)), &["line 1", "valid JSON escapes"]);
    }
}

#[test]
fn what_people_type_instead_of_json_gets_its_line_its_column_and_a_hint() {
    for (from, to, parts) in [
        ("[7, 8]", "[7, 8,]", &["line 4, column 63", "no comma after the last"][..]),
        ("\"1/3\"", "1/3", &["line 6", "in quotes"]),
        ("\"initial\"", "// start\n\"initial\"", &["line 3, column 1", "no comments"]),
        ("\"initial\"", "'initial'", &["json.dump"]),
        ("null", "None", &["line 5", "json.dump"]),
        ("[7, 8]", "[7 8]", &["`,` or `]`"]),
        ("weather", "wea\nther", &["line 1", "a closing quote"]),
        ("\"initial\":", "\"initial\"", &["`:`"]),
    ] {
        refused(game(&with(GAME, from, to)), parts);
    }
    refused(game(" \n"), &["empty"]);
}

#[test]
fn a_game_cut_anywhere_is_called_cut_off() {
    (1..GAME.len()).for_each(|end| refused(game(&GAME[..end]), &["cut off"]));
}

#[test]
fn nesting_is_read_up_to_its_limit() {
    let nested =
        |depth| with(GAME, "\"name\"", &format!("\"meta\": {}{}, \"name\"", "[".repeat(depth), "]".repeat(depth)));
    assert_eq!(game(&nested(127)), game(GAME));
    refused(game(&nested(128)), &["limit of 128"]);
    refused(game(&"[".repeat(1_000_000)), &["limit of 128"]);
}

#[test]
fn a_message_neither_steers_the_terminal_nor_repeats_a_long_text() {
    let long = "x".repeat(10_000);
    for name in ["\\u001b[2J", &long] {
        let faulty = with(GAME, "0.05", "null");
        for from in ["\"left\"", "\"row\"", "\"start\"", "\"discount\""] {
            let message = game(&faulty.replace(from, &format!("\"{name}\""))).unwrap_err().to_string();
            assert!(message.len() < 400 && !message.contains(char::is_control), "{message:?}");
        }
    }
}

#[test]
fn no_small_change_of_a_game_panics() {
    let (mut random, mut accepted) = (Random(6), 0);
    for _ in 0..20_000 {
        let mut letters: Vec<char> = GAME.chars().collect();
        for _ in 0..=random.below(3) {
            let at = random.below(letters.len());
            letters[at] = "[]{}\",:\\-.e/019 é\n".chars().nth(random.below(18)).unwrap();
        }
        accepted += usize::from(game(&String::from_iter(letters)).is_ok());
    }
    assert!((100..10_000).contains(&accepted), "{accepted}");
}
