#![no_main]

#[allow(dead_code, reason = "each target calls one function")]
#[path = "../../crates/l0-io/tests/files/targets.rs"]
mod targets;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| targets::graphs(bytes));
