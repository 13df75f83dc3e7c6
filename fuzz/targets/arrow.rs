#![no_main]

libfuzzer_sys::fuzz_target!(
    // libFuzzer's hook aborts at any panic, even one of Arrow's that the converter turns into an error. Without
    // the hook, a panic that gets as far as the target still aborts.
    init: drop(std::panic::take_hook()),
    |data: &[u8]| chronoshard_fuzz::run("arrow", data)
);
