//! How commands reach blmacd.

use std::path::PathBuf;

use anyhow::{Context, Result};
use blmac_api::Failure;
use blmac_client::{Client, find_socket};
use tokio::runtime::{Builder, Runtime};

#[derive(clap::Args)]
#[command(about = None, long_about = None)]
pub struct Daemon {
    /// blmacd's socket [default: that of your own blmacd, or else the system service's]
    #[arg(long, global = true, value_name = "PATH", env = "BLMAC_SOCKET", help_heading = "Global options")]
    socket: Option<PathBuf>,
}

impl Daemon {
    pub fn client(&self) -> Client {
        Client::new(self.socket.clone().unwrap_or_else(find_socket)).on_delay(|news| note!("{news}"))
    }

    /// Makes a request and waits for its answer.
    pub fn ask<T>(&self, request: impl AsyncFnOnce(&Client) -> Result<T, Failure>) -> Result<T> {
        Ok(runtime()?.block_on(request(&self.client()))?)
    }
}

/// Tasks get a thread of their own, so the caller may block on a file without stalling a board.
pub fn runtime() -> Result<Runtime> {
    Builder::new_multi_thread().worker_threads(1).enable_all().build().context("cannot start a thread")
}
