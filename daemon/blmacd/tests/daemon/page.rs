//! The live page, in a real browser.

use std::process::Command;

use blmac_daemon::{FilterChoice, JobOptions};

use crate::support::daemon::{Home, curl, eventually, output, response};
use crate::support::signals::{lowpass, noise};

/// The page as Chromium holds it after its script has run for a while.
fn in_chromium(home: &Home, url: &str) -> String {
    let mut chromium = Command::new("chromium");
    chromium.args(["--headless", "--disable-gpu", "--virtual-time-budget=2500", "--dump-dom"]);
    chromium.args(["--no-first-run", "--disable-background-networking", "--disable-component-update"]);
    // Its own sandbox cannot start as root.
    chromium.args(nix::unistd::geteuid().is_root().then_some("--no-sandbox"));
    chromium.args(["--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]);
    let run = output(chromium.arg(format!("--user-data-dir={}", home.path("chromium").display())).arg(url));
    assert!(run.status.success(), "{}", String::from_utf8_lossy(&run.stderr));
    String::from_utf8(run.stdout).unwrap()
}

fn number_after(page: &str, before: &str) -> f64 {
    let rest = page.split_once(before).unwrap_or_else(|| panic!("no {before} in:\n{page}")).1;
    rest.split([' ', '%']).next().unwrap().parse().unwrap()
}

#[tokio::test(flavor = "multi_thread")]
async fn the_page_shows_a_running_job_as_rates_and_names_as_text() {
    let daemon = Home::new().start(r#"devices = ['sim', "<img src=x onerror=alert(1)>&amp;\u001b"]"#);
    daemon.client.load_filter("secret name", &lowpass(15)).await.unwrap();
    let mut job = daemon.client.start_job(FilterChoice::Default, JobOptions::default()).await.unwrap();
    // A little at a time, so that results keep coming however slow the simulator is.
    tokio::spawn(async move {
        while job.input.send(&noise(200, 16)).await.is_ok() && job.output.next().await.is_ok() {}
    });
    let url = format!("http://{}/", daemon.metrics_address().await);
    let rate = |page: &str| number_after(page, r#"id="rate">"#);
    eventually("a rate", async || (rate(&response(&mut curl(&url)).1) > 0.0).then_some(())).await;

    let page = in_chromium(&daemon.home, &url);
    assert!(page.contains(r#"<body class="live">"#), "the script did not fetch the page again:\n{page}");
    assert!(rate(&page) > 0.0 && page.contains("<polygon"), "{page}");
    assert!(number_after(&page, r#"id="input-rate">"#) > 0.0, "{page}");
    assert!(page.contains(r#"sent<i><b style="width:"#) && page.contains("12 Mbaud"), "{page}");
    for part in
        ["1 of 2", "sim (simulated)", ">up<", ">down<", r"&lt;img src=x onerror=alert(1)&gt;&amp;amp;\u001b"]
    {
        assert!(page.contains(part), "no {part} in:\n{page}");
    }
    for part in ["<img", "secret", "http://", "https://"] {
        assert!(!page.contains(part), "{part} in:\n{page}");
    }
    assert_eq!(response(curl(&url).args(["-X", "POST"])).0, 405);
}
