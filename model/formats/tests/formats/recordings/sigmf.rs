//! SigMF's annotations, and the file of the pair that the user did not name.

use std::fs;

use blmac_formats::samples::WriteOptions;
use serde_json::{Value, json};

use crate::writing::write;
use crate::{assert_says, read_file};

/// The annotations of a recording of 95 samples, once it is decimated by 10.
fn decimated(offset: u64, annotations: Value) -> Value {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    let meta = json!({"global": {"core:datatype": "ri8", "core:offset": offset}, "annotations": annotations});
    fs::write(path("in.sigmf-meta"), format!("{meta:#}")).unwrap();
    fs::write(path("in.sigmf-data"), [0; 95]).unwrap();
    let mut options = WriteOptions::default();
    options.decimate = 10;
    write(&path("out.sigmf-data"), &read_file(&path("in.sigmf-data")).unwrap().info, &[0; 10], &options)
        .unwrap();
    serde_json::from_slice::<Value>(&fs::read(path("out.sigmf-meta")).unwrap()).unwrap()["annotations"].take()
}

fn span(start: impl Into<Value>, count: impl Into<Value>) -> Value {
    json!({"core:sample_start": start.into(), "core:sample_count": count.into(), "core:label": "x".repeat(100)})
}

#[test]
fn annotations_stay_inside_the_data() {
    let before = json!([span(1, 94), span(41, 2), span(80.0, 10.0), span(93, 2)]);
    assert_eq!(decimated(0, before), json!([span(1, 9), span(5, 1), span(8, 1), span(9, 1)]));
    assert_eq!(decimated(1000, json!([span(1093, 2)])), json!([span(109, 1)]));
    assert_eq!(decimated(0, vec![span(20, 30); 40_000].into()), Value::from(vec![span(2, 3); 40_000]));
}

#[test]
fn a_twin_that_blmac_did_not_write_is_kept() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    fs::write(path("in.sigmf-meta"), r#"{"global": {"core:datatype": "ri8"}}"#).unwrap();
    fs::write(path("in.sigmf-data"), [1]).unwrap();
    let info = read_file(&path("in.sigmf-data")).unwrap().info;
    let write_to = |name: &str| write(&path(name), &info, &[2], &Default::default());
    for (named, twin) in [("a.sigmf-data", "a.sigmf-meta"), ("b.sigmf-meta", "b.sigmf-data")] {
        fs::write(path(twin), "{}").unwrap();
        assert_says(write_to(named).unwrap_err(), &format!("{twin} would be replaced"));
        assert_eq!((fs::read(path(twin)).unwrap(), path(named).exists()), (b"{}".into(), false));
    }
    for name in ["c.sigmf-data", "c.sigmf-data", "c.sigmf-meta", "in.sigmf-data"] {
        write_to(name).expect(name);
        assert_eq!(read_file(&path(name)).unwrap().samples, [2]);
    }
}
