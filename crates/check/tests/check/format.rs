//! What is a certificate at all.

use gapcert_check::Certificate;
use serde_json::{Value, json};

use crate::case::Case;

fn refusal(pointer: &str, value: Value) -> String {
    Certificate::from_json(&Case::named("forever").with(pointer, value).certificate.to_string())
        .unwrap_err()
        .to_string()
}

#[test]
fn a_certificate_is_written_as_it_was_read() {
    let json = Case::named("forever").with("/meta", json!({"run": 7})).certificate;
    let (certificate, mut text) = (Certificate::from_json(&format!("\u{feff}{json}")).unwrap(), Vec::new());
    certificate.write_json(&mut text).unwrap();
    assert_eq!(serde_json::from_slice::<Value>(&text).unwrap(), json);
    assert_eq!(certificate.players().len(), 2);
}

#[test]
fn a_number_is_an_integer_or_a_fraction_in_digits() {
    for text in ["", "-", "1/", "/2", "1/0", "1/00", "1/-2", "+1", "--1", "0.5", "1e3", "1/2/3", " 1", "1_0", "٣"] {
        assert!(refusal("/players/0/value", json!(text)).contains("an integer or a fraction"), "{text}");
    }
    assert!(refusal("/players/0/value", json!(1)).contains("expected a string"));
}

#[test]
fn coefficients_weights_and_claims_are_words_and_never_negative() {
    let points = "/players/0/proof/points";
    for field in ["start/0/0/1", "steps/0/points/0/mixes/0/1/0/1", "steps/0/beliefs/0/0/1", "steps/1/points/0/excess"] {
        for value in [json!(-1), json!(0.5), json!(18_446_744_073_709_551_616.0), json!("1")] {
            assert!(refusal(&format!("{points}/{field}"), value).contains("expected u"), "{field}");
        }
    }
    assert!(refusal(&format!("{points}/steps/0/beliefs/0/0/1"), json!(1_u64 << 32)).contains("expected u32"));
    assert!(refusal("/players/0/plan/nodes/1/excess/0", json!(-1)).contains("expected u64"));
}

#[test]
fn no_field_is_ignored_missing_or_given_twice() {
    let parts = ["", "/gap", "/tail", "/tail/informed/0", "/plan", "/plan/nodes/0", "/proof/points"];
    for part in parts.into_iter().chain(["/proof/points/steps/0", "/proof/points/steps/0/points/0"]) {
        assert!(refusal(&format!("/players/0{part}/trust"), json!(1)).contains("unknown field `trust`"));
    }
    assert!(refusal("/trust", json!(1)).contains("unknown field `trust`"));
    for field in ["/format", "/game", "/profiles", "/players/0/value", "/players/0/gap/upper", "/players/0/proof"] {
        assert!(refusal(field, Value::Null).contains("missing field"));
    }
    assert!(refusal("/players/0/proof", json!("trust")).contains("unknown variant"));
    let twice = Case::named("match").certificate.to_string().replace("\"upper\":", "\"upper\":\"-9\",\"upper\":");
    assert!(Certificate::from_json(&twice).unwrap_err().to_string().contains("duplicate field `upper`"));
}

#[test]
fn another_format_is_named() {
    assert!(refusal("/format", json!("gapcert-certificate/3")).contains("found \"gapcert-certificate/3\""));
}
