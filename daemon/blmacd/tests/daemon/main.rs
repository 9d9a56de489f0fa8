//! The engine against simulated boards in board time, and the real blmacd program over its sockets.

mod chains_api;
mod curl;
mod faults;
mod jobs;
mod kinds;
mod limits;
mod matrices;
mod monitoring;
mod openapi;
mod page;
mod pool;
mod ports;
mod service;
mod spool;
mod store;
#[allow(dead_code, reason = "the benchmarks use the rest")]
mod support;
