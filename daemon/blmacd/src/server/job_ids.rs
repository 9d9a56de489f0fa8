//! Keeps job ids from repeating after a restart, so that an old id cannot cancel a new job.
//!
//! A file in the state folder holds an id above all that have been given out. It moves on a block at a time,
//! so few jobs wait for the disk and not even `kill -9` loses count.

use std::fs::File;
use std::io::{self, read_to_string};
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::time::UNIX_EPOCH;

use serde::Deserialize;
use tokio::sync::Mutex;
use tokio::task::spawn_blocking;

const FILE_NAME: &str = "job-ids.json";
const BLOCK: u64 = 1000;

pub(super) struct JobIds {
    /// The id for this run's first job.
    pub first: u64,
    path: PathBuf,
    /// Ids below this are covered by the file.
    reserved: Mutex<u64>,
}

#[derive(Deserialize)]
struct Stored {
    version: u32,
    next: u64,
}

impl JobIds {
    /// If the file cannot be used, ids start at the time in milliseconds, which is above any that was counted.
    pub fn open(folder: &Path) -> Self {
        let path = folder.join(FILE_NAME);
        let first = raise(&path, 1).unwrap_or_else(|error| {
            tracing::warn!(file = %path.display(), %error, "job ids start from the clock");
            UNIX_EPOCH.elapsed().unwrap_or_default().as_millis() as u64
        });
        Self { first, path, reserved: Mutex::new(first) }
    }

    /// Must be called before a client is told of `id`. A disk that fails does not stop the job.
    pub async fn record(&self, id: u64) {
        let mut reserved = self.reserved.lock().await;
        if id >= *reserved {
            let path = self.path.clone();
            if let Ok(Err(error)) = spawn_blocking(move || raise(&path, id + BLOCK)).await {
                tracing::warn!(file = %self.path.display(), %error, "cannot record job ids");
            }
            *reserved = id + BLOCK;
        }
    }
}

/// Makes the stored id at least `least`, and returns it. The text has a fixed length and is written in
/// place, which works on a full disk.
fn raise(path: &Path, least: u64) -> io::Result<u64> {
    let file = File::options().read(true).write(true).create(true).truncate(false).open(path)?;
    file.lock()?;
    let stored = match read_to_string(&file)?.as_str() {
        "" => 0,
        text => match serde_json::from_str(text)? {
            Stored { version: 1, next } if next < 1 << f64::MANTISSA_DIGITS => next,
            _ => return Err(io::Error::other("it is of a later version, or damaged")),
        },
    };
    if stored < least {
        file.write_all_at(format!("{{\"version\": 1, \"next\": {least:20}}}\n").as_bytes(), 0)?;
        file.sync_all()?;
    }
    Ok(stored.max(least))
}
