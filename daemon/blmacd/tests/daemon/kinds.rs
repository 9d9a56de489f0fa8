//! Interpolation, complex taps, a filter for each channel, matrices and the longest filter, through the API.

use std::fs;

use blmac_daemon::{FilterChoice, JobOptions};
use blmac_model::FilterSpec;
use fastrand::Rng;

use crate::support::daemon::{Daemon, Home, response};
use crate::support::plain::{echoes, random_taps, results};
use crate::support::send_first::{Post, bytes};
use crate::support::signals::{from_json, noise, options};

const STORE: &str = ".local/state/blmac/filters.json";

/// Each with a name, and the fewest channels that it takes.
fn one_of_each() -> [(&'static str, FilterSpec, u32); 5] {
    let random = &mut Rng::with_seed(1);
    let resampler = random_taps(random, 24, 10).with_rate_change(3, 2);
    let mut complex = random_taps(random, 9, 10);
    complex.imaginary = Some(random_taps(random, 9, 10).coefficients);
    let each = FilterSpec::per_channel(vec![random_taps(random, 5, 8), random_taps(random, 12, 12)]);
    let mut matrix = random_taps(random, 3 * 7, 8);
    matrix.columns = Some(7);
    let long = echoes(random, 65_536);
    [
        ("resampler", resampler, 1),
        ("complex", complex, 2),
        ("each", each, 2),
        ("matrix", matrix, 7),
        ("long", long, 1),
    ]
}

#[tokio::test]
async fn each_kind_survives_a_restart_and_runs_stored_and_inline() {
    let home = Home::new();
    let first = home.start("");
    for (name, spec, _) in one_of_each() {
        first.client.load_filter(name, &spec.quantise().unwrap()).await.unwrap();
    }
    drop(first);

    let daemon = home.start("devices = ['sim']");
    for (name, spec, channels) in one_of_each() {
        let samples = noise(301 * channels as usize, 16);
        let plain = options(|job| job.channels = channels);
        let answer = Post::whole(&home.socket(), &format!("filter={name}"), "", &bytes(&samples, 2));
        assert!(answer.body == bytes(&results(&spec, &samples, plain), 2), "{name}: {}", answer.status);

        let exact = JobOptions::new(channels, 16, true);
        let fetched = FilterChoice::Inline(daemon.client.filter(name).await.unwrap().into());
        let job = daemon.client.start_job(fetched, exact).await.unwrap();
        assert!(job.run(&samples).await.unwrap().0 == results(&spec, &samples, exact), "{name}");
    }
}

#[tokio::test]
async fn the_longest_complex_filter_fits_the_default_limit_at_full_precision() {
    let (daemon, mut random) = (Home::new().start(""), Rng::with_seed(2));
    let mut taps = || (0..65_536).map(|_| (random.f64() - 0.5) * 1e-5).collect();
    let mut spec = FilterSpec::new(taps());
    spec.imaginary = Some(taps());
    assert_eq!(daemon.client.load_filter("room", &spec.quantise().unwrap()).await.unwrap().taps, 65_536);
}

#[test]
fn advice_on_a_coefficient_file_can_be_followed_with_parameters() {
    let daemon = Home::new().start("");
    fs::write(daemon.home.path("taps"), [0.5_f32, 0.25, -0.125, 0.0].map(f32::to_le_bytes).concat()).unwrap();
    let put = |query: &str| {
        response(&mut daemon.curl(&format!("/v1/filters/a?format=bin{query}"), &["-T", "taps"]))
    };
    let (status, refusal) = put("");
    assert!(status == 400 && refusal.contains("`taps_format="), "{refusal}");
    assert_eq!(put("&taps_format=f32&complex=true&interpolate=2").0, 200);
    let stored = from_json(&response(&mut daemon.curl("/v1/filters/a", &[])).1);
    assert_eq!(stored.spec().coefficients, [0.5, -0.125]);
    assert_eq!((stored.spec().imaginary.clone(), stored.interpolate()), (Some(vec![0.25, 0.0]), 2));
}

#[tokio::test]
async fn a_wrong_shape_is_refused_before_any_work() {
    let daemon = Home::new().start("");
    for (filter, query, words) in [
        (r#"{"matrix": [[1, 2, 3]]}"#, "channels=2", "3 columns"),
        (r#"{"matrix": [[1, 2, 3]]}"#, "mode=full", "do not apply"),
        (r#"{"coefficients": [1], "imaginary": [1]}"#, "channels=3", "pairs"),
        (r#"{"coefficients": [1], "interpolate": 5000}"#, "", "4096"),
    ] {
        let path = format!("/v1/jobs?inline_filter=true&{query}");
        let refusal = response(&mut daemon.curl(&path, &["--data-binary", &format!("{filter}\n")]));
        assert!(refusal.0 == 400 && refusal.1.contains(words), "{filter}: {refusal:?}");
    }
}

#[tokio::test]
async fn the_first_client_is_refused_results_that_it_would_write_at_the_wrong_rate_or_width() {
    let daemon = Daemon::on_sim("");
    for (name, spec, channels) in one_of_each().into_iter().take(4) {
        daemon.client.load_filter(name, &spec.quantise().unwrap()).await.unwrap();
        // What blmac-ctl 0.1.0 sends.
        let query = format!(
            "inline_filter=false&format=s32&channels={channels}&sample_bits=16&exact=false&mode=causal"
        );
        let answer = Post::whole(&daemon.home.socket(), &query, "te: trailers\r\n", b"");
        let is_refused = answer.status == 400 && answer.text().contains("upgrade");
        assert_eq!(is_refused, ["resampler", "matrix"].contains(&name), "{name}: {}", answer.text());

        let job = daemon.client.start_job(FilterChoice::Default, options(|job| job.channels = channels));
        job.await.unwrap().run(&[]).await.unwrap();
    }
}

#[tokio::test]
async fn the_store_has_the_first_version_unless_a_filter_needs_the_second() {
    let home = Home::new();
    fs::create_dir_all(home.path(STORE).parent().unwrap()).unwrap();
    let first = concat!(
        r#"{"version":1,"default":"b","filters":[{"version":1,"name":"a","sample_rate":8000,"bits":12,"#,
        r#""decimate":2,"coefficients":[0.25,0.5,0.25]},{"version":1,"name":"b","shift":1,"coefficients":[1,1]}]}"#,
        "\n"
    );
    fs::write(home.path(STORE), first).unwrap();
    let daemon = home.start("devices = ['sim']");
    let job = daemon.client.start_job(FilterChoice::Default, JobOptions::default()).await.unwrap();
    assert_eq!(job.run(&[10, 30]).await.unwrap().0, [5, 20]);

    for (name, spec, _) in one_of_each() {
        daemon.client.load_filter(name, &spec.quantise().unwrap()).await.unwrap();
        assert!(fs::read_to_string(home.path(STORE)).unwrap().starts_with(r#"{"version":2,"#), "{name}");
        daemon.client.remove_filter(name).await.unwrap();
    }
    daemon.client.load_filter("b", &from_json(r#"{"coefficients": [1, 1], "shift": 1}"#)).await.unwrap();
    assert_eq!(fs::read_to_string(home.path(STORE)).unwrap(), first);
}
