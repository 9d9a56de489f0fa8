use blmac_model::{
    Capabilities, CodeImage, Footprint, ImageError, Limits, Output, RowBlock, RowImage, Symmetry,
};
use proptest::prelude::*;

use crate::{interpreter, seeded, strategies};

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn code_computes_the_dot_product(coefficients in strategies::coefficients(40), seed: u64, spare in 0..8_u32) {
        let mut random = fastrand::Rng::with_seed(seed);
        let window: Vec<i16> = coefficients.iter().map(|_| random.i16(..)).collect();
        let expected: i64 = coefficients.iter().zip(window.iter().rev()).map(|(&h, &x)| i64::from(h) * i64::from(x)).sum();

        let image = CodeImage::compile(&coefficients).unwrap();
        let footprint = Footprint::of(&coefficients);
        assert_eq!((footprint.pulses, footprint.layers), (image.pulses(), image.layers()));
        assert_eq!(footprint.cycles_per_sample(), image.cycles_per_sample());
        let padded = image.padded_to(image.layers() + spare).unwrap();
        assert_eq!(padded.words().len(), footprint.words + spare as usize);
        for image in [image, padded] {
            assert_eq!(interpreter::run(image.words(), &window), expected);
            assert_eq!(CodeImage::from_bytes(&image.to_bytes()), Ok(image));
        }
    }

    #[test]
    fn rows_compute_their_dot_products_at_any_stride(
        rows in prop::collection::vec((0..30_usize, strategies::coefficients(40)), 1..4),
        stride in prop_oneof![1..6_usize, 1..200_usize],
        lanes in prop::sample::select(vec![1, 8, 16]),
        seed: u64,
    ) {
        let taps = rows.iter().map(|(first, row)| first + row.len()).max().unwrap();
        let layout = board(lanes).layout(taps, stride).unwrap();
        let image = RowImage::compile(layout, rows.iter().map(|(first, row)| (*first, &row[..]))).unwrap();
        let sizes = rows.iter().map(|(first, row)| layout.footprint(*first, row));
        let words: usize = sizes.map(|size| size.words + (image.layers() - size.layers) as usize).sum();
        assert_eq!(words, image.words().len());

        let mut random = fastrand::Rng::with_seed(seed);
        let samples: Vec<i16> = (0..taps + stride).map(|_| random.i16(..)).collect();
        let dot = |window: &[i16], (first, row): &(usize, Vec<i32>)| -> i64 {
            window.iter().rev().skip(*first).zip(row).map(|(&x, &h)| i64::from(x) * i64::from(h)).sum()
        };
        let windows = samples.windows(taps).step_by(stride);
        let expected: Vec<i64> = windows.flat_map(|window| rows.iter().map(move |row| dot(window, row))).collect();
        assert_eq!(interpreter::answer_rows(&RowBlock::new(image.into(), samples, 16, Output::Exact)), expected);
    }

    /// With the checksum mended, only the check of the words stands between damage and a board.
    #[test]
    fn an_accepted_image_is_what_it_claims(coefficients in strategies::coefficients(9), at: usize, bit in 0..8) {
        let mut bytes = CodeImage::compile(&coefficients).unwrap().to_bytes();
        let body = bytes.len() - 4;
        bytes[at % body] ^= 1_u8 << bit;
        assert!(CodeImage::from_bytes(&bytes).is_err());
        let checksum = crc::Crc::<u32>::new(&crc::CRC_32_ISO_HDLC).checksum(&bytes[..body]);
        bytes[body..].copy_from_slice(&checksum.to_le_bytes());
        if let Ok(image) = CodeImage::from_bytes(&bytes) {
            let impulse = |tap| (0..image.taps()).map(|index| i16::from(index == tap)).collect::<Vec<_>>();
            let gain = (0..image.taps()).map(|tap| interpreter::run(image.words(), &impulse(tap)).unsigned_abs());
            assert_eq!(image.gain(), gain.sum::<u64>());
        }
    }
}

#[test]
fn mirrored_taps_share_pulses() {
    for (coefficients, symmetry, pulses) in [
        (&[3, 8, 3][..], Symmetry::TypeI, 3),
        (&[3, 3], Symmetry::TypeII, 2),
        (&[3, 0, -3], Symmetry::TypeIII, 2),
        (&[3, -3], Symmetry::TypeIV, 2),
        (&[3, 8, -3], Symmetry::None, 5),
        (&[0, 0, 0], Symmetry::TypeI, 0),
    ] {
        let image = CodeImage::compile(coefficients).unwrap();
        assert_eq!((image.symmetry(), image.pulses()), (symmetry, pulses), "{coefficients:?}");
    }
}

#[test]
fn the_stored_form_is_stable_and_versioned() {
    let image = CodeImage::compile(&[1, 4, 1]).unwrap();
    let mut bytes = image.to_bytes();
    assert_eq!(bytes[..14], *b"BLMC\x01\x00\x03\x00\x0a\x00\x08\x00\x39\x00");
    assert_eq!(bytes[14..], image.id().to_le_bytes());
    assert!((0..bytes.len()).all(|length| CodeImage::from_bytes(&bytes[..length]).is_err()));
    bytes[4] = 2;
    assert_eq!(CodeImage::from_bytes(&bytes), Err(ImageError::Version(2)));
}

#[test]
fn limits_are_named() {
    assert_eq!(CodeImage::compile(&[]), Err(ImageError::Taps(0)));
    assert_eq!(CodeImage::compile(&[1; 4097]), Err(ImageError::Taps(4097)));
    assert_eq!(CodeImage::compile(&[i32::MIN]), Err(ImageError::TooWide(i32::MIN)));
    let delay = |samples| [vec![0; samples], vec![1]].concat();
    assert!(CodeImage::compile(&delay(2047)).is_ok());
    assert_eq!(CodeImage::compile(&delay(2048)), Err(ImageError::RunTooLong(2048)));
    let too_deep = CodeImage::compile(&[1 << 16]).unwrap().padded_to(16);
    assert_eq!(too_deep, Err(ImageError::TooManyLayers { needed: 17, room: 16 }));
}

fn board(lanes: u32) -> Capabilities {
    Capabilities::of_machine(Limits {
        lanes,
        sample_bits: 16,
        max_taps: 1023,
        max_layers: 24,
        code_words: 4096,
    })
}

#[test]
fn a_long_gap_is_bridged_and_a_window_too_long_is_refused() {
    let mut row = vec![0; 8185];
    (row[0], row[5000]) = (1, -1);
    let image = RowImage::compile(board(8).layout(row.len(), 1).unwrap(), [(0, &row[..])]).unwrap();
    assert_eq!((image.pulses(), image.words().len()), (2, 4));
    let block = RowBlock::new(image.into(), (0..8185).collect(), 16, Output::Exact);
    assert_eq!(interpreter::answer_rows(&block), [5000]);

    let too_long = ImageError::DoesNotFit { what: "a tap count", needed: 8186, limit: 8185 };
    assert_eq!(board(8).layout(8186, 1), Err(too_long));
}

#[test]
fn triples_and_mirrored_pulses_save_words() {
    let words = |lanes, row: &[i32]| board(lanes).layout(row.len(), 1).unwrap().footprint(0, row).pulses;
    assert_eq!((words(8, &[3, 0, 0]), words(16, &[3, 0, 0])), (2, 1));
    assert_eq!(words(8, &[5, 0, -1]), 2);
}
