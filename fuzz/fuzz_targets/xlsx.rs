//! Games and lists in workbooks.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let archive = gapcert_fuzz::archive(bytes);
    gapcert_fuzz::game(&archive);
    gapcert_fuzz::list(&archive);
});
