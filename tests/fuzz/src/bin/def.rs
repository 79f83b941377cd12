#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| _ = rowgate_fuzz::def(bytes));
