//! A client for blmacd's Unix socket.

mod connection;
mod job;
mod paths;

pub use paths::{SYSTEM_SOCKET, default_socket, default_state_dir, find_socket};

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use blmac_model::{Filter, FilterSpec};
use bytes::Bytes;
use http_body_util::Full;
use hyper::Method;
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use serde::de::DeserializeOwned;

use blmac_api::{Failure, FilterInfo, FilterList, JobInfo, Status, check_name};

/// Talks to one daemon. Each call makes its own connection, and waits a second for a daemon that is starting.
#[derive(Debug, Clone)]
pub struct Client {
    socket: PathBuf,
    on_delay: fn(&str),
    /// Whether `on_delay` has been told of the present silence.
    told_of_delay: Arc<AtomicBool>,
}

impl Client {
    /// A client of the daemon at `socket`; [`find_socket`](crate::find_socket) gives the usual one.
    pub fn new(socket: impl Into<PathBuf>) -> Self {
        Self { socket: socket.into(), on_delay: |_| (), told_of_delay: Arc::default() }
    }

    /// Has `tell` called with a sentence for the user when the daemon is slow to answer, well before
    /// the call gives up.
    pub fn on_delay(self, tell: fn(&str)) -> Self {
        Self { on_delay: tell, ..self }
    }

    /// The path of the socket.
    pub fn socket(&self) -> &Path {
        &self.socket
    }

    /// The boards and the running jobs.
    pub async fn status(&self) -> Result<Status, Failure> {
        self.call(Method::GET, "/v1/status", Vec::new()).await
    }

    /// The stored filters.
    pub async fn filters(&self) -> Result<FilterList, Failure> {
        self.call(Method::GET, "/v1/filters", Vec::new()).await
    }

    /// A stored filter, with its coefficients.
    pub async fn filter(&self, name: &str) -> Result<Filter, Failure> {
        let spec: FilterSpec = self.call(Method::GET, &filter_path(name)?, Vec::new()).await?;
        spec.quantise().map_err(|_| self.not_blmacd())
    }

    /// Stores `filter` as `name`, in place of any of that name, and makes it the default.
    pub async fn load_filter(&self, name: &str, filter: &Filter) -> Result<FilterInfo, Failure> {
        self.call(Method::PUT, &filter_path(name)?, one_line(filter)).await
    }

    /// Removes a stored filter and says what it was. Jobs that are using it go on.
    pub async fn remove_filter(&self, name: &str) -> Result<FilterInfo, Failure> {
        self.call(Method::DELETE, &filter_path(name)?, Vec::new()).await
    }

    /// The running and recently finished jobs, oldest first.
    pub async fn jobs(&self) -> Result<Vec<JobInfo>, Failure> {
        self.call(Method::GET, "/v1/jobs", Vec::new()).await
    }

    /// One running or recently finished job.
    pub async fn job(&self, id: u64) -> Result<JobInfo, Failure> {
        self.call(Method::GET, &format!("/v1/jobs/{id}"), Vec::new()).await
    }

    /// Cancels a job and returns its final state; a job that had already finished is unchanged.
    pub async fn cancel(&self, id: u64) -> Result<JobInfo, Failure> {
        self.call(Method::DELETE, &format!("/v1/jobs/{id}"), Vec::new()).await
    }

    async fn call<T: DeserializeOwned>(
        &self,
        method: Method,
        path: &str,
        body: Vec<u8>,
    ) -> Result<T, Failure> {
        let request = hyper::Request::builder().method(method).uri(path);
        let exchange = async {
            let (response, _connection) = self.send(request, Full::new(Bytes::from(body))).await?;
            self.read_json(response).await
        };
        // A large filter takes a healthy daemon a while to read, write or store.
        if path.starts_with("/v1/filters/") {
            self.while_alive(exchange).await?
        } else {
            self.patiently(exchange).await?
        }
    }
}

fn filter_path(name: &str) -> Result<String, Failure> {
    check_name(name)?;
    Ok(format!("/v1/filters/{}", utf8_percent_encode(name, NON_ALPHANUMERIC)))
}

/// Its filter.json, on one line.
fn one_line(filter: &Filter) -> Vec<u8> {
    let mut line = serde_json::to_vec(filter.spec()).expect("strings and numbers always serialise");
    line.push(b'\n');
    line
}
