//! Games and lists as tables, in any encoding.

#![no_main]

use libfuzzer_sys::{Corpus, fuzz_target};

fuzz_target!(|bytes: &[u8]| -> Corpus {
    if gapcert_fuzz::first_letter(bytes).is_some_and(|letter| letter == '{') {
        return Corpus::Reject;
    }
    gapcert_fuzz::game(bytes);
    gapcert_fuzz::list(bytes);
    Corpus::Keep
});
