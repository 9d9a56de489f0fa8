//! Stages, paths and the width of results through the API, and what older programs make of them.

use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::os::unix::net::UnixListener;

use blmac_daemon::{Client, FilterChoice, JobOptions};

use crate::support::daemon::{Daemon, Home, response};
use crate::support::send_first::{Post, bytes};
use crate::support::signals::from_json;

const STORE: &str = ".local/state/blmac/filters.json";
/// The mean of each pair of samples, and then that beside half of its change.
const CHAIN: &str = r#"{"stages": [
    {"coefficients": [1, 1], "shift": 1, "decimate": 2},
    {"paths": [[{"coefficients": [1], "shift": 0}], [{"coefficients": [1, -1], "shift": 1}]]}]}"#;
const CROSSOVER: &str = r#"{"paths": [[[0.5, 0.5]], [[0.5, -0.5]]]}"#;

#[tokio::test]
async fn a_chain_raises_the_stores_version_until_it_is_removed_and_runs_after_a_restart() {
    let home = Home::new();
    fs::create_dir_all(home.path(STORE).parent().unwrap()).unwrap();
    let second =
        "{\"version\":2,\"default\":null,\"filters\":[{\"version\":1,\"name\":\"m\",\"matrix\":[[1,2]]}]}\n";
    fs::write(home.path(STORE), second).unwrap();
    home.start("").client.load_filter("chain", &from_json(CHAIN)).await.unwrap();
    assert!(fs::read_to_string(home.path(STORE)).unwrap().starts_with(r#"{"version":3,"#));

    let daemon = home.start("devices = ['sim']");
    let fetched = FilterChoice::Inline(daemon.client.filter("chain").await.unwrap().into());
    for filter in [FilterChoice::Default, fetched] {
        let job =
            daemon.client.start_job(filter, JobOptions::default().with_result_bits(Some(20))).await.unwrap();
        assert_eq!(job.run(&[100, 200, 400]).await.unwrap().0, [50, 25, 300, 125].map(|result| 16 * result));
    }
    daemon.client.remove_filter("chain").await.unwrap();
    assert_eq!(fs::read_to_string(home.path(STORE)).unwrap(), second);
}

#[tokio::test]
async fn bare_results_come_in_the_samples_format_or_the_next_that_holds_them() {
    let daemon = Daemon::on_sim("");
    daemon.client.load_filter("half", &from_json("[0.5]")).await.unwrap();
    for (query, samples, results) in [
        ("result_bits=24", bytes(&[100, -3], 2), bytes(&[12_800, -384], 4)),
        ("result_bits=8", bytes(&[1024, -768], 2), bytes(&[2, -2], 2)),
        ("format=s32&sample_bits=24&result_bits=16", bytes(&[1024], 4), bytes(&[2], 4)),
        ("format=s8&sample_bits=1", vec![1, 0], bytes(&[16_384, -16_384], 2)),
        ("fine=true", bytes(&[3], 2), bytes(&[3 << 23], 8)),
    ] {
        let answer = Post::whole(&daemon.home.socket(), query, "", &samples);
        assert_eq!(answer.body, results, "{query}: {}", answer.text());
    }
    let head = response(&mut daemon.curl("/v1/jobs?result_bits=17", &["--include", "-d", "12"])).1;
    assert!(head.contains("blmac-format: s32") && head.contains("blmac-revision: 3"), "{head}");
    for query in ["result_bits=33", "result_bits=24&exact=true"] {
        assert_eq!(Post::whole(&daemon.home.socket(), query, "", b"12").status, 400, "{query}");
    }
}

#[tokio::test]
async fn a_client_of_revision_2_can_list_new_filters_but_not_run_them() {
    let daemon = Home::new().start("");
    let complex_on_mono = r#"{"coefficients": [0.5], "imaginary": [0.25]}"#;
    for (name, filter) in [("a", CHAIN), ("b", CROSSOVER), ("c", complex_on_mono)] {
        daemon.client.load_filter(name, &from_json(filter)).await.unwrap();
        let refusal = Post::whole(&daemon.home.socket(), "channels=1", "blmac-revision: 2\r\n", b"");
        assert!(refusal.status == 400 && refusal.text().contains("upgrade"), "{name}: {}", refusal.text());
    }
    let has_new_kinds = |header| {
        let (status, list) = response(&mut daemon.curl("/v1/filters", &["-H", header]));
        assert!(status == 200 && serde_json::from_str::<serde_json::Value>(&list).is_ok(), "{list}");
        [r#""chain""#, r#""paths""#].map(|kind| list.contains(kind))
    };
    assert_eq!(["blmac-revision: 2", "blmac-revision: 3"].map(has_new_kinds), [[false; 2], [true; 2]]);
}

#[tokio::test]
async fn the_client_sends_nothing_new_to_an_older_daemon() {
    let home = Home::new();
    let (listener, client) = (UnixListener::bind(home.path("old")).unwrap(), Client::new(home.path("old")));
    let agreeable_daemon = std::thread::spawn(move || {
        let answer = |mut stream: std::os::unix::net::UnixStream| {
            let head: Vec<_> = BufReader::new(&stream)
                .lines()
                .map(Result::unwrap)
                .take_while(|line| !line.is_empty())
                .collect();
            stream.write_all(b"HTTP/1.1 200 OK\r\nblmac-revision: 2\r\ncontent-length: 0\r\n\r\n").unwrap();
            head[0].clone()
        };
        listener.incoming().flatten().take(3).map(answer).collect::<Vec<_>>()
    });
    let wider = JobOptions::default().with_result_bits(Some(24));
    for refusal in [
        client.start_job(FilterChoice::Default, wider).await.unwrap_err(),
        client
            .start_job(FilterChoice::Inline(from_json(CROSSOVER)), JobOptions::default())
            .await
            .unwrap_err(),
        client.load_filter("chain", &from_json(CHAIN)).await.unwrap_err(),
    ] {
        assert!(refusal.message.contains("too old"), "{refusal}");
    }
    assert_eq!(agreeable_daemon.join().unwrap(), ["GET /v1/status HTTP/1.1"; 3]);
}
