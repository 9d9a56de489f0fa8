//! What the handlers of all routes share.

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use axum::extract::State;
use axum::http::Uri;
use serde::de::DeserializeOwned;
use tokio::sync::Semaphore;
use tokio::time::Instant;

use super::history::History;
use super::job_ids::JobIds;
use super::spool::SpoolSpace;
use super::store::Store;
use super::upload::Uploads;
use blmac_api::{Failure, FailureKind};
use blmac_engine::Engine;

pub(super) struct App {
    pub engine: Engine,
    pub store: Store,
    pub job_ids: JobIds,
    pub uploads: Uploads,
    pub spool_space: Arc<SpoolSpace>,
    pub history: History,
    /// The socket's free connections.
    pub places: Arc<Semaphore>,
    pub max_jobs: usize,
    pub client_wait: Duration,
    pub started: Instant,
    pub metrics_address: Option<SocketAddr>,
}

impl App {
    /// Counts a failure of an upload, the store or a spool, if it is for want of room.
    pub fn count(&self, failure: &Failure) {
        if matches!(failure.kind, FailureKind::TooLarge | FailureKind::Busy | FailureKind::Storage) {
            self.engine.count_refusal();
        }
    }
}

pub(super) type AppState = State<Arc<App>>;

pub(super) fn query<T: DeserializeOwned>(uri: &Uri) -> Result<T, Failure> {
    let query = axum::extract::Query::try_from_uri(uri);
    query.map(|query| query.0).map_err(|error| FailureKind::Invalid.because(error.body_text()))
}
