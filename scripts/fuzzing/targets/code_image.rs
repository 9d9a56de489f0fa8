//! A stored code image is accepted exactly when the compiler could have written it.

#![no_main]

use blmac_model::CodeImage;

const CRC: crc::Crc<u32> = crc::Crc::<u32>::new(&crc::CRC_32_ISO_HDLC);

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // A right magic, version and checksum let the fuzzer reach the words.
    let mut sealed = [b"BLMC\x01\x00", bytes].concat();
    sealed.extend(CRC.checksum(&sealed).to_le_bytes());
    for stored in [bytes, &sealed] {
        if let Ok(image) = CodeImage::from_bytes(stored) {
            assert_eq!(image.to_bytes(), stored);
        }
    }

    let (words, _) = bytes.as_chunks();
    let coefficients: Vec<i32> = words.iter().map(|&word| i32::from_le_bytes(word) >> 8).collect();
    if let Ok(image) = CodeImage::compile(&coefficients) {
        assert_eq!(CodeImage::from_bytes(&image.to_bytes()), Ok(image));
    }
});
