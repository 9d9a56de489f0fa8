//! Tables as loggers and spreadsheets leave them, and their headings and times in an output.

use blmac_formats::samples::{Reader, WriteOptions, Writer};

use crate::reading::options;
use crate::{assert_says, read_saved, read_stream};

#[test]
fn labels_and_units_are_taken_out_of_a_log() {
    for text in [
        "x:5 y:-7\nx:6 y:1",
        "Booting v1.2\nrate: 100\nch1=5, ch2=-7\nch1=6, ch2=1",
        "Left: 5 mV\tRight: -7 mV\nLeft: 6 mV\tRight:  1 mV",
        "time=0.5 a=5 b=-7\ntime=1.0 a=6 b=1",
        "12:00:01.250 -> ADC: 5,-7\n12:00:01.500 -> ADC: 6,1",
        "{\"x\": 5, \"y\": -7}\n{\"x\": 6, \"y\": 1}",
    ] {
        let recording = read_saved("a.txt", text).expect(text);
        assert_eq!((recording.info.channels, recording.samples), (2, vec![5, -7, 6, 1]), "{text}");
    }
    assert_eq!(read_saved("a.txt", "v=3\n".repeat(500)).unwrap().samples, [3; 500]);
    assert_says(
        read_saved("a.txt", "v=3\nv=4\nv=5 mV\nv=6").unwrap_err(),
        "line 3: `v=5 mV` is not labelled",
    );
    assert_says(read_saved("a.txt", "x: 1\ny: 2\nx: 3\ny: 4").unwrap_err(), "line 1");
}

#[test]
fn a_single_row_is_a_single_channel() {
    for (name, title, mark) in [("a.txt", "", " "), ("a.txt", "", ","), ("a.csv", "Run 1\n", ";")] {
        let text = |times| title.to_owned() + &["5", "-7", "6", "1"].repeat(times).join(mark);
        let recording = read_saved(name, text(2)).expect(mark);
        assert_eq!((recording.info.channels, recording.samples), (1, [5, -7, 6, 1].repeat(2)), "{mark}");
        assert_says(read_saved(name, text(1)).unwrap_err(), "say how many with --channels");
    }
    for channels in [1, 2, 4] {
        let recording = read_stream("a.csv", "5,-7,6,1", &options(|o| o.channels = Some(channels))).unwrap();
        assert_eq!((recording.info.channels, recording.samples), (channels, vec![5, -7, 6, 1]));
    }
    assert_eq!(read_saved("a.csv", "a,b,c\n5,-7,6").unwrap().info.channels, 3);
    assert_says(
        read_saved("a.csv", format!("{}1\n", "-3,".repeat(99)).repeat(2)).unwrap().notices,
        "transpose",
    );
}

#[test]
fn a_row_with_a_timestamp_is_never_a_title() {
    let log = |first: &str| {
        read_saved(
            "a.csv",
            format!("when,v,remark\n2024-05-01 12:00:00,{first},fine\n2024-05-01 12:00:01,-7,"),
        )
    };
    assert_eq!(log("5").unwrap().samples, [5, -7]);
    let damaged = "when,a,b\n2024-05-01 12:00:00,about 5,1\n2024-05-01 12:00:01,-7,2";
    assert_says(read_saved("a.csv", damaged).unwrap_err(), "line 2");
    assert_says(read_saved("a.csv", "Sample,Time,CH1\n0,0.5,\n1,1.0,").unwrap_err(), "it has no samples");
}

#[test]
fn totals_are_not_samples() {
    for text in [
        "n,v\n0,5\n1,-7\nTotal,-2\nMean,-1",
        "n;v\n0;5\n1;-7\nSumme;-2",
        "n,day,v\n0,Mon,5\n1,Tue,-7\n,Grand Total,-2",
        "5\n-7\nsum: -2",
    ] {
        let recording = read_saved("a.csv", text).expect(text);
        assert_eq!(recording.samples, [5, -7], "{text}");
        assert_says(recording.notices, "as a total and not a sample");
    }
    assert_says(read_saved("a.csv", "n,v\n0,5\n1,-7\n,-2").unwrap().notices, "is missing at line 4");
}

#[test]
fn uneven_time_is_warned_of_and_rounded_time_is_not() {
    let is_warned = |times: &str| {
        let rows: String = times.split(' ').map(|time| format!("{time},5\n")).collect();
        read_saved("a.csv", format!("time,v\n{rows}")).expect(times).notices.contains("uneven")
    };
    for times in [
        "0 1 3 4",
        "0 0.1 0.2 0.325 0.45",
        "3 2 1",
        "12:00:00 12:00:01 12:00:05",
        "2024-05-01 2024-05-02 2024-05-04",
    ] {
        assert!(is_warned(times), "{times}");
    }
    for times in [
        "0.00000 0.00002 0.00005 0.00007 0.00009",
        "7 7 8 8 9",
        "-1e-3 0 1e-3",
        "23:59:59 00:00:00 00:00:01",
        "2024-02-28T12:00:00Z 2024-02-29T12:00:00Z 2024-03-01T12:00:00Z",
    ] {
        assert!(!is_warned(times), "{times}");
    }
    let picked = options(|o| o.columns = vec!["2".into()]);
    let folder = tempfile::tempdir().unwrap();
    let rows: String = [0, 1, 2, 3, 4, 5, 6, 20].map(|time| format!("{time},5\n")).concat();
    std::fs::write(folder.path().join("a.csv"), rows).unwrap();
    assert_says(crate::drain(Reader::open(&folder.path().join("a.csv"), &picked)).unwrap().notices, "uneven");
}

/// The output for a table of one channel, with `rows` results of 0.
fn labelled(text: &'static str, (up, down): (u32, u32), rows: usize) -> Result<String, blmac_formats::Error> {
    let folder = tempfile::tempdir().unwrap();
    let (path, mut options) = (folder.path().join("out.csv"), WriteOptions::default());
    options.interpolate = up;
    options.decimate = down;
    let mut reader = Reader::new(text.as_bytes(), "in.csv", &Default::default())?;
    let mut writer = Writer::create(&path, reader.info(), &options)?;
    writer.label(reader.labels()?)?;
    while reader.read(2)?.is_some() {}
    writer.write(&vec![0; rows])?;
    writer.finish()?;
    Ok(std::fs::read_to_string(path).unwrap().replace(",0\n", " | "))
}

#[test]
fn times_follow_the_rate() {
    let table = "Time (s);\"U, mV\"\n0,10;5\n0,20;6\n0,30;7\n0,40;8";
    for (factor, rows, times) in [
        ((1, 1), 6, "0.10 | 0.20 | 0.30 | 0.40 | 0.5 | 0.6 | "),
        ((1, 3), 2, "0.10 | 0.40 | "),
        ((2, 1), 8, "0.10 | 0.15 | 0.20 | 0.25 | 0.30 | 0.35 | 0.40 | 0.45 | "),
        ((2, 3), 3, "0.10 | 0.25 | 0.40 | "),
    ] {
        assert_eq!(labelled(table, factor, rows).unwrap(), format!("Time (s),\"U, mV\"\n{times}"));
    }
    assert_eq!(
        labelled("2024-12-31 23:59:59+01:00,5\n2025-01-01 00:00:00+01:00,6", (2, 1), 3).unwrap(),
        "2024-12-31 23:59:59.000000+01:00 | 2024-12-31 23:59:59.500000+01:00 | 2025-01-01 00:00:00.000000+01:00 | "
    );
    let foreign = "01/05/2024,5\n02/05/2024,6\n03/05/2024,7";
    assert_eq!(labelled(foreign, (1, 2), 2).unwrap(), "01/05/2024 | 03/05/2024 | ");
    assert_says(labelled(foreign, (2, 1), 2).unwrap_err(), "no time can be worked out");
    assert_says(labelled("5\n6", (1, 1), 2).unwrap_err(), "no headings or time column");
}
