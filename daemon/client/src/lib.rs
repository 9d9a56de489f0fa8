//! A client for blmacd's Unix socket.

mod connection;
mod job;
mod paths;
mod requests;

pub use connection::Client;
pub use paths::{SYSTEM_SOCKET, default_socket, default_state_dir, find_socket};
