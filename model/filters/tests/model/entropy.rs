use blmac_model::design::Window;
use blmac_model::entropy::{FRAME_BYTES, PackedError, decode, encode};
use blmac_model::study::Family;
use blmac_model::{Filter, FilterSpec};

fn filter(json: &str) -> Filter {
    FilterSpec::from_json(json).unwrap().quantise().unwrap()
}

fn with_checksum(mut bytes: Vec<u8>) -> Vec<u8> {
    bytes.truncate(bytes.len() - 4);
    bytes.extend(crc::Crc::<u32>::new(&crc::CRC_32_ISO_HDLC).checksum(&bytes).to_le_bytes());
    bytes
}

#[test]
fn every_kind_reads_back_with_its_settings() {
    for json in [
        r#"{"coefficients": [0], "shift": 0}"#,
        r#"{"coefficients": [8388607, -8388608, 5592405], "shift": 63, "sample_rate": 44100.5}"#,
        r#"{"coefficients": [3, -7, 0, 7, -3], "shift": 2, "decimate": 65536, "interpolate": 1}"#,
        r#"{"coefficients": [1, 2, 2, 1], "imaginary": [5, 0, 0, -5], "shift": 4, "interpolate": 3}"#,
        r#"{"matrix": [[1, 0, -1], [9, 2, 9], [0, 0, 0], [-128, 127, 4], [1, 2, 3]], "shift": 0}"#,
    ] {
        assert_eq!(decode(&encode(&filter(json)).unwrap()).unwrap(), filter(json));
    }
    let fractional = filter("[0.1, 0.7, 0.2]");
    assert_eq!(
        decode(&encode(&fractional).unwrap()).unwrap().all_taps()[0].effective(),
        fractional.all_taps()[0].effective()
    );
}

#[test]
fn version_1_stays_readable() {
    let stored =
        b"BLMZ\x01\0\0\x0b\x0f\x01\0\0\0\x07\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\xb2an\0\xa5)\xc1-uQ";
    assert_eq!(
        decode(stored).unwrap(),
        filter(r#"{"coefficients": [-581, 0, 1053, 7, 1053, 0, -581], "shift": 15}"#)
    );
    // Enough of each situation to pin the odds: this is the checksum of a whole matrix.
    let weights = (0..8000_i32).map(|index| f64::from((index * index % 2039 - 1019) >> (index % 11)));
    let bytes = encode(&FilterSpec::matrix(weights.collect(), 1000).quantise().unwrap()).unwrap();
    assert_eq!(bytes[bytes.len() - 4..], [57, 62, 249, 46]);
}

#[test]
fn weights_take_little_more_than_their_information() {
    let bits_each = |filter: &Filter, weights: usize| {
        let bytes = encode(filter).unwrap();
        assert_eq!(decode(&bytes).unwrap().form(), filter.form());
        8.0 * (bytes.len() - FRAME_BYTES) as f64 / weights as f64
    };
    let mut random = fastrand::Rng::with_seed(1);
    for (range, information) in [(-1..=1, 3_f64.log2()), (-128..=127, 8.0)] {
        let weights = (0..20_000).map(|_| f64::from(random.i32(range.clone()))).collect();
        let bits = bits_each(&FilterSpec::matrix(weights, 100).quantise().unwrap(), 20_000);
        assert!(bits > 0.99 * information && bits < 1.05 * information, "{bits} bits for {range:?}");
    }
    let family = Family::new(127, Window::Hamming).unwrap();
    let each = |index: usize| bits_each(&Filter::from_integers(&family.filter(99 * index), 0).unwrap(), 64);
    assert!((0..100).map(each).sum::<f64>() / 100.0 < 12.5);
}

#[test]
fn damage_is_refused_and_never_misread() {
    let bytes =
        encode(&filter(r#"{"matrix": [[1, 50, -1], [9, 2, 9], [77, 0, 3], [-128, 127, 4]]}"#)).unwrap();
    for length in 0..bytes.len() {
        assert!(decode(&bytes[..length]).is_err());
    }
    // The third byte of each size is spared only because millions of weights take long to decode.
    for bit in (0..8 * bytes.len()).filter(|bit| ![11, 15].contains(&(bit / 8))) {
        let mut damaged = bytes.clone();
        damaged[bit / 8] ^= 1 << (bit % 8);
        assert!(decode(&damaged).is_err());
        // With its checksum mended, it is either refused or exactly some other filter's.
        let mended = with_checksum(damaged);
        assert!(decode(&mended).ok().is_none_or(|other| encode(&other).unwrap() == mended));
    }
    let mut newer = bytes;
    newer[4] = 2;
    assert_eq!(decode(&newer), Err(PackedError::Version(2)));
}

#[test]
fn what_the_form_cannot_hold_is_refused() {
    assert_eq!(encode(&filter(r#"{"channels": [[1], [2]]}"#)), Err(PackedError::PerChannel));
    assert_eq!(encode(&filter("[100000.5]")), Err(PackedError::Shift(-2)));
}
