#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| msw::fuzzing::well_formed(bytes));
