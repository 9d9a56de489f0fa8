//! Coefficients as plain text and CSV, where the layout has to be worked out.

use crate::coefficients::{assert_reads, assert_refuses, load};
use crate::{assert_says, joined};

#[test]
fn rows_columns_and_their_decorations() {
    let layouts = [
        "-0.125\n0.75\n0.25",
        "-0.125 0.75\t0.25",
        "-1.25e-1,7.5E-01,2.5D-1,",
        "-0.125, 0.75, 0.25;",
        "-0.125,\n0.75,\n0.25",
        "-0.125, 0.75,\n0.25",
        "\"-0.125\",\"0.75\",\"0.25\"",
        "\u{2212}0.125\n+.75\n\u{ff10}.25",
        "# one\n% two\n; three\n-0.125 // four\n0.75 # five\n0.25",
        "3-tap filter\nfs = 48000\n48 kHz low-pass\n\n-0.125\n0.75\n0.25",
        "-0,125\n0,75\n0,25",
        "-0,125;0,75;0,25",
        "-0,125 0,75 0,25",
        "-0,125\t0,75\t0,25",
        "\"-0,125\",\"0,75\",\"0,25\"",
        "0,-0.125\n1,0.75\n2,0.25",
        "n,h,remark\n0,-0.125,edge\n1,0.75\n2,0.25\n,,checked",
        "h,n\n-0.125,-1\n0.75,0\n0.25,1",
        "time (s),h\n0,-0.125\n0.001,0.75\n0.002,0.25",
        ",0\n0,-0.125\n1,0.75\n2,0.25",
        ",,-0.125\n,,0.75\n,,0.25",
        "0,1,2\n-0.125,0.75,0.25",
        "3\n-0.125 0.75 0.25",
        "3 -0.125 0.75 0.25",
        "taps: -0.125 0.75 0.25",
        "h[0] = -0.125\nh[1] = 0.75\nh[2] = 0.25",
        "h =\n\n  Columns 1 through 2\n\n  -0.125  0.75\n\n  Column 3\n\n  0.25",
        "```\n-0.125\n0.75\n0.25\n```",
    ];
    assert_reads(&layouts.map(|text| (text, &[-0.125, 0.75, 0.25][..])));
}

#[test]
fn a_first_tap_is_not_mistaken_for_a_count() {
    assert_reads(&[
        ("1\n-0.95", &[1.0, -0.95]),
        ("1,1", &[1.0, 1.0]),
        ("2\n5\n2", &[2.0, 5.0, 2.0]),
        ("3.0\n0.5\n0.25\n0.125", &[3.0, 0.5, 0.25, 0.125]),
        ("3\n1\n2\n1", &[1.0, 2.0, 1.0]),
    ]);
    assert_says(joined(&load("3\n1\n2\n1", None).unwrap().notices), "tap count");
    assert_refuses(&[("3\n7\n2\n1", "the 3 on line 1 is the tap count"), ("5\n0.5\n0.25", "but 2 follow")]);
    assert_eq!(load("3\n7\n2\n1", Some("all")).unwrap().spec.coefficients, [3.0, 7.0, 2.0, 1.0]);
}

#[test]
fn a_list_broken_over_lines_is_joined_only_when_that_is_certain() {
    assert_reads(&[("5 6 7\n8 7 6\n5", &[5.0, 6.0, 7.0, 8.0, 7.0, 6.0, 5.0])]);
    assert_refuses(&[("5 6 7\n8 9 4", "3 = `all`")]);
    assert_eq!(load("5 6 7\n8 9 4", Some("all")).unwrap().spec.coefficients, [5.0, 6.0, 7.0, 8.0, 9.0, 4.0]);
}

/// Work that grew with the square of these sizes would take minutes.
#[test]
fn a_recording_given_as_a_filter_is_refused() {
    assert_refuses(&[
        (&"5,7\n".repeat(100_000), "100000 taps"),
        (&"5,7\n".repeat(1_000_000), "too much to be a filter"),
        (&format!("[{}]", "[5,7],".repeat(500_000)), "too much to be a filter"),
        (&(",".repeat(200_000) + "1\nx"), "line 2"),
        (&"h[9]={1};".repeat(1025), "over 1024 filters"),
    ]);
}

#[test]
fn doubt_is_an_error_with_the_line() {
    assert_refuses(&[
        ("0.5\nNaN\n0.5", "line 2: `NaN` is not a finite number"),
        ("nan\n0.5", "line 1"),
        ("0.5\n1e999", "line 2"),
        ("0.5\n#DIV/0!\n0.5", "line 2"),
        ("0.5\n\"\"\n0.5", "line 2: a value is missing"),
        ("0.5\nhalf\n0.5", "line 2: `half` is not a number"),
        ("O.5\n0.25", "line 1: `O.5` is not a number"),
        ("about 0.5\n0.25", "line 1: `about 0.5` could be a title or a number"),
        ("n;h;remark\nabout 1;0,5;edge\n2;0,25;centre", "line 2: `about 1` could be a title or a number"),
        ("taps: 0.5 0.25\n0.125 0.5", "line 1"),
        ("0.5,,0.25", "line 1: a value is missing"),
        ("h =\n 1.0e-03 *\n 0.5 0.25", "line 2: a common factor"),
        ("50%\n25%", "line 1"),
        ("0,5", "one number or two"),
        ("980\n1.204\n980", "line 2: `1.204` could have a thousands separator"),
        ("n;h\n0;980\n1;1,204", "line 3"),
        ("980\n1 204\n980", "line 2: this row has 2 values"),
        ("n,h\n0,5\n1,6\n3,7", "line 4: the numbering does not rise evenly"),
        ("n,h\n0,5\n1,\n2,7", "line 3: a value is missing"),
        ("index,value\n0,\n1,", "only the `index` column"),
        ("# nothing\n", "empty"),
        ("hello", "line 1"),
    ]);
}
