//! The flags that join coefficient files into one filter.

use crate::sandbox::{Sandbox, assert_contains};

#[test]
fn then_passes_one_filters_results_to_the_next() {
    let sandbox = Sandbox::new();
    sandbox.write("half.txt", "1\n2\n");
    sandbox.write("difference.json", r#"{"stages": [[0.5, -0.5], [2.5]]}"#);
    sandbox.write("in.txt", "1600\n0\n0\n0\n");
    let run = "run in.txt -o - -d sim -f half.txt --mirror 3 --shift 1 --then difference.json";
    assert_eq!(sandbox.ctl(run).stdout, "1000\n1000\n-1000\n-1000\n");
    assert_eq!(sandbox.ctl(&format!("{run} --decimate 2")).stdout, "1000\n-1000\n");
    assert_contains(&sandbox.ctl_error(&format!("{run} --then lost.txt")), "lost.txt");
}

#[test]
fn a_true_stereo_response_has_four_paths() {
    let sandbox = Sandbox::new();
    sandbox.write("room.wav", include_bytes!("../../../../model/formats/tests/files/field/true-stereo.wav"));
    sandbox.write("in.csv", "800,80\n0,0\n0,0\n");
    let printed = sandbox.ctl("run in.csv -o - -d sim -f room.wav --true-stereo").stdout;
    assert_eq!(printed, "400,40\n0,200\n10,0\n");
    sandbox.write("one.txt", "0.5");
    assert_contains(&sandbox.ctl_error("inspect one.txt --true-stereo"), "four channels");
}
