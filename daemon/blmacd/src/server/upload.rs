//! Reads a filter from a request's body, within limits.

use std::sync::Arc;
use std::time::Duration;

use axum::body::BodyDataStream;
use blmac_formats::coefficients::FilterFlags;
use blmac_model::{Filter, MAX_WEIGHTS};
use bytes::Bytes;
use futures_util::StreamExt;
use hyper::body::Body;
use memchr::{memchr, memchr_iter};
use serde::Deserialize;
use tokio::sync::{Semaphore, SemaphorePermit};
use tokio::time::{Instant, timeout_at};

use super::off_thread::off_thread;
use blmac_api::text::with_parameters;
use blmac_api::{Failure, FailureKind};

const PATIENCE: Duration = Duration::from_secs(10);
/// A large filter gets a second more for each megabyte that has come.
const PATIENCE_PER_BYTE: Duration = Duration::from_micros(1);
const COMMAS_BETWEEN_KEYS: usize = 1 << 16;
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
    room: SemaphorePermit<'a>,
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
    true_stereo: bool,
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
        if until == Until::End {
            self.check_size(Body::size_hint(body).lower() as usize, 0)?;
        }
        let busy = |_| FailureKind::Busy.because("too many filters are being sent at once; try again later");
        let mut upload = Upload { bytes: Vec::new(), room: self.room.try_acquire_many(0).map_err(busy)? };
        let (started, mut commas) = (Instant::now(), 0);
        loop {
            let patience = PATIENCE + PATIENCE_PER_BYTE * upload.bytes.len() as u32;
            let piece = timeout_at(started + patience, body.next()).await.map_err(|_| {
                FailureKind::Invalid
                    .because(format!("the filter did not arrive within {} s", patience.as_secs()))
            })?;
            let Some(piece) = piece else { return Ok((upload, Bytes::new())) };
            let piece = piece.map_err(|_| FailureKind::Invalid.because("the filter was cut short"))?;
            let newline = memchr(b'\n', &piece).filter(|_| until == Until::Newline);
            let taken = &piece[..newline.unwrap_or(piece.len())];
            commas += memchr_iter(b',', taken).count();
            self.check_size(upload.bytes.len() + taken.len(), commas)?;
            upload.room.merge(self.room.try_acquire_many(taken.len() as u32).map_err(busy)?);
            upload.bytes.extend_from_slice(taken);
            if upload.bytes.len() > ROOM_BYTES && !upload.bytes.trim_ascii_start().starts_with(b"{") {
                return Err(FailureKind::TooLarge
                    .because(format!("only a filter.json may be over the limit of {ROOM_BYTES} bytes")));
            }
            if let Some(newline) = newline {
                return Ok((upload, piece.slice(newline + 1..)));
            }
        }
    }

    /// Counting commas refuses too many numbers before they take memory.
    fn check_size(&self, bytes: usize, commas: usize) -> Result<(), Failure> {
        let limit = if bytes > self.max_bytes {
            format!("{} bytes; check that it is a filter, or raise limits.filter_bytes", self.max_bytes)
        } else if commas > MAX_WEIGHTS + COMMAS_BETWEEN_KEYS {
            format!("{MAX_WEIGHTS} weights")
        } else {
            return Ok(());
        };
        Err(FailureKind::TooLarge.because(format!("the filter is over the limit of {limit}")))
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
            true_stereo: self.true_stereo,
            ..FilterFlags::default()
        };
        let mut loaded =
            flags.parse_spec(bytes, &format!("filter.{}", format.as_deref().unwrap_or("json")))?;
        loaded.spec.name = name.or(loaded.spec.name);
        let (filter, notices) = flags.apply(loaded.spec)?;
        Ok((filter, loaded.notices.iter().chain(&notices).map(ToString::to_string).collect()))
    }
}
