//! Tables of Hz and dB.

use blmac_formats::response_table;

use crate::coefficients::{assert_reads, assert_refuses};
use crate::{assert_says, saved_forms};

const POINTS: [(f64, f64); 3] = [(20.0, -1.5), (1000.0, 0.0), (20_000.0, 3.25)];

const LAYOUTS: [&str; 17] = [
    "* Measurement data measured by REW V5.20\n* Start Frequency: 20.000 Hz\n*\n\
     * Freq(Hz) SPL(dB) Phase(degrees)\n20.000 -1.500 64.2\n1000.000 0.000 -3.1\n20000.000 3.250 0.0",
    "* Freq(Hz), SPL(dB), Phase(degrees)\n20.000, -1.500, 64\n1000.000, 0.000, 3\n20000.000, 3.250, 0",
    "* Freq(Hz); SPL(dB); Phase(degrees)\n20,000; -1,500; 64,2\n1000,000; 0,000; 3\n20000,000; 3,250; 0",
    "\"Sens Factor =-1.2dB, SERNO: 7001234\"\n20\t-1.5\n1000\t0\n20000\t3.25",
    "20 -1.5\n1000 0\n20000 3.25",
    "20000,3.25\n1000,0\n20,-1.5",
    "frequency,raw\n20,-1.5\n1000,0\n20000,3.25",
    "Frequenz [kHz];Pegel [dB]\n0,02;-1,5\n1;0\n20;3,25",
    "Freq (kHz)  Gain in dB\n0.02 -1.5\n1 0\n20 3.25",
    "Frequency,Gain\nkHz,dB\n0.02,-1.5\n1,0\n20,3.25",
    "# f_khz gain_db\n0.02 -1.5\n1 0 # flat\n20 3.25",
    "Phase (deg),Level (dB),Frequency (Hz)\n9,-1.5,20\n8,0,1000\n7,3.25,20000",
    "band,Hz,dB\nlow,20,-1.5\nmid,1000,0\nhigh,20000,+3.25",
    "20 Hz, -1.5 dB\n1 kHz, 0 dB\n20k, +3.25 dB",
    "My equaliser,,\n,,\n,Hz,dB\n,20,-1.5\n,1000,0\n,20000,3.25",
    "\"Hz\",\"dB\"\n\"20\",\"-1,5\"\n\"1000\",\"0\"\n\"20000\",\"3,25\"",
    "GraphicEQ: 20 -1.5; 1000 0; 20000 3.25",
];

#[test]
fn every_layout_gives_the_same_points() {
    for text in LAYOUTS {
        for form in saved_forms(text) {
            let table = response_table::parse(&form, "eq", None).unwrap_or_else(|e| panic!("{text}: {e}"));
            assert_eq!(table.points, POINTS, "{text}");
        }
    }
}

#[test]
fn a_table_is_not_taken_for_taps() {
    assert_refuses(&LAYOUTS.map(|text| (text, "design response --table")));
    assert_reads(&[
        ("# cutoff in Hz, ripple in dB\n0.25\n0.5", &[0.25, 0.5]),
        ("time (us),h\n0,0.25\n125,0.5\n250,0.25", &[0.25, 0.5, 0.25]),
    ]);
}

#[test]
fn doubt_is_an_error() {
    let stereo = "Hz,Left (dB),Right (dB)\n20,1,2\n200,3,4";
    for (text, cause) in [
        (stereo, "--pick: 2 `left (db)`, 3 `right (db)`"),
        ("20 nan 5\n200 1 6", "line 1: `nan`"),
        ("Hz,dB\n20,\n200,1", "line 2: a value is missing"),
        ("Hz,dB\n20,1", "two rows"),
        ("Hz,dB\n20,1\n200,2\n100,3", "line 4: the frequencies must rise"),
        ("Hz,dB\n-20,1\n200,2", "line 2"),
        ("Hz,dB\n20,1\n200,\n300,3", "line 3: a value is missing"),
        ("Hz,dB\n20,1\n200,-inf", "line 3"),
        ("Hz,dB\n20,1,5\n200,2,5", "decimal comma"),
        ("Hz;dB\n500;1\n1.000;2", "thousands separator"),
        ("Freq(Hz) Mag(Ohm) Phase(deg)\n20 8 1\n200 9 2", "no column of dB"),
        ("Hz,Gain (linear)\n20,1\n200,0.5", "no column of dB"),
        ("# all in kHz\n1 0\n20 3", "Hz or kHz"),
        ("0.25\n0.5\n0.25", "no column of dB"),
    ] {
        assert_says(response_table::parse(text.as_bytes(), "eq", None).expect_err(text), cause);
    }
    for pick in ["3", "Right (dB)"] {
        let table = response_table::parse(stereo.as_bytes(), "eq", Some(pick)).unwrap();
        assert_eq!(table.points, [(20.0, 2.0), (200.0, 4.0)]);
    }
}
