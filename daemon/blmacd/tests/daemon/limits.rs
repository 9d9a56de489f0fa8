//! Refusals at the stated limits.

use std::os::unix::net::UnixStream;

use blmac_daemon::{FailureKind, FilterChoice, JobOptions};

use crate::support::daemon::{Home, MEMORY_LIMIT_MEGABYTES, curl, eventually, response};
use crate::support::signals::lowpass;

#[tokio::test]
async fn a_full_queue_refuses_jobs_until_one_ends() {
    let daemon = Home::new().start("limits.jobs = 1");
    let start =
        async || daemon.client.start_job(FilterChoice::Inline(lowpass(15)), JobOptions::default()).await;
    let first = start().await.unwrap();
    let refusal = start().await.unwrap_err();
    assert!(refusal.kind == FailureKind::Busy && refusal.message.contains("limit of 1 jobs"), "{refusal}");
    assert!(response(&mut daemon.curl("/metrics", &[])).1.contains("\nblmac_refusals_total 1\n"));
    first.run(&[]).await.unwrap();
    start().await.unwrap();
}

#[tokio::test]
async fn connections_over_the_limit_are_refused_until_one_closes() {
    let daemon = Home::new().start("limits.connections = 2");
    let idle = [0; 2].map(|_| UnixStream::connect(daemon.home.socket()).unwrap());
    let refusal = daemon.client.status().await.unwrap_err();
    assert!(
        refusal.kind == FailureKind::Busy && refusal.message.contains("limit of 2 connections"),
        "{refusal}"
    );
    drop(idle);
    eventually("a free place", async || daemon.client.status().await.ok()).await;
}

#[tokio::test]
async fn a_filter_over_the_size_limit_is_refused_however_it_is_sent() {
    let daemon = Home::new().start("limits.filter_bytes = 1000");
    let stored = daemon.client.load_filter("long", &lowpass(4095)).await.unwrap_err();
    let inline = daemon
        .client
        .start_job(FilterChoice::Inline(lowpass(4095)), JobOptions::default())
        .await
        .unwrap_err();
    for refusal in [stored, inline] {
        assert!(refusal.kind == FailureKind::TooLarge && refusal.message.contains("1000 bytes"), "{refusal}");
    }
    assert!(response(&mut daemon.curl("/metrics", &[])).1.contains("\nblmac_refusals_total 2\n"));
}

#[test]
fn a_large_table_is_refused_in_little_memory() {
    let daemon = Home::new().start("");
    let rows = "[1],".repeat(1_000_000);
    for table in [
        format!("{}1\n", "1,".repeat(999)).repeat(2000),
        format!(r#"{{"matrix": [{rows}[1]]}}"#),
        format!(r#"{{"channels": [{rows}[1]]}}"#),
    ] {
        std::fs::write(daemon.home.path("table"), table).unwrap();
        let (status, refusal) = response(&mut daemon.curl("/v1/filters/a?format=txt", &["-T", "table"]));
        assert!(status == 400 && refusal.contains("65536"), "{refusal}");
        assert!(daemon.megabytes("VmHWM") < MEMORY_LIMIT_MEGABYTES);
    }
}

#[tokio::test]
async fn the_store_is_bounded() {
    let daemon = Home::new().start("");
    let filter = |name: u32| serde_json::json!({"name": name.to_string(), "shift": 0, "coefficients": [1]});
    let filters: Vec<_> = (0..1000).map(filter).collect();
    let full = serde_json::json!({"version": 1, "default": null, "filters": filters});
    std::fs::write(daemon.home.path(".local/state/blmac/filters.json"), full.to_string()).unwrap();
    assert_eq!(
        daemon.client.load_filter("more", &lowpass(15)).await.unwrap_err().kind,
        FailureKind::TooLarge
    );
    daemon.client.load_filter("0", &lowpass(15)).await.unwrap();
}

#[tokio::test]
async fn the_tcp_port_only_reads() {
    let daemon = Home::new().start("");
    let address = daemon.metrics_address().await;
    let status = |method, path| response(curl(&format!("http://{address}{path}")).args(["-X", method])).0;
    assert_eq!((status("GET", "/metrics"), status("GET", "/health")), (200, 503));
    assert_eq!(
        (status("POST", "/metrics"), status("POST", "/v1/jobs"), status("PUT", "/v1/filters/a")),
        (405, 404, 404)
    );
}
