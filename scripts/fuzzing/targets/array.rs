//! An `.npy` file for `matmul` is refused, or gives as many values as its shape says.

#![no_main]

use blmac_formats::arrays::ArrayReader;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    let Ok(mut array) = ArrayReader::open(file.path()) else { return };
    let mut count = 0;
    loop {
        let Ok(values) = array.read(3) else { return };
        if values.is_empty() {
            break;
        }
        assert!(array.is_float() || values.iter().all(|value| value.fract() == 0.0));
        count += values.len() as u64;
    }
    assert_eq!(count, array.shape().iter().fold(1, |all: u64, &length| all.saturating_mul(length)));
});
