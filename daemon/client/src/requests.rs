//! The requests that have one answer: status, stored filters and the records of jobs.

use std::borrow::Cow;

use blmac_api::{Failure, FailureKind, FilterInfo, FilterList, JobInfo, Status, check_name};
use blmac_model::{Filter, FilterKind, FilterSpec};
use bytes::Bytes;
use http_body_util::{Empty, Full};
use hyper::{Method, Request};
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use serde::de::DeserializeOwned;

use crate::connection::{Client, revision};

impl Client {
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
        self.call(Method::PUT, &filter_path(name)?, self.filter_line(filter).await?).await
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

    /// A filter.json on one line. An older daemon is never sent a chain or paths, in which its reader of
    /// foreign JSON could take one stage for the whole filter.
    pub(crate) async fn filter_line(&self, filter: &Filter) -> Result<Vec<u8>, Failure> {
        let mut spec = Cow::Borrowed(filter.spec());
        if matches!(filter.kind(), FilterKind::Chain | FilterKind::Paths) {
            self.require_revision(3, "stages or paths").await?;
        } else if spec.mask.is_some() && self.revision().await? < 3 {
            // A mask changes no result, and an older daemon would refuse the key.
            spec.to_mut().mask = None;
        }
        let mut line = serde_json::to_vec(&spec).expect("strings and numbers always serialise");
        line.push(b'\n');
        Ok(line)
    }

    async fn revision(&self) -> Result<u32, Failure> {
        let (response, _) = self.patiently(self.send(Request::get("/v1/status"), Empty::new())).await??;
        Ok(revision(response.headers()))
    }

    /// Fails if the daemon is too old to know `what`.
    pub(crate) async fn require_revision(&self, needed: u32, what: &str) -> Result<(), Failure> {
        if self.revision().await? < needed {
            let socket = self.socket().display();
            return Err(
                FailureKind::Invalid.because(format!("blmacd at {socket} is too old for {what}; upgrade it"))
            );
        }
        Ok(())
    }

    async fn call<T: DeserializeOwned>(
        &self,
        method: Method,
        path: &str,
        body: Vec<u8>,
    ) -> Result<T, Failure> {
        let request = Request::builder().method(method).uri(path);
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
