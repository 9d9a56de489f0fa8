//! Named filters.

use std::fs;

use blmac_daemon::{FailureKind, FilterChoice, JobOptions};

use crate::support::daemon::{Daemon, Home, complaint};
use crate::support::signals::{from_json, lowpass};

const STORE: &str = ".local/state/blmac/filters.json";

async fn names(daemon: &Daemon) -> (Vec<String>, Option<String>) {
    let list = daemon.client.filters().await.unwrap();
    (list.filters.into_iter().map(|filter| filter.name).collect(), list.default)
}

#[tokio::test]
async fn filters_and_the_default_survive_a_restart() {
    let home = Home::new();
    let daemon = home.start("");
    for name in ["b", "c", "a"] {
        daemon.client.load_filter(name, &lowpass(31)).await.unwrap();
    }
    daemon.client.remove_filter("c").await.unwrap();
    drop(daemon);

    let daemon = home.start("");
    assert_eq!(names(&daemon).await, (vec!["a".into(), "b".into()], Some("a".into())));
    assert_eq!(daemon.client.filter("b").await.unwrap().spec().coefficients, lowpass(31).spec().coefficients);
    let unknown = daemon.client.filter("c").await.unwrap_err();
    assert!(
        unknown.kind == FailureKind::NotFound && unknown.message.contains(r#"has "a", "b""#),
        "{unknown}"
    );

    daemon.client.remove_filter("a").await.unwrap();
    let no_default = daemon.client.start_job(FilterChoice::Default, JobOptions::default()).await.unwrap_err();
    assert!(no_default.message.contains("blmac-ctl load"), "{no_default}");
}

#[tokio::test]
async fn replacing_or_removing_a_filter_does_not_disturb_its_job() {
    let daemon = Daemon::on_sim("");
    let gain = |gain| from_json(&format!(r#"{{"coefficients": [{gain}], "shift": 0}}"#));
    let start = async || daemon.client.start_job(FilterChoice::Default, JobOptions::default()).await.unwrap();
    daemon.client.load_filter("gain", &gain(2)).await.unwrap();
    let before = start().await;
    daemon.client.load_filter("gain", &gain(3)).await.unwrap();
    let after = start().await;
    daemon.client.remove_filter("gain").await.unwrap();
    assert_eq!(after.run(&[10]).await.unwrap().0, [30]);
    assert_eq!(before.run(&[10]).await.unwrap().0, [20]);
}

#[tokio::test]
async fn a_name_is_only_ever_text() {
    let daemon = Daemon::on_sim("");
    for name in ["../low pass", "..", "a/b?c=d&e#f%20", r#"voice "v2" {48k}\"#, "Größe ✓ 🎵"] {
        daemon.client.load_filter(name, &lowpass(15)).await.unwrap();
        let job =
            daemon.client.start_job(FilterChoice::Named(name.into()), JobOptions::default()).await.unwrap();
        assert_eq!(job.filter.name, name);
        daemon.await_log(&format!("filter={name:?}")).await;
    }
    let files = |folder| fs::read_dir(daemon.home.path(folder)).unwrap().count();
    assert_eq!((files(".local/state"), files(".local/state/blmac")), (1, 3));
    for name in ["", "two\nlines", &"x".repeat(129)] {
        assert_eq!(
            daemon.client.load_filter(name, &lowpass(15)).await.unwrap_err().kind,
            FailureKind::Invalid
        );
    }
}

#[tokio::test]
async fn a_full_disk_changes_nothing_and_is_named() {
    let home = Home::new();
    let daemon = home.start("");
    daemon.client.load_filter("old", &lowpass(15)).await.unwrap();
    let stored = fs::read(home.path(STORE)).unwrap();
    std::os::unix::fs::symlink("/dev/full", home.path(&format!("{STORE}.new"))).unwrap();

    let failure = daemon.client.load_filter("new", &lowpass(31)).await.unwrap_err();
    assert!(failure.kind == FailureKind::Storage && failure.message.contains("No space left"), "{failure}");
    assert_eq!(fs::read(home.path(STORE)).unwrap(), stored);
    assert_eq!(names(&daemon).await, (vec!["old".into()], Some("old".into())));
    daemon.client.load_filter("new", &lowpass(31)).await.unwrap();
}

#[tokio::test]
async fn two_daemons_that_share_a_folder_keep_each_others_filters() {
    let (home, other) = (Home::new(), Home::new());
    let first = home.start("");
    let second = other.start(&format!("state_dir = {:?}", home.path(STORE).parent().unwrap()));
    first.client.load_filter("a", &lowpass(15)).await.unwrap();
    second.client.load_filter("b", &lowpass(15)).await.unwrap();
    assert_eq!(names(&second).await.0, ["a", "b"]);
}

#[test]
fn a_store_that_cannot_be_read_is_left_alone() {
    let home = Home::new();
    fs::create_dir_all(home.path(STORE).parent().unwrap()).unwrap();
    for (text, words) in
        [(r#"{"version": 4, "shelves": {}}"#, "format version 4"), (r#"{"version": 1, "fil"#, "damaged")]
    {
        fs::write(home.path(STORE), text).unwrap();
        assert!(complaint(&mut home.blmacd("")).contains(words));
        assert_eq!(fs::read_to_string(home.path(STORE)).unwrap(), text);
    }
}
