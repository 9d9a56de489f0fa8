//! The API as someone with only curl uses it.

use std::fs;
use std::io::{Read, Write};
use std::process::Stdio;

use blmac_daemon::JobOptions;

use crate::support::daemon::{Daemon, Home, Process, output, response};
use crate::support::signals::{expected, lowpass, noise};

const SMOOTH: [&str; 4] = ["-X", "PUT", "--data-binary", "[0.25, 0.5, 0.25]"];

#[test]
fn text_goes_in_and_text_comes_out() {
    let daemon = Daemon::on_sim("");
    assert_eq!(response(&mut daemon.curl("/v1/filters/smooth", &SMOOTH)).0, 200);
    let run = |query: &str, body: &str| {
        response(&mut daemon.curl(&format!("/v1/jobs?format=text{query}"), &["--data-binary", body]))
    };
    assert_eq!(run("", "100 0 0"), (200, "25\n50\n25\n".into()));
    assert_eq!(run("&mode=full&exact=true&filter=smooth", "1\n"), (200, "8192\n16384\n8192\n".into()));
    assert_eq!(run("&inline_filter=true", "[0.5]\n8 -8"), (200, "4\n-4\n".into()));
    assert!(response(&mut daemon.curl("/v1/jobs/1", &[])).1.contains(r#""samples_checked": 3"#));

    for (query, body, status, words) in [
        ("", "1\nx", 400, "line 2"),
        ("&chanels=2", "1", 400, "chanels"),
        ("&filter=other", "1", 404, "smooth"),
        ("&inline_filter=true", "[]\n1", 400, "empty"),
    ] {
        let refusal = run(query, body);
        assert!(refusal.0 == status && refusal.1.contains(words), "{query}: {refusal:?}");
    }
}

#[tokio::test]
async fn a_file_larger_than_any_buffer_streams_both_ways() {
    let daemon = Daemon::on_sim("");
    let (filter, samples) = (lowpass(15), noise(120_000, 8));
    daemon.client.load_filter("low", &filter).await.unwrap();
    fs::write(daemon.home.path("in.s32"), samples.iter().flat_map(|x| x.to_le_bytes()).collect::<Vec<_>>())
        .unwrap();
    let upload = ["--fail", "-X", "POST", "-T", "in.s32", "-H", "Expect: 100-continue"];
    let run = output(&mut daemon.curl("/v1/jobs?format=s32&sample_bits=8&channels=2", &upload));
    let results = expected(&filter, &samples, JobOptions::new(2, 8, false));
    assert!(run.status.success(), "{}", String::from_utf8_lossy(&run.stderr));
    assert!(run.stdout.into_iter().eq(results.iter().flat_map(|&y| (y as i32).to_le_bytes())));
}

#[tokio::test]
async fn a_response_that_is_cut_off_makes_curl_fail() {
    let daemon = Daemon::on_sim("");
    response(&mut daemon.curl("/v1/filters/smooth", &SMOOTH));
    let mut live =
        daemon.curl("/v1/jobs?format=text", &["--no-buffer", "--no-progress-meter", "-X", "POST", "-T", "."]);
    let mut curl =
        Process(live.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap());
    let mut input = curl.0.stdin.take().unwrap();
    input.write_all(b"100\n").unwrap();
    let mut first = [0; 3];
    curl.0.stdout.as_mut().unwrap().read_exact(&mut first).unwrap();
    assert_eq!(&first, b"25\n");

    daemon.client.cancel(1).await.unwrap();
    drop(input);
    assert!(!curl.0.wait().unwrap().success());
}

#[test]
fn likely_mistakes_are_explained() {
    let daemon = Home::new().start("");
    response(&mut daemon.curl("/v1/filters/smooth", &SMOOTH));
    let cases: [(&str, &[&str], u16, &str); 6] = [
        ("/", &[], 404, "/v1/status"),
        ("/v1/jobs", &["-d", "RIFF....WAVEfmt "], 400, "WAV file"),
        ("/v1/jobs", &["--http1.0", "-d", "12"], 400, "HTTP/1.1"),
        ("/v1/jobs?sample_bits=24", &["-d", "12"], 400, "wider `format`"),
        ("/v1/jobs", &["-d", "12"], 503, "no devices"),
        ("/v1/filters/a", &["-X", "PUT", "-d", r#"{"coeficients": [1]}"#], 400, "coeficients"),
    ];
    for (path, arguments, status, words) in cases {
        let refusal = response(&mut daemon.curl(path, arguments));
        assert!(refusal.0 == status && refusal.1.contains(words), "{path}: {refusal:?}");
    }
}

#[test]
fn other_kinds_of_coefficient_file_can_be_stored() {
    let daemon = Home::new().start("");
    let coe = ["-X", "PUT", "--data-binary", "radix=10;\ncoefdata=1,2,1;"];
    let (status, stored) = response(&mut daemon.curl("/v1/filters/a?format=coe", &coe));
    assert!(status == 200 && stored.contains(r#""taps": 3"#) && stored.contains("using shift 2"), "{stored}");
}
