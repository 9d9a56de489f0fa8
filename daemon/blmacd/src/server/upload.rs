//! Reads a filter from a request's body, within limits.

use std::sync::Arc;
use std::time::Duration;

use axum::body::BodyDataStream;
use blmac_formats::coefficients::FilterFlags;
use blmac_model::Filter;
use bytes::Bytes;
use futures_util::StreamExt;
use hyper::body::Body;
use serde::Deserialize;
use tokio::sync::{Semaphore, SemaphorePermit};

use super::off_thread::off_thread;
use blmac_api::text::with_parameters;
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

/// How to read a coefficient file and what to change in it. These are `blmac-ctl load`'s flags.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct FilterQuery {
    /// The file's extension.
    format: Option<String>,
    pick: Option<String>,
    taps_format: Option<String>,
    complex: bool,
    mirror: Option<usize>,
    trim_silence: bool,
    bits: Option<u32>,
    shift: Option<u32>,
    decimate: Option<u32>,
    interpolate: Option<u32>,
}

/// Where a filter ends in a body.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Until {
    End,
    Newline,
}

impl Uploads {
    pub fn new(max_bytes: usize) -> Self {
        let room = max_bytes.clamp(ROOM_BYTES, Semaphore::MAX_PERMITS);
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
    /// Reads any kind of coefficient file. Also returns all that the user should be told about it.
    pub async fn into_filter(
        self,
        query: FilterQuery,
        name: Option<String>,
    ) -> Result<(Arc<Filter>, Vec<String>), Failure> {
        let bytes = self.bytes;
        off_thread(move || {
            let (filter, notices) = query
                .read(&bytes, name)
                .map_err(|error| FailureKind::Invalid.because(with_parameters(&error.to_string(), "true")))?;
            Ok((Arc::new(filter), notices.iter().map(|notice| with_parameters(notice, "true")).collect()))
        })
        .await
    }
}

impl FilterQuery {
    fn read(self, bytes: &[u8], name: Option<String>) -> anyhow::Result<(Filter, Vec<String>)> {
        let Self { format, pick, complex, mirror, trim_silence, bits, shift, decimate, interpolate, .. } =
            self;
        let taps_format = self.taps_format.map(|text| text.parse()).transpose()?;
        let flags = FilterFlags {
            bits,
            shift,
            decimate,
            interpolate,
            pick,
            taps_format,
            complex,
            mirror,
            trim_silence,
            ..FilterFlags::default()
        };
        let mut loaded =
            flags.parse_spec(bytes, &format!("filter.{}", format.as_deref().unwrap_or("json")))?;
        loaded.spec.name = name.or(loaded.spec.name);
        let (filter, notices) = flags.apply(loaded.spec)?;
        Ok((filter, loaded.notices.iter().chain(&notices).map(ToString::to_string).collect()))
    }
}
