#![no_main]

libfuzzer_sys::fuzz_target!(
    // As in the target `arrow`, the library's panics become errors.
    init: drop(std::panic::take_hook()),
    |data: &[u8]| chronoshard_fuzz::run("parquet", data)
);
