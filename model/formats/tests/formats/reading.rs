use std::io::Write;

use blmac_formats::ErrorKind;
use blmac_formats::samples::{Format, ReadOptions, Reader};

use crate::{Recording, assert_says, file, read_file, read_saved, read_stream, saved_forms};

pub fn options(change: impl FnOnce(&mut ReadOptions)) -> ReadOptions {
    let mut options = ReadOptions::default();
    change(&mut options);
    options
}

fn piped(bytes: impl AsRef<[u8]>) -> Recording {
    read_stream("pipe", bytes, &ReadOptions::default()).unwrap()
}

/// A mono 8 kHz WAV whose data chunk states `size`.
fn wav(tag: u16, bits: u16, before_data: &[u8], size: u32, data: &[u8]) -> Vec<u8> {
    let format = [tag, 1, 8000, 0, 1000 * bits, 0, bits / 8, bits].map(u16::to_le_bytes).concat();
    let riff_size = size.saturating_add(36 + before_data.len() as u32).to_le_bytes();
    [b"RIFF", &riff_size[..], b"WAVEfmt \x10\0\0\0", &format, before_data, b"data", &size.to_le_bytes(), data]
        .concat()
}

#[test]
fn wav_of_every_width() {
    let cases: [(u16, &[u8], [i32; 2]); 4] = [
        (8, &[0, 255], [-128, 127]),
        (16, &[0, 0x80, 1, 2], [-32_768, 0x201]),
        (24, &[0xff, 0xff, 0xff, 1, 2, 3], [-1, 0x3_0201]),
        (32, &[0, 0, 0, 0x80, 0xff, 0xff, 0xff, 0x7f], [i32::MIN, i32::MAX]),
    ];
    for (bits, data, expected) in cases {
        let Recording { info, samples, notices } = piped(wav(1, bits, &[], data.len() as u32, data));
        assert_eq!((info.bits, info.rate, info.length), (bits.into(), Some(8000.0), Some(2)));
        assert_eq!((samples, notices.as_str()), (expected.into(), ""));
    }
    let surround = read_file(&file("samples/surround24.wav")).unwrap();
    assert_eq!((surround.info.channels, surround.samples), (3, vec![1 << 22, -(1 << 22), 1]));
    assert_says(read_saved("a.wav", wav(7, 8, &[], 1, &[0])).unwrap_err(), "mu-law");
    assert_says(read_saved("a.wav", "1\n2\n").unwrap_err(), "not a WAV file");
}

#[test]
fn other_chunks_are_not_samples() {
    for odd_chunk in [&b"note\x03\0\0\0abc\0"[..], b"note\x03\0\0\0abc"] {
        assert_eq!(piped(wav(1, 8, odd_chunk, 1, b"\x81\0LIST\x02\0\0\0ab")).samples, [1]);
    }
}

#[test]
fn a_streamed_wav_runs_to_its_end() {
    for size in [0, 0x7fff_f000, 0x7fff_ffff, 0x8000_0000, u32::MAX] {
        let bytes = wav(1, 16, &[], size, &[1, 0, 2, 0]);
        let Recording { info, samples, notices } = piped(&bytes);
        assert_eq!((info.length, samples, notices.as_str()), (None, vec![1, 2], ""), "{size:#x}");
        assert_eq!(read_saved("a.wav", &bytes).unwrap().info.length, Some(2));
    }
}

#[test]
fn a_file_cut_short_keeps_what_is_whole() {
    let npy = std::fs::read(file("samples/int16.npy")).unwrap();
    let planar = std::fs::read(file("samples/fortran.npy")).unwrap();
    let cases = [
        ("planar.npy", planar[..planar.len() - 9].to_vec()),
        ("a.wav", wav(1, 16, &[], 100, &[1, 0, 0xfe, 0xff, 3])),
        ("a.s16", vec![1, 0, 0xfe, 0xff, 3]),
        ("a.cs8", vec![1, 0xfe, 3]),
        ("a.npy", npy[..npy.len() - 5].to_vec()),
    ];
    for (name, bytes) in cases {
        let Recording { info, samples, notices } = read_saved(name, bytes).unwrap();
        assert_eq!((samples, info.length), (vec![1, -2], Some(2 / info.channels as u64)), "{name}");
        assert_says(notices, "cut short");
    }
}

#[test]
fn samples_beyond_a_wav_headers_length_are_reported() {
    let notices =
        |rest: &[u8]| read_saved("a.wav", wav(1, 16, &[], 2, &[&[1, 0], rest].concat())).unwrap().notices;
    assert_says(notices(&[2, 0, 3, 0, 4, 0, 5, 0]), "left out");
    assert_eq!(notices(b"id3 \x02\0\0\0ab"), "");
}

#[test]
fn floats_become_fixed_point() {
    let float = read_file(&file("samples/float.wav")).unwrap();
    assert_eq!((float.info.bits, float.samples), (24, vec![1 << 22, -(1 << 21), 1 << 20]));
    assert_says(float.notices, "24-bit fixed point");

    let loud = [3.0f32, -0.5].map(f32::to_le_bytes).concat();
    let saved = read_saved("a.f32", &loud).unwrap();
    assert_eq!(saved.samples, [3 << 21, -(1 << 20)]);
    assert_says(saved.notices, "4.0 as full scale");
    let streamed = read_stream("a.f32", &loud, &options(|o| o.sample_bits = Some(8))).unwrap();
    assert_eq!(streamed.samples, [127, -64]);
    assert_says(streamed.notices, "clipped 1 input sample");

    assert_says(read_saved("a.f32", [0.0, f32::NAN].map(f32::to_le_bytes).concat()).unwrap_err(), "sample 1");
    assert_eq!(read_saved("a.csv", "0\n0.5\n").unwrap().samples, [0, 1 << 22]);
}

#[test]
fn numpy_arrays() {
    for (name, bits) in [("int16", 16), ("big_endian", 32), ("fortran", 16)] {
        let Recording { info, samples, .. } = read_file(&file(&format!("samples/{name}.npy"))).unwrap();
        assert_eq!((info.channels, info.bits, info.length), (2, bits, Some(3)), "{name}");
        assert_eq!(samples, [1, -2, 300, -400, 5, 6], "{name}");
    }
    let path = file("samples/int16.npy");
    let across = crate::drain(Reader::open(&path, &options(|o| o.channels = Some(3)))).unwrap();
    assert_eq!(across.samples, [1, 300, 5, -2, -400, 6]);
    assert_eq!(
        read_file(&file("samples/complex.npy")).unwrap().samples,
        [1 << 22, -(1 << 21), -(1 << 23), 0]
    );
}

#[test]
fn raw_data() {
    let iq = read_saved("A.CU8", [0, 128, 255, 127]).unwrap();
    assert_eq!((iq.info.channels, iq.info.bits, iq.samples), (2, 8, vec![-128, 0, 127, -1]));
    let three = options(|o| (o.format, o.channels) = (Some(Format::S8), Some(3)));
    assert_eq!(read_stream("pipe", [1, 2, 0xfd], &three).unwrap().samples, [1, 2, -3]);
    assert_says(read_stream("a.cs8", [1, 2], &options(|o| o.channels = Some(1))).unwrap_err(), "2 channels");
    assert_says(read_saved("a.bin", [1, 2, 3, 4]).unwrap_err(), "give --format");
    assert_says(read_saved("a.flac", "fLaC\0").unwrap_err(), "this is FLAC; convert it");
    assert_says(read_saved("a.s16", wav(1, 16, &[], 0, &[])).unwrap_err(), "has a wav header");
}

#[test]
fn text_reads_the_same_however_it_is_saved() {
    for (name, expected) in
        [("mono.txt", &[0, -1500, 32_767, 7][..]), ("stereo.csv", &[0, 5, 1200, -300, -32_768, 7])]
    {
        for form in saved_forms(&std::fs::read_to_string(file("samples").join(name)).unwrap()) {
            let Recording { info, samples, .. } = read_saved(name, &form).unwrap();
            assert_eq!(samples, expected);
            assert_eq!(info.length, Some((expected.len() / info.channels) as u64));
            assert_eq!(piped(&form).samples, expected);
        }
    }
    for text in [
        "1;-2\n3,0;4\n",
        "1.0e+00\t-2\n3\t4",
        "Capture\nI,Q\n,(mV)\n1,-2 # first\n3,4\n,\n",
        "X,CH1,CH2,Start,Increment,\nSequence,Volt,Volt,-6e-3,1e-5\n0,1,-2,\n1,3,4,",
        "time,left,right,spare\n0.0,1,-2,\n0.5,3,4,",
        "Capture\n\"\"\nlevel\n1\n-2\n3\n4",
        "'sample #','I','Q'\n0,1,-2\n1,3,4",
        ",0,1\n0,1,-2\n1,3,4",
        "a,remark,b,timestamp\n1,ok,-2,12:00:01\n3,,4,12:00:02",
    ] {
        assert_eq!(read_saved("a.csv", text).expect(text).samples, [1, -2, 3, 4], "{text}");
    }
}

#[test]
fn bad_text_is_an_error_with_the_line() {
    for (name, text, message) in [
        ("a.txt", "1\n\n32768\n", "line 3: 32768 does not fit 16 bits"),
        ("a.txt", "1\n2.5\n", "line 2: 2.5 is not an integer"),
        ("a.txt", "1\ntwo\n", "line 2: `two` is not a number"),
        ("a.txt", "ffe0\n12\n", "line 1: `ffe0` could be a title or a hexadecimal word"),
        ("a.txt", "nan\n1\n", "line 1"),
        ("a.txt", "1 2 3 4\n", "one row of 4 values"),
        ("a.txt", "1,5\n2,5\n", "line 1: `1,5` is not one integer"),
        ("a.txt", "980\n1.000\n", "line 2: `1.000` could have a thousands separator"),
        ("a.csv", "level\nabout 5\n6\n", "line 2: `about 5` could be a title or a number"),
        ("a.csv", "level\n\"\"\n6\n", "line 2: a value is missing"),
        ("a.csv", "1,2\n3\n", "line 2: `3` has 1 value"),
        ("a.csv", ",2\n3,4\n", "line 2: column 1 has `3` here"),
        ("a.csv", "l,r\n,2\n3,4\n", "line 2: a value is missing"),
        ("a.csv", "0,5\n-0,25\n1,-3\n", "line 2: `-0,25` could be two channels"),
    ] {
        assert_says(read_saved(name, text).expect_err(text), message);
    }
}

#[test]
fn sample_bits_sets_the_range() {
    let bits = |bits| options(|o| o.sample_bits = Some(bits));
    assert_eq!(read_stream("a.txt", "-2147483648", &bits(32)).unwrap().samples, [i32::MIN]);
    assert_eq!(read_stream("a.txt", "128", &bits(8)).unwrap_err().kind(), ErrorKind::DoesNotFit);
    assert_says(read_stream("a.s16", [0, 0, 0, 8], &bits(12)).unwrap_err(), "sample 1: 2048 does not fit");
    assert_says(read_stream("a.txt", "1", &bits(33)).unwrap_err(), "2 to 32");
}

/// A reader that waited for more would hang here, as the pipe stays open.
#[test]
fn a_live_pipe_gives_each_sample_as_it_comes() {
    let header = wav(1, 16, &[], 0, &[1, 0, 2]);
    let cases: [(&str, &[u8], &[u8]); 4] = [
        ("pipe", b"1\n2", b"\n"),
        ("a.txt", b"1\r", b"\n2\r"),
        ("a.s8", &[1], &[2]),
        ("pipe", &header, &[0]),
    ];
    for (name, first, second) in cases {
        let (output, mut input) = std::io::pipe().unwrap();
        input.write_all(first).unwrap();
        let mut reader = Reader::new(output, name, &ReadOptions::default()).unwrap();
        assert_eq!(reader.read(1000).unwrap(), Some(vec![1]));
        input.write_all(second).unwrap();
        assert_eq!(reader.read(1000).unwrap(), Some(vec![2]));
        drop(input);
        assert_eq!(reader.read(1000).unwrap(), None);
    }
}
