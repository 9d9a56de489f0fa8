//! The metrics, and the dashboard and alerts that read them.

use std::fs;
use std::process::Command;

use blmac_daemon::{FilterChoice, JobOptions};
use serde_json::Value;

use crate::support::daemon::{
    Daemon, Home, Process, curl, eventually, in_repository, missing_tool, output, python, response,
};
use crate::support::signals::{from_json, noise};

fn shipped(path: &str) -> String {
    fs::read_to_string(in_repository(path)).unwrap()
}

/// Runs 100 samples, and returns how many clipped.
async fn run_loud_job(daemon: &Daemon) -> u64 {
    let loud = FilterChoice::Inline(from_json(r#"{"coefficients": [3, 3], "shift": 0}"#));
    let job = daemon.client.start_job(loud, JobOptions::default()).await.unwrap();
    job.run(&noise(100, 16)).await.unwrap().1.clipped
}

#[tokio::test]
async fn the_metrics_count_each_device_and_are_all_documented() {
    let daemon = Home::new().start(r#"devices = ['sim', 'no "such" port']"#);
    let clipped = run_loud_job(&daemon).await;
    let metrics = response(&mut curl(&format!("http://{}/metrics", daemon.metrics_address().await))).1;
    for line in [
        r#"blmac_samples_total{device="sim"} 100"#,
        r#"blmac_mismatches_total{device="sim"} 0"#,
        r#"blmac_device_up{device="sim"} 1"#,
        r#"blmac_device_up{device="no \"such\" port"} 0"#,
        r#"blmac_wire_capacity_bytes_per_second{device="sim"} 1200000"#,
        r#"blmac_jobs_total{outcome="done"} 1"#,
        &format!(r#"blmac_clipped_samples_total{{device="sim"}} {clipped}"#),
        "blmac_queue_depth 0",
        "blmac_input_samples_total 100",
    ] {
        assert!(metrics.lines().any(|found| found == line), "no {line} in:\n{metrics}");
    }

    let names: Vec<&str> =
        metrics.lines().filter_map(|line| line.strip_prefix("# TYPE ")?.split(' ').next()).collect();
    let (manual, alerts) = (shipped("docs/reference/service.md"), shipped("packaging/prometheus/alerts.yml"));
    for name in &names {
        assert!(manual.contains(&format!("`{name}`")), "docs/reference/service.md lacks {name}");
    }
    for word in
        alerts.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|word| word.starts_with("blmac_"))
    {
        assert!(names.contains(&word), "the alerts use {word}, which blmacd does not serve");
    }
}

#[test]
fn the_alert_rules_pass_their_cases() {
    let cases = in_repository("packaging/prometheus/alerts.test.yml");
    let run = output(Command::new("promtool").args(["test", "rules"]).arg(cases));
    assert!(
        run.status.success(),
        "{}{}",
        String::from_utf8_lossy(&run.stdout),
        String::from_utf8_lossy(&run.stderr)
    );
}

#[test]
fn the_dashboard_fits_grafanas_schema_and_a_broken_one_would_not() {
    let (home, dashboard) = (Home::new(), shipped("packaging/grafana/blmac.json"));
    let problems = |text: &str| {
        fs::write(home.path("dashboard.json"), text).unwrap();
        let run = output(python("check_dashboard.py").arg(home.path("dashboard.json")));
        (!run.status.success()).then(|| String::from_utf8_lossy(&run.stderr).into_owned())
    };
    assert_eq!(problems(&dashboard), None);

    let mistakes = [
        ("legendFormat", "legend"),
        ("never", "seldom"),
        ("percentunit", "share"),
        ("state-timeline", "strip"),
    ];
    let broken = mistakes.iter().fold(dashboard, |text, (right, wrong)| text.replacen(right, wrong, 1));
    let found = problems(&broken).unwrap();
    assert!(mistakes.iter().all(|(_, wrong)| found.contains(wrong)), "{found}");
}

/// Starts Prometheus on the shipped config, aimed at this daemon, and returns its address.
async fn start_prometheus(daemon: &Daemon) -> (Process, String) {
    let (home, target) = (&daemon.home, daemon.metrics_address().await);
    let config = shipped("packaging/prometheus/prometheus.yml");
    assert!(config.contains("127.0.0.1:9747") && config.contains("5s"));
    fs::write(home.path("prometheus.yml"), config.replace("127.0.0.1:9747", &target).replace("5s", "500ms"))
        .unwrap();
    fs::write(home.path("alerts.yml"), shipped("packaging/prometheus/alerts.yml")).unwrap();
    let mut command = Command::new("prometheus");
    command.args([
        "--config.file=prometheus.yml",
        "--storage.tsdb.path=tsdb",
        "--web.listen-address=127.0.0.1:0",
    ]);
    command.current_dir(home.path("")).stderr(fs::File::create(home.path("prometheus.log")).unwrap());
    let mut process = Process(command.spawn().unwrap_or_else(|error| missing_tool(&command, &error)));
    let address = eventually("Prometheus to listen", async || {
        let log = fs::read_to_string(home.path("prometheus.log")).unwrap();
        assert!(process.0.try_wait().unwrap().is_none(), "Prometheus stopped:\n{log}");
        let line =
            log.lines().find(|line| line.contains("Listening on") && log.contains("Server is ready"))?;
        Some(line.split("address=").nth(1)?.split(' ').next()?.to_owned())
    });
    let address = address.await;
    (process, address)
}

#[tokio::test]
async fn every_panel_of_the_dashboard_gets_data_from_a_real_prometheus() {
    let daemon = Daemon::on_sim("");
    let (_prometheus, address) = start_prometheus(&daemon).await;
    let values = |expression: &str| -> Vec<f64> {
        let query =
            format!("query={}", expression.replace("$__rate_interval", "5m").replace("$instance", ".*"));
        let (status, body) =
            response(curl(&format!("http://{address}/api/v1/query")).args(["--data-urlencode", &query]));
        assert_eq!(status, 200, "{expression}: {body}");
        let answer: Value = serde_json::from_str(&body).unwrap();
        let series = answer["data"]["result"].as_array().unwrap();
        series.iter().map(|series| series["value"][1].as_str().unwrap().parse().unwrap()).collect()
    };
    let dashboard: Value = serde_json::from_str(&shipped("packaging/grafana/blmac.json")).unwrap();
    let panels = dashboard["panels"].as_array().unwrap();
    assert_eq!(panels[0]["title"], "Results out, Msample/s per board");

    eventually("the first scrape", async || values("blmac_device_up == 1").pop()).await;
    run_loud_job(&daemon).await;
    let rate = panels[0]["targets"][0]["expr"].as_str().unwrap();
    eventually("a rate", async || values(rate).pop().filter(|&rate| rate > 0.0)).await;
    eventually("the job's end", async || values("blmac_job_duration_seconds_count > 0").pop()).await;
    for panel in panels {
        let targets = panel["targets"].as_array().unwrap();
        assert!(!targets.is_empty(), "{} has no query", panel["title"]);
        for expression in targets.iter().map(|target| target["expr"].as_str().unwrap()) {
            let values = values(expression);
            assert!(
                !values.is_empty() && values.iter().all(|value| value.is_finite()),
                "{expression}: {values:?}"
            );
        }
    }
}

#[tokio::test]
async fn inputs_and_results_are_counted_apart() {
    let daemon = Daemon::on_sim("");
    let filter = FilterChoice::Inline(from_json(r#"{"coefficients": [0.5, 0.5], "decimate": 4}"#));
    daemon.client.start_job(filter, JobOptions::default()).await.unwrap().run(&noise(101, 16)).await.unwrap();
    let status = daemon.client.status().await.unwrap();
    assert_eq!((status.samples_in, status.boards[0].samples), (101, 26));
}

#[tokio::test]
async fn a_control_character_in_a_devices_path_is_spelled_out_everywhere() {
    let daemon = Home::new().start(r#"devices = ["two\nlines\u001b"]"#);
    let problem = async || daemon.client.status().await.unwrap().boards.pop()?.problem;
    assert!(eventually("the board to be down", problem).await.contains(r"two\u000alines\u001b"));
    daemon.await_log("board down").await;
    let check = output(daemon.home.blmacd(r#"devices = ["two\nlines"]"#).arg("--check")).stdout;
    let shown = ["/metrics", "/v1/status"].map(|path| response(&mut daemon.curl(path, &[])).1);
    for text in shown.into_iter().chain([daemon.log(), String::from_utf8(check).unwrap()]) {
        assert!(text.contains("u000alines") && !text.contains("two\n") && !text.contains('\x1b'), "{text}");
    }
}
