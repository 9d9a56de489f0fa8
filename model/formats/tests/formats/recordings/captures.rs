//! Captures from Vivado's ILA, SignalTap and Gowin's analyser.

use crate::reading::options;
use crate::{Recording, assert_says, read_saved, read_stream};

const COUNTERS: &str = "Sample in Buffer,Sample in Window,TRIGGER";

/// A capture of one bus and a strobe. Older exports have no row of radixes.
fn ila(bus: &str, radix: Option<&str>, cells: &str) -> String {
    let radixes = radix.map(|radix| format!("Radix - UNSIGNED,UNSIGNED,UNSIGNED,{radix},HEX\n"));
    let rows: String =
        cells.split(' ').enumerate().map(|(n, cell)| format!("{n},{n},0,{cell},1\n")).collect();
    format!("{COUNTERS},top/{bus},top/valid\n{}{rows}", radixes.unwrap_or_default())
}

#[track_caller]
fn read(text: &str) -> Recording {
    let recording = read_saved("a.csv", text).expect(text);
    assert_eq!(recording.info.channels, 1, "{text}");
    recording
}

#[test]
fn every_radix_is_read_whether_it_is_stated_or_not() {
    for (radix, cells) in [
        ("HEX", "005 3f9 1e0"),
        ("OCTAL", "0005 1771 0740"),
        ("BINARY", "0000000101 1111111001 0111100000"),
        ("SIGNED", "5 -7 480"),
    ] {
        for text in [ila("x[9:0]", Some(radix), cells), ila("x[11:2]", None, cells)] {
            let Recording { info, samples, .. } = read(&text);
            assert_eq!((samples, info.bits), (vec![5, -7, 480], 16), "{text}");
            assert_eq!(read_stream("pipe", &text, &Default::default()).unwrap().samples, [5, -7, 480]);
        }
    }
    assert_eq!(read(&ila("x[11:0]", Some("HEX"), "5 ff")).samples, [5, 255]);
    assert_says(read_saved("a.csv", ila("x[9:0]", Some("HEX"), "005 fff")).unwrap_err(), "10 bits");
}

#[test]
fn digits_that_could_be_hexadecimal_are_pointed_out() {
    let text = ila("x[11:0]", None, "110 125");
    assert_eq!(read(&text).samples, [110, 125]);
    assert_says(read(&text).notices, "if it is hex, give --radix 16");
    assert_eq!(
        read_stream("a.csv", &text, &options(|o| o.radix = Some(16))).unwrap().samples,
        [0x110, 0x125]
    );
}

#[test]
fn samples_are_as_wide_as_their_bus_needs() {
    for (bus, radix, cells, bits, samples) in [
        ("x[23:0]", "SIGNED", "1 -2", 24, [1, -2]),
        ("x[31:0]", "HEX", "80000000 3f800000", 32, [i32::MIN, 0x3f80_0000]),
        ("x[15:0]", "UNSIGNED", "1 32767", 16, [1, 32_767]),
        ("x[15:0]", "UNSIGNED", "1 32768", 17, [1, 32_768]),
    ] {
        let recording = read(&ila(bus, Some(radix), cells));
        assert_eq!((recording.info.bits, recording.samples), (bits, samples.into()), "{cells}");
    }
    let offset_binary = ila("x[11:0]", Some("HEX"), "800 fff 000");
    let centred = read_stream("a.csv", offset_binary, &options(|o| o.zero = Some(2048)));
    assert_eq!(centred.unwrap().samples, [0, 2047, -2048]);
}

#[test]
fn probes_are_picked_by_their_own_names() {
    let text = format!(
        "{COUNTERS},a/i[7:0],a/ch[7:0],a/q[7:0],a/pdm\nRadix - UNSIGNED,UNSIGNED,UNSIGNED,HEX,ASCII,SIGNED,HEX\n\
         0,0,1,10,\",\",-3,1\n1,1,0,ff,\"5\",10,0\n"
    );
    assert_eq!(read_saved("a.csv", &text).unwrap().samples, [16, -3, -1, 10]);
    let pick = |name: &str, bits| {
        let mut options = options(|o| o.columns = vec![name.into()]);
        options.sample_bits = bits;
        read_stream("a.csv", &text, &options)
    };
    assert_eq!(pick("q", None).unwrap().samples, [-3, 10]);
    assert_eq!(pick("pdm", Some(1)).unwrap().samples, [1, -1]);
    assert_says(pick("5", None).unwrap_err(), "ASCII");
}

#[test]
fn a_bus_of_named_states_is_left_out() {
    let text = format!("{COUNTERS},state[2:0],x[7:0]\n0,0,1,\"IDLE\",0a\n1,1,0,\"SHIFT\",0b\n2,2,0,7,0c\n");
    assert_eq!(read(&text).samples, [10, 11, 12]);
}

#[test]
fn separate_windows_are_warned_of() {
    let text = format!("{COUNTERS},x[7:0]\n0,0,1,0a\n1,1,0,0b\n2,0,1,0c\n");
    assert_says(read(&text).notices, "`Sample in Window` column goes back or is missing at line 4");
}

#[test]
fn a_list_from_signaltap_has_its_radix_in_each_cell() {
    let list = |name: &str, cells: [&str; 3]| {
        let rows: String = (-1..).zip(cells).map(|(n, cell)| format!("{n:<9} 1 {cell} \n")).collect();
        let legend =
            format!("Signal Legend:\n\nKey        Signal Name\n\n0        = en\n1        = {name}\n");
        format!("{legend}\nData Table:\n\nSignals-> 0 1 \n\nsample\n\n{rows}")
    };
    for text in [
        list("fir:inst|q[7..0]", ["05h", "F9h", "1Bh"]),
        list("fir:inst|q", ["05h", "F9h", "1Bh"]),
        list("q[5..0]", ["000101b", "111001b", "011011b"]),
        list("q", ["5", "-7", "27"]),
    ] {
        assert_eq!(read(&text).samples, [5, -7, 27], "{text}");
    }
    assert_eq!(read(&list("q", ["3891347", "0", "0"])).info.bits, 23);
}

#[test]
fn a_table_of_groups_is_read_by_its_stated_radix_or_by_its_bits() {
    let table = |radix: &str, cells: [&str; 3]| {
        let bits = "q[4], q[3], q[2], q[1], q[0]";
        let unknown = "XX, X, X, X, X, X, ";
        format!(
            "Groups:\nq[4..0] =, {bits}, {radix}\n\nData:\ntime unit: ns, q[4..0], {bits}, \n0, {unknown}\n\
             1, {}, 1, 0, 0, 0, 0, \n2, {}, 1, 0, 0, 0, 1, \n3, {}, 1, 0, 0, 1, 0, \n4, {unknown}\n",
            cells[0], cells[1], cells[2]
        )
    };
    for (radix, cells, samples) in [
        ("binary", ["10000", "10001", "10010"], [-16, -15, -14]),
        ("hex", ["10", "11", "12"], [-16, -15, -14]),
        ("", ["10", "11", "12"], [-16, -15, -14]),
        ("", ["20", "21", "22"], [-16, -15, -14]),
        ("", ["-16", "-15", "-14"], [-16, -15, -14]),
        ("", ["16", "17", "18"], [16, 17, 18]),
    ] {
        let recording = read(&table(radix, cells));
        assert_eq!(recording.samples, samples, "{cells:?}");
        assert_says(recording.notices, "left out 2 rows of unknown values");
    }
    assert_says(
        read_saved("a.csv", table("hex", ["10", "XX", "12"])).unwrap_err(),
        "line 8: a value is unknown",
    );
}
