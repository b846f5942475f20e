#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| l0_fuzz::models(bytes));
