//! Reads a filter from a request's body, within limits.

use std::sync::Arc;
use std::time::Duration;

use axum::body::BodyDataStream;
use blmac_model::Filter;
use bytes::Bytes;
use futures_util::StreamExt;
use hyper::body::Body;
use tokio::sync::{Semaphore, SemaphorePermit};

use super::app::off_thread;
use blmac_api::{Failure, FailureKind};

const PATIENCE: Duration = Duration::from_secs(10);
/// The unfinished uploads together may hold this much, or one filter of the largest size if that is more.
const ROOM_BYTES: usize = 16 << 20;

pub(super) struct Uploads {
    max_bytes: usize,
    /// One permit a byte.
    room: Semaphore,
}

/// A filter's bytes, which keep their room until they have been parsed.
pub(super) struct Upload<'a> {
    bytes: Vec<u8>,
    _room: SemaphorePermit<'a>,
}

/// Where a filter ends in a body.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Until {
    End,
    Newline,
}

impl Uploads {
    pub fn new(max_bytes: usize) -> Self {
        let room = max_bytes.max(ROOM_BYTES).min(Semaphore::MAX_PERMITS);
        Self { max_bytes, room: Semaphore::new(room) }
    }

    /// Returns the filter's bytes, and any that were read beyond them.
    pub async fn read(
        &self,
        body: &mut BodyDataStream,
        until: Until,
    ) -> Result<(Upload<'_>, Bytes), Failure> {
        tokio::time::timeout(PATIENCE, self.gather(body, until)).await.map_err(|_| {
            FailureKind::Invalid.because(format!("the filter did not arrive within {} s", PATIENCE.as_secs()))
        })?
    }

    async fn gather(&self, body: &mut BodyDataStream, until: Until) -> Result<(Upload<'_>, Bytes), Failure> {
        let too_large = || {
            FailureKind::TooLarge.because(format!(
                "the filter is over the limit of {} bytes; check that it is a filter, or raise limits.filter_bytes",
                self.max_bytes
            ))
        };
        if until == Until::End && Body::size_hint(body).lower() > self.max_bytes as u64 {
            return Err(too_large());
        }
        let busy = |_| FailureKind::Busy.because("too many filters are being sent at once; try again later");
        let mut held = self.room.try_acquire_many(0).map_err(busy)?;
        let mut filter = Vec::new();
        while let Some(piece) = body.next().await {
            let piece = piece.map_err(|_| FailureKind::Invalid.because("the filter was cut short"))?;
            let newline = piece.iter().position(|&byte| until == Until::Newline && byte == b'\n');
            let taken = &piece[..newline.unwrap_or(piece.len())];
            if filter.len() + taken.len() > self.max_bytes {
                return Err(too_large());
            }
            held.merge(self.room.try_acquire_many(taken.len() as u32).map_err(busy)?);
            filter.extend_from_slice(taken);
            if let Some(newline) = newline {
                return Ok((Upload { bytes: filter, _room: held }, piece.slice(newline + 1..)));
            }
        }
        Ok((Upload { bytes: filter, _room: held }, Bytes::new()))
    }
}

impl Upload<'_> {
    /// Reads any kind of coefficient file; `extension` says which. Also returns notices for the user.
    pub async fn into_filter(
        self,
        extension: Option<String>,
        pick: Option<String>,
        name: Option<String>,
    ) -> Result<(Arc<Filter>, Vec<String>), Failure> {
        let invalid = |error: &dyn std::fmt::Display| FailureKind::Invalid.because(error.to_string());
        let (bytes, file) = (self.bytes, format!("filter.{}", extension.as_deref().unwrap_or("json")));
        off_thread(move || {
            let loaded = blmac_formats::coefficients::parse(&bytes, &file, pick.as_deref());
            let mut loaded = loaded.map_err(|error| invalid(&error))?;
            loaded.spec.name = name.or(loaded.spec.name);
            let filter = loaded.spec.quantise().map_err(|error| invalid(&error))?;
            Ok((Arc::new(filter), loaded.notices.iter().map(ToString::to_string).collect()))
        })
        .await
    }
}
