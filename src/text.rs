//! Users' text and counts, made fit for a message.

/// Whether a character can steer a terminal, or turn the text after it around.
pub fn steers(letter: char) -> bool {
    letter.is_control() || matches!(letter, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// A user's text with such characters escaped.
pub fn printable(text: &str) -> String {
    text.chars()
        .flat_map(|letter| if steers(letter) { letter.escape_default().collect() } else { vec![letter] })
        .collect()
}

/// The same for JSON, in which the characters below a space are escaped already, or are layout.
pub fn printable_json(json: String) -> String {
    let is_raw = |letter: char| letter > ' ' && steers(letter);
    if !json.contains(is_raw) {
        return json;
    }
    let escaped = |letter: char| if is_raw(letter) { format!("\\u{:04x}", u32::from(letter)) } else { letter.into() };
    json.chars().map(escaped).collect()
}

/// `1 step`, `2 steps`, `1,000 profiles`.
pub fn counted(count: usize, noun: &str) -> String {
    let digits = count.to_string();
    let groups: Vec<_> = digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).collect();
    format!("{} {noun}{}", groups.join(","), if count == 1 { "" } else { "s" })
}
