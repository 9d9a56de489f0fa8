//! Recordings as instruments, simulators and radios save them.

mod captures;
mod levels;
mod logs;
mod sigmf;

use std::fs;

use blmac_formats::arrays::{ArrayReader, ArrayWriter};
use blmac_formats::samples::{Reader, WriteOptions};
use serde_json::{Value, json};

use crate::reading::options;
use crate::writing::{widened, write};
use crate::{assert_says, drain, file, read_file, read_saved, read_stream};

#[test]
fn time_and_index_columns_are_left_out() {
    let headed = |heading: &str, [a, b, c]: [&str; 3]| format!("{heading},CH1\n{a},5\n{b},-7\n{c},6\n");
    let texts = [
        headed("X", ["-2e-4", "-1e-4", "0"]),
        headed("Sample", ["0", "1", "2"]),
        headed("epoch", ["1700000000", "1700000000", "1700000001"]),
        headed("Zeit [s]", ["0.0", "0.1", "0.25"]),
        headed("unix_time", ["1700000000.5", "1700000001.5", "1700000003"]),
        headed("Unnamed: 0,t", ["0,0.0", "1,0.5", "2,1.0"]),
        headed("when", ["2024-05-01 12:00:00", "2024-05-01 12:00:01", "2024-05-01 12:00:02"]),
        "12:00:00,5\n12:00:01,-7\n12:00:02,6".into(),
        "x,y\n0,5\n1,-7\n2,6".into(),
        "time,sample\n0,5\n1,-7\n2,6".into(),
        "x-axis,1\nsecond,Volt\n-1E-3,5\n0,-7\n+1E-3,6".into(),
        "Model,MDO3024\nLabel,\n,\nRecord Length,3\nTIME,CH1\n-1e-3,5\n0,-7\n1e-3,6".into(),
        "X,CH1,\n,Volt,\n-1e-3,5,\n0,-7,\n1e-3,6,".into(),
        "CH1,Start,Increment,\nVolt,-1e-3,1e-3,\n5,\n-7,\n6,".into(),
        "\"Record Length\",3,\"Points\",-1e-3,5\n\"Source\",CH1,,0,-7\n\"\",,,1e-3,6".into(),
        "Record Length,3,,Source,CH1\nSample Interval,1e-3,,Second,Volt\nVertical Units,V,,0,5\n,,,1,-7\n,,,2,6".into(),
        "1651 2 800 1 3\n5\n-7\n6".into(),
    ];
    for text in texts {
        assert_eq!(read_saved("a.csv", &text).expect(&text).samples, [5, -7, 6], "{text}");
        assert_eq!(
            read_stream("pipe", &text, &Default::default()).expect(&text).samples,
            [5, -7, 6],
            "{text}"
        );
    }
    let twice = "Record Length,2,,0,5,,Record Length,2,,0,1\n,,,1,-7,,,,,1,2";
    assert_eq!(read_saved("a.csv", twice).unwrap().samples, [5, 1, -7, 2]);
}

#[test]
fn an_axis_is_known_under_a_comment_and_when_it_wraps() {
    for text in [
        "# time,volts\n0,5\n0.5,-7\n1,6\n1.5,1\n2,2",
        "#,value\n0,5\n1,-7\n2,6\n3,1\n4,2",
        "; Sample Rate 8000\n; Channels 1\n0 5\n0.5 -7\n1 6\n1.5 1\n2 2",
        "Sample,v\n254,5\n255,-7\n0,6\n1,1\n2,2",
    ] {
        assert_eq!(read_saved("a.csv", text).expect(text).samples, [5, -7, 6, 1, 2], "{text}");
    }
    assert_eq!(read_saved("a.txt", "# time series\n4 5\n-3 7\n8 1").unwrap().info.channels, 2);
}

#[test]
fn floats_are_known_though_some_have_no_point() {
    for (name, text) in
        [("a.txt", "0\n0\n0.5\n1"), ("a.txt", "7 2.5\n9 3.5"), ("a.csv", "512,3.301\n510,3.299")]
    {
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join(name), text).unwrap();
        assert!(Reader::open(&folder.path().join(name), &Default::default()).unwrap().has_floats(), "{text}");
    }
}

#[test]
fn a_memory_dump_is_one_stream_with_its_sign_in_its_top_digit() {
    assert_eq!(read_saved("a.hex", "0064 ff06 004b 0001").unwrap().samples, [100, -250, 75, 1]);
    assert_says(read_saved("a.mem", "0110\n1111").unwrap().notices, "--format memb");
    assert_says(read_saved("a.mem", "100\n25").unwrap().notices, "--format txt");
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("a.hex"), "ff06\n0064").unwrap();
    let wider = Reader::open(&folder.path().join("a.hex"), &options(|o| o.sample_bits = Some(24)));
    assert_eq!(drain(wider).unwrap().samples, [-250, 100]);
}

#[test]
fn an_array_of_half_floats_is_read() {
    let header = "{'descr': '<f2', 'fortran_order': False, 'shape': (4,)}\n";
    let values = [0x3c00, 0xc100, 0x0001, 0x7bff].map(u16::to_le_bytes).concat();
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("half.npy");
    fs::write(&path, [b"\x93NUMPY\x01\0", &[header.len() as u8, 0][..], header.as_bytes(), &values].concat())
        .unwrap();
    assert_eq!(ArrayReader::open(&path).unwrap().read(1).unwrap(), [1.0, -2.5, 2f64.powi(-24), 65_504.0]);
}

#[test]
fn a_channel_with_such_a_name_is_kept() {
    for (text, channels) in [
        ("x,y,z\n1,5,5\n2,4,4\n3,7,7", 3),
        ("X,Y\n1,5\n-2,4\n3,7", 2),
        ("T,RH\n21,40\n20,41\n22,39", 2),
        ("Inverted,NO,YES\nTime,A,B\n0,1,5\n1,2,4", 2),
        ("RH,T\n40,20\n39,21\n41,24", 2),
    ] {
        assert_eq!(read_saved("a.csv", text).unwrap().info.channels, channels, "{text}");
    }
}

#[test]
fn an_unnamed_time_column_is_pointed_out_and_can_be_dropped() {
    for text in ["0,5,-1\n1,-7,2\n2,6,0", "Aika,a,b\n0,5,-1\n1,-7,2\n2,6,0"] {
        let all = read_saved("a.csv", text).unwrap();
        assert_eq!(all.info.channels, 3);
        assert_says(all.notices, "looks like time");
        let picked =
            read_stream("a.csv", text, &options(|o| o.columns = vec!["3".into(), "2".into()])).unwrap();
        assert_eq!((picked.samples, picked.notices.as_str()), (vec![-1, 5, 2, -7, 0, 6], ""));
    }
    let notices = |text: &str| read_saved("a.csv", text).unwrap().notices;
    assert_says(notices("5,10,-1\n-7,20,2\n6,30,0"), "column 2 looks like time");
    assert_says(notices("5,10,-1\n-7,20,2\n6,30,0"), "as in --columns 1");
    assert_says(notices("30,5,-1\n20,-7,2\n10,6,0"), "column 1 looks like time");
    assert_eq!(notices("30,5,-1\n-2,-7,2\n10,6,0"), "");
    let column = |name: &str| read_stream("a.csv", "l,r\n1,-2", &options(|o| o.columns = vec![name.into()]));
    assert_eq!(column("R").unwrap().samples, [-2]);
    assert_says(column("3").unwrap_err(), "no column `3`");
}

#[test]
fn a_column_of_decimal_commas_is_one_channel() {
    for text in ["Wert\n0,5\n0,25", "U (V)\n0,50\n0,25", "0,5\n0,25\n-0,5", "\"0,5\"\n\"0,25\""] {
        let recording = read_saved("a.csv", text).unwrap();
        assert_eq!(
            (recording.info.channels, &recording.samples[..2]),
            (1, &[1 << 22, 1 << 21][..]),
            "{text}"
        );
    }
    let unsure = read_saved("a.csv", "0,5\n0,25").unwrap();
    assert_eq!(unsure.info.channels, 2);
    assert_says(unsure.notices, "if they are decimal commas, give --channels 1");
    let one = read_stream("a.csv", "0,5\n0,25", &options(|o| o.channels = Some(1))).unwrap();
    assert_eq!(one.samples, [1 << 22, 1 << 21]);
}

#[test]
fn memory_files_are_twos_complement() {
    for (name, text, bits) in [
        ("a.hex", "0005\nfff9\n0006", 16),
        ("a.hex", "// first\n@10\n005 ff9 /* and */ 006", 12),
        ("a.mem", "00000101\n11111001\n00000110\n", 8),
        ("a.txt", "0000000101\n1111111001\n0000000110", 10),
        ("a.txt", "0x05\n0xF9\n0x06", 8),
        ("a.dat", "000005\nFFFFF9\n000006", 24),
        ("a.dat", "1651 1 800 1 3\n0x0005\n0xFFF9\n0x0006", 16),
    ] {
        let recording = read_saved(name, text).expect(text);
        assert_eq!((recording.samples, recording.info.bits), (vec![5, -7, 6], bits), "{text}");
    }
    assert_eq!(read_saved("a.hex", "3f000000\nbe800000").unwrap().samples, [1 << 22, -(1 << 21)]);
    let wide = "00005\n3fff9\n00006";
    assert_says(read_saved("a.hex", wide).unwrap_err(), "signed 18-bit words; say which with --sample-bits");
    assert_eq!(
        read_stream("a.hex", wide, &options(|o| o.sample_bits = Some(18))).unwrap().samples,
        [5, -7, 6]
    );
    assert_says(read_saved("a.hex", "0005\n@7\n0006").unwrap_err(), "line 2: `@7` leaves a gap");
    assert_says(read_saved("a.hex", "0005\nxxxx").unwrap_err(), "line 2: `xxxx` is not");
    assert_says(read_saved("a.hex", "0005 fff9\n0006 0001").unwrap_err(), "--channels 2");
    assert_says(read_saved("a.txt", "0005\n0120").unwrap().notices, "--format hex");
    assert_says(read_saved("a.txt", "100\nbad\n300").unwrap_err(), "line 2: `bad` is not a number");
}

fn wav(format: &[u8], other_chunks: &[u8], data: &[u8]) -> Vec<u8> {
    let chunk = |id: &[u8], body: &[u8]| [id, &(body.len() as u32).to_le_bytes(), body].concat();
    chunk(b"RIFF", &[b"WAVE", &chunk(b"fmt ", format)[..], other_chunks, &chunk(b"data", data)].concat())
}

/// Reads a WAV file and writes it again.
fn rewritten(bytes: &[u8], decimate: u32) -> Vec<u8> {
    let (folder, input) = (tempfile::tempdir().unwrap(), read_saved("a.wav", bytes).unwrap());
    let (path, mut options) = (folder.path().join("a.wav"), WriteOptions::default());
    options.decimate = decimate;
    write(&path, &input.info, &widened(&input.samples), &options).unwrap();
    fs::read(path).unwrap()
}

#[test]
fn a_wav_keeps_its_sub_format_and_its_tuning() {
    let fields = |fields: &[u16]| fields.iter().flat_map(|field| field.to_le_bytes()).collect::<Vec<u8>>();
    let guid = [1, 0, 0x721, 0x11d3, 0x4486, 0xc1c8, 0xca, 0];
    let ambisonic = wav(
        &fields(&[&[0xfffe, 4, 8000, 0, 64_000, 0, 8, 16, 22, 16, 0, 0][..], &guid].concat()),
        &[],
        &[7; 8],
    );
    assert_eq!(rewritten(&ambisonic, 1), ambisonic);

    let radio = |rate: u16| {
        let auxi = [b"auxi\x2c\0\0\0", &[9; 36][..], &fields(&[rate, 0, 3, 3])].concat();
        wav(&fields(&[1, 2, rate, 0, 4 * rate, 0, 4, 16]), &auxi, &[7; 4])
    };
    assert_eq!(rewritten(&radio(8000), 4), radio(2000));
    let auxi_last =
        [&radio(8000)[..36], &radio(8000)[88..], b"LIST\x01\0\0\0x\0", &radio(8000)[36..88]].concat();
    assert_eq!(rewritten(&auxi_last, 1), radio(8000));

    let padded = |words: [u32; 2]| {
        wav(&fields(&[1, 1, 8000, 0, 32_000, 0, 4, 24]), &[], words.map(u32::to_le_bytes).as_flattened())
    };
    assert_eq!(read_saved("a.wav", padded([0xff_fffe, 0xffff_fffd])).unwrap().samples, [-2, -3]);
    assert_eq!(read_saved("a.wav", padded([0x100, 0x4000_0000])).unwrap().samples, [256, 1 << 30]);
}

#[test]
fn another_rate_than_the_files_own_is_warned_of() {
    let notices = |rate| {
        drain(Reader::open(&file("filters/room.wav"), &options(|o| o.rate = Some(rate)))).unwrap().notices
    };
    assert_says(notices(44_100.0), "it states a rate of 8000 Hz");
    assert_eq!(notices(8000.0), "");
}

#[test]
fn sigmf_keeps_its_metadata_up_to_date() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    let meta = json!({
        "global": {"core:datatype": "ci16_be", "core:sample_rate": 1000.0, "core:sha512": "0", "core:author": "a"},
        "captures": [{"core:sample_start": 0, "core:frequency": 1e8}],
        "annotations": [{"core:sample_start": 40, "core:sample_count": 8}],
    });
    fs::write(path("in.sigmf-meta"), meta.to_string()).unwrap();
    fs::write(path("in.sigmf-data"), [1, 0, 0xff, 0xfe]).unwrap();
    let input = read_file(&path("in.sigmf-meta")).unwrap();
    assert_eq!((&input.samples[..], input.info.channels), (&[256, -2][..], 2));

    let mut options = WriteOptions::default();
    options.interpolate = 3;
    options.decimate = 4;
    write(&path("out.sigmf-data"), &input.info, &[256, -2], &options).unwrap();
    assert_eq!(fs::read(path("out.sigmf-data")).unwrap(), [0, 1, 0xfe, 0xff]);
    let expected = json!({
        "global": {
            "core:datatype": "ci16_le", "core:sample_rate": 750.0, "core:author": "a",
            "core:version": "1.0.0", "core:num_channels": 1,
        },
        "captures": meta["captures"],
        "annotations": [{"core:sample_start": 30, "core:sample_count": 6}],
    });
    assert_eq!(
        serde_json::from_slice::<Value>(&fs::read(path("out.sigmf-meta")).unwrap()).unwrap(),
        expected
    );
    assert_says(read_saved("lone.sigmf-data", [0; 4]).unwrap_err(), "lone.sigmf-meta");
    assert_says(
        read_saved("a.sigmf-meta", r#"{"global": {"core:datatype": "cf16"}}"#).unwrap_err(),
        "`cf16`",
    );
}

#[test]
fn an_array_is_read_by_rows_in_either_order() {
    let folder = tempfile::tempdir().unwrap();
    let mut writer = ArrayWriter::create(&folder.path().join("a.npy"), &[3, 2], false).unwrap();
    writer.write_integers(&[1, -2, 300, -400, 5, 6]).unwrap();
    assert!(writer.write_integers(&[7]).is_err());
    writer.finish().unwrap();
    for path in [folder.path().join("a.npy"), file("samples/fortran.npy"), file("samples/big_endian.npy")] {
        let mut reader = ArrayReader::open(&path).unwrap();
        assert_eq!(reader.shape(), [3, 2]);
        assert_eq!(reader.read(9).unwrap(), [1.0, -2.0, 300.0, -400.0, 5.0, 6.0]);
    }
}
