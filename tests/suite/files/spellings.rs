//! Each spelling that the docs list for a column, a missing row or a number, and each file that is told by its start.

use super::*;

const TWIN: &str = r#"{"layers": [[[[0.25, 0.75, 0], [0, 0, 1]]]]}"#;

fn filled(game: &Game, content: impl Into<Vec<u8>>) -> Profiles {
    let mut options = ReadOptions::default();
    options.fill_missing = true;
    parse_profiles(game, content.into(), &options).unwrap()
}

#[test]
fn every_name_of_a_column_is_read() {
    for profile in ["profile", "episode", "iteration"] {
        for (step, player) in [("step", "player"), ("layer", "agent"), ("step", "agent"), ("layer", "player")] {
            for probability in ["probability", "prob", "p"] {
                let header = format!("{profile},{step},{player},action,{probability}");
                is_same_list(
                    &meet(),
                    format!("{header}\n1,1,player_0,0,0.25\n1,1,player_0,1,0.75\n1,1,agent_1,2,1\n"),
                    TWIN,
                );
            }
        }
    }
    let alone = game(r#"{"players": [{"actions": 2}], "layers": [[{"name": "s", "costs": [0]}]]}"#).unwrap();
    is_same_list(&alone, "action,p\n0,1\n", r#"{"layers": [[[[1, 0]]]]}"#);
    for own in [
        "",
        "Unnamed: 0",
        "index",
        "level_0",
        "#",
        "X",
        "...1",
        "row",
        "id",
        "comment",
        "comments",
        "note",
        "notes",
        "meta_seed",
    ] {
        is_same_list(&meet(), format!("{own}|agent|action|p\n5|0|0|0.25\n6|0|1|0.75\n7|1|2|1\n"), TWIN);
    }
}

#[test]
fn every_form_of_a_number_is_read() {
    for quarter in ["0.25", "0,25", ".25", "+0.25", "1/4", "25%", "25 %", "2.5e-1", "2,5E-01", "25e−2"] {
        is_same_list(&meet(), format!("player;action;p\n0;0;{quarter}\n0;1;3/4\n1;2;1\n"), TWIN);
    }
    for two in ["2", "2.0", "2,0", "2.000000", "2.000e+00", "02"] {
        is_same_list(&meet(), format!("player;action;p\n0;0;1/4\n0;1;3/4\n1;{two};1\n"), TWIN);
    }
    for horizon in ["inf", "infinite", "Inf"] {
        assert_eq!(
            game(format!("state,a_p,c_p,to_state\ndelta,,0.5,\nhorizon,,{horizon},\ns,x,1,s\n")).unwrap().horizon(),
            None
        );
    }
}

#[test]
fn every_form_of_a_missing_row_is_refused_or_filled() {
    let json = ["null", "[]", "[0, 0, 0]", "[NaN, NaN, NaN]", "[null, null, null]", r#"["nan", "NaN", "nan"]"#, "NaN"];
    let mut files: Vec<Vec<u8>> = json.map(|row| format!(r#"{{"layers": [[[{row}, [0, 0, 1]]]]}}"#).into()).into();
    for blank in ["", "0", "NaN", "nan", "NA", "<NA>", "#N/A"] {
        files.push(format!("player,action,p\n0,0,{blank}\n0,1,{blank}\n1,2,1\n").into());
        files.push(format!("player,0,1,2\n0,{blank},{blank},{blank}\n1,0,0,1\n").into());
    }
    files.push("player,action,p\nbob,2,1\nbob,0,0\n".into());
    files.extend(
        [0.0, f64::NAN]
            .map(|blank| npz(&[("policy_0", &[1, 1, 3], &[blank; 3]), ("policy_1", &[1, 1, 3], &[0.0, 0.0, 1.0])])),
    );
    let twin = list(&meet(), r#"{"layers": [[[["1/3", "1/3", "1/3"], [0, 0, 1]]]]}"#).unwrap();
    for file in files {
        refused(list(&meet(), file.clone()), &["--fill-missing"]);
        let read = filled(&meet(), file);
        assert_eq!((read.all(), read.repairs().filled_rows), (twin.all(), 1));
    }
    refused(list(&meet(), r#"{"layers": [[[[NaN, 1, 0], [0, 0, 1]]]]}"#), &["NaN"]);
}

const TURNS: &str = "state,a_ann,a_bob,u_ann,u_bob,to_state\ndelta,,,0.5,0.5,\nask,,x,0,0,tell\nask,,y,0,1,end\ntell,l,,1,2,ask\ntell,r,,0,0,ask\nend,,,3,3,\n";

#[test]
fn an_empty_action_cell_is_a_player_with_no_choice() {
    let twin = r#"{"players": [{"name": "ann", "actions": 1}, {"name": "bob", "actions": ["x", "y"]}], "horizon": "infinite",
        "discount": 0.5, "states": [{"name": "ask", "rewards": [0, [[0, 1]]], "next": [["tell", "end"]]},
        {"name": "tell", "actions": [["l", "r"], 1], "rewards": [[1, 0], [2, 0]], "next": "ask"},
        {"name": "end", "actions": [1, 1], "rewards": [3, 3]}]}"#;
    assert_eq!(game(TURNS), Ok(game(twin).unwrap()));
    refused(game(TURNS.replace("tell,r,", "tell,,")), &["line 6", "an action of \"ann\"", "empty cell"]);
    refused(game(format!("{TURNS}horizn,,,3,3,\n")), &["line 8", "did you mean \"horizon\""]);
}

#[test]
fn a_player_with_one_action_needs_no_row() {
    let (game, twin) = (game(TURNS).unwrap(), r#"{"tail": [[[1], [0, 1]], [[1, 0], [1]], [[1], [1]]]}"#);
    is_same_list(&game, "state,player,action,p\nask,bob,y,1\ntell,ann,l,1\n", twin);
    is_same_list(&game, "state,player,action,p\nask,bob,y,1\nask,ann,,1\ntell,ann,l,1\n", twin);
    is_same_list(&game, "state,player,x,y,l\nask,bob,,1,\nask,ann,,,\ntell,ann,,,1\n", twin);
    is_same_list(&game, r#"{"tail": {"ask": [null, [0, 1]], "tell": [[1, 0], []]}}"#, twin);
    refused(list(&game, "state,player,action,p\nask,bob,,1\ntell,ann,l,1\n"), &["line 2", "\"action\" is empty"]);
    refused(list(&game, twin.replace("[[1], [1]]", "[[0], [1]]")), &["all zeros"]);
    let idle =
        self::game(r#"{"players": [{"actions": 1}, {"actions": 2}], "layers": [[{"name": "s", "costs": [0, 0]}]]}"#)
            .unwrap();
    is_same_list(&idle, npz(&[("policy_1", &[1, 1, 2], &[0.0, 1.0])]), r#"{"layers": [[[[1], [0, 1]]]]}"#);
}

#[test]
fn the_text_of_to_state_keeps_its_own_decimal_mark() {
    let table = "state;a_p;u_p;to_state\ndelta;;0,5;\ns;x;2,5;s: 0.2, t: 0.8\nt;x;2;s\n";
    assert_eq!(game(table), Ok(game(table.replace("0,5", "0.5").replace("2,5", "2.5")).unwrap()));
    let doubtful = table.replace("0,5", "1/2");
    warned(game(doubtful.replace("2,5", "2.500")).unwrap().warnings(), &["line 3", "\"2.500\" is read as a decimal"]);
    refused(game(doubtful.replace("2,5", "2,500").replace(';', "\t")), &["line 3", "thousands"]);
}

#[test]
fn a_missing_axis_or_horizon_is_named() {
    let (rewards, horizon) = (&[0.0; 12], ("horizon", &[][..], &[1.0][..]));
    refused(
        game(npz(&[("rewards", &[2, 2, 3], rewards), horizon])),
        &["the state axis seems to be missing", "[:, None]"],
    );
    refused(game(npz(&[("rewards", &[2, 2, 3], rewards)])), &["the state axis and \"horizon\""]);
    refused(game(npz(&[("rewards", &[2, 1, 2, 3], rewards)])), &["\"horizon\" seems to be missing"]);
    let rows = &[1.0, 0.0, 0.0];
    refused(
        list(&meet(), npz(&[("policy_0", &[1, 3], rows), ("policy_1", &[1, 3], rows)])),
        &["state axis is missing"],
    );
}

#[test]
fn a_foreign_file_is_named_with_the_way_to_convert_it() {
    for (start, parts) in [
        (&b"<stata_dta><header><release>118"[..], ["Stata", "read_stata"]),
        (b"\x72\x02\x01\x00\x04\x00", ["Stata", "CSV"]),
        (b"EFG 2 R \"A game\" { \"Player 1\" \"Player 2\" }\n\"two\nlines\"\n", [".efg", "to_nfg"]),
        (b"MATLAB 7.3 MAT-file, Platform: GLNXA64", ["MATLAB 7.3", "h5py"]),
        (b"ARROW1\0\0", ["Feather", "CSV"]),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", ["binary data", "table"]),
    ] {
        refused(game(start), &parts);
        refused(list(&meet(), start), &parts);
    }
}

#[test]
fn a_name_that_is_a_number_matches_in_any_spelling() {
    let game = game("state,a_p,u_p,to_state\ndelta,,0,\ns,-1.0,0,\ns,0.250,0,\ns,7.000,0,\n").unwrap();
    let twin = r#"{"tail": [[[0.2, 0.3, 0.5]]]}"#;
    is_same_list(&game, "action,p\n7,0.5\n-1,0.2\n2.5e-01,0.3\n", twin);
    is_same_list(&game, "state,7.0,0.25,-1.000e+00\ns,0.5,0.3,0.2\n", twin);
    is_same_list(&meet(), "player,action,p\n0.000,0.000,0.250\n0.000,1.000,0.750\n1.000,2.000,1.000\n", TWIN);
    warned(list(&meet(), "player;action;p\n0;0;1\n1;2.000;1\n").unwrap().warnings(), &["line 3", "is read as 2"]);
}
