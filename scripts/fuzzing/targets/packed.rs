//! A packed filter is accepted exactly when the encoder could have written it, and any filter comes back whole.

#![no_main]

use blmac_model::{Filter, entropy};

const CRC: crc::Crc<u32> = crc::Crc::<u32>::new(&crc::CRC_32_ISO_HDLC);

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // A right magic, version and checksum, and small sizes, let the fuzzer reach the coded pulses.
    let Some((&[kind, layers, shift, rows, taps], rest)) = bytes.split_first_chunk() else { return };
    let mut sealed =
        [&entropy::MAGIC[..], &[1, 0, kind, layers, shift, rows % 8, 0, 0, 0, taps, 0, 0, 0], rest].concat();
    sealed.extend(CRC.checksum(&sealed).to_le_bytes());
    for stored in [bytes, &sealed] {
        if let Ok(filter) = entropy::decode(stored) {
            assert_eq!(entropy::encode(&filter).unwrap(), stored);
        }
    }

    let (words, _) = rest.as_chunks();
    let narrowing = 8 + layers % 24;
    let coefficients: Vec<i32> = words.iter().map(|&word| i32::from_le_bytes(word) >> narrowing).collect();
    if let Ok(filter) = Filter::from_integers(&coefficients, u32::from(shift % 32)) {
        assert_eq!(entropy::decode(&entropy::encode(&filter).unwrap()), Ok(filter));
    }
});
