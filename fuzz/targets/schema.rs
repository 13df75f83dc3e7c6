#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| chronoshard_fuzz::run("schema", data));
