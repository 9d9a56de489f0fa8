//! A queue on disk, for the samples of a client that reads no results until it has sent them all.

use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use bytes::Bytes;

use blmac_api::{Failure, FailureKind};

/// The spools together may hold this many times the limit for one.
const FULL_SPOOLS_AT_ONCE: u64 = 4;
/// Pieces are gathered up to this size, because each trip to the disk's thread is slow.
const WRITE_BYTES: usize = 128 * 1024;
const READ_BYTES: u64 = 16 * 1024;
const ADVICE: &str = "read the results while sending, as curl and blmac-ctl do, or send shorter jobs";

/// The room that all spools share.
pub(super) struct SpoolSpace {
    folder: PathBuf,
    max_bytes: u64,
    used: AtomicU64,
}

impl SpoolSpace {
    pub fn new(folder: PathBuf, max_bytes: u64) -> Arc<Self> {
        Arc::new(Self { folder, max_bytes, used: AtomicU64::new(0) })
    }
}

pub(super) struct Spool {
    space: Arc<SpoolSpace>,
    /// It has no name, so not even a killed daemon leaves it behind. An empty spool has none.
    file: Option<Arc<File>>,
    length: u64,
    read: u64,
    /// The newest bytes, which follow the file's.
    gathered: Vec<u8>,
}

impl Spool {
    pub fn new(space: Arc<SpoolSpace>) -> Self {
        Self { space, file: None, length: 0, read: 0, gathered: Vec::new() }
    }

    /// On a failure the spool is as it was.
    pub async fn push(&mut self, bytes: &[u8]) -> Result<(), Failure> {
        let (at, count, limit) =
            (self.length, (self.gathered.len() + bytes.len()) as u64, self.space.max_bytes);
        if at + count > limit {
            return Err(FailureKind::TooLarge.because(format!(
                "the body is over the limit of {limit} bytes for a client that sends it all before it \
                 reads; {ADVICE}, or raise limits.spool_bytes"
            )));
        }
        if count < WRITE_BYTES as u64 {
            self.gathered.extend_from_slice(bytes);
            return Ok(());
        }
        let total = limit.saturating_mul(FULL_SPOOLS_AT_ONCE);
        // Counted before the write, so that dropping the spool in the middle of it gives the room back.
        self.length += count;
        let pushed = if self.space.used.fetch_add(count, Ordering::Relaxed) + count > total {
            Err(FailureKind::Busy.because(format!(
                "the spooled bodies of all jobs are at their limit of {total} bytes; try again later, or {ADVICE}"
            )))
        } else {
            let bytes = [&self.gathered, bytes].concat();
            self.on_file(move |file| file.write_all_at(&bytes, at)).await
        };
        match pushed {
            Ok(()) => self.gathered.clear(),
            Err(_) => self.cut_to(at),
        }
        pushed
    }

    /// The oldest bytes, if there are any.
    pub async fn pop(&mut self) -> Result<Option<Bytes>, Failure> {
        let (at, count) = (self.read, READ_BYTES.min(self.length - self.read));
        if count == 0 {
            return Ok((!self.gathered.is_empty()).then(|| std::mem::take(&mut self.gathered).into()));
        }
        let mut bytes = vec![0; count as usize];
        let bytes = self.on_file(move |file| file.read_exact_at(&mut bytes, at).map(|()| bytes)).await?;
        self.read += count;
        if self.read == self.length {
            self.cut_to(0);
            self.file = None;
            self.read = 0;
        }
        Ok(Some(bytes.into()))
    }

    fn cut_to(&mut self, length: u64) {
        self.space.used.fetch_sub(self.length - length, Ordering::Relaxed);
        self.length = length;
    }

    async fn on_file<T: Send + 'static>(
        &mut self,
        work: impl FnOnce(&File) -> io::Result<T> + Send + 'static,
    ) -> Result<T, Failure> {
        let (file, space) = (self.file.clone(), self.space.clone());
        let done = tokio::task::spawn_blocking(move || {
            let file = file.map_or_else(|| tempfile::tempfile_in(&space.folder).map(Arc::new), Ok)?;
            work(&file).map(|answer| (file, answer))
        });
        let (file, answer) = done.await.unwrap_or_else(|error| Err(error.into())).map_err(|error| {
            FailureKind::Storage.because(format!(
                "cannot spool the body in {}: {error}; free some space there, or {ADVICE}",
                self.space.folder.display()
            ))
        })?;
        self.file = Some(file);
        Ok(answer)
    }
}

impl Drop for Spool {
    fn drop(&mut self) {
        self.cut_to(0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn spools_share_their_room_and_give_it_back() {
        let folder = tempfile::tempdir().unwrap();
        let full: Vec<u8> = (0..WRITE_BYTES + 2).map(|at| (at % 251) as u8).collect();
        let space = SpoolSpace::new(folder.path().into(), full.len() as u64);
        let mut spools = [0; 5].map(|_| Spool::new(space.clone()));
        for spool in &mut spools[..4] {
            for piece in full.chunks(4096) {
                spool.push(piece).await.unwrap();
            }
        }
        assert_eq!(spools[0].push(b"x").await.unwrap_err().kind, FailureKind::TooLarge);
        assert_eq!(spools[4].push(&full).await.unwrap_err().kind, FailureKind::Busy);
        assert_eq!(folder.path().read_dir().unwrap().count(), 0);

        let mut popped = Vec::new();
        while let Some(piece) = spools[0].pop().await.unwrap() {
            popped.extend(piece);
        }
        assert!(popped == full);
        spools[4].push(&full).await.unwrap();
        drop(spools);
        assert_eq!(space.used.load(Ordering::Relaxed), 0);
    }
}
