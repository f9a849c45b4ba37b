//! Exact numbers, which a certificate holds as strings.

use serde::{Deserialize, Serialize};

/// `p` or `p/q`, in decimal digits. `p` may have a minus sign, and `q` is not 0.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String")]
pub struct Exact(String);

impl Exact {
    /// Whether there is a minus sign, and the digits of the numerator and of the denominator.
    pub(crate) fn parts(&self) -> (bool, &str, &str) {
        let unsigned = self.0.strip_prefix('-');
        let digits = unsigned.unwrap_or(&self.0);
        let (numerator, denominator) = digits.split_once('/').unwrap_or((digits, "1"));
        (unsigned.is_some(), numerator, denominator)
    }
}

fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

impl TryFrom<String> for Exact {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let exact = Self(text);
        let (_, numerator, denominator) = exact.parts();
        if is_digits(numerator) && is_digits(denominator) && denominator.bytes().any(|byte| byte != b'0') {
            return Ok(exact);
        }
        Err(format!("expected an integer or a fraction, found {}", gapcert_model::quoted(&exact.0)))
    }
}
