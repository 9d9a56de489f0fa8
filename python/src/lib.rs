//! `blmac._native`: filters, and jobs on the engine or on blmacd.
//!
//! Samples cross as bytes. The Python half, in `package/`, knows about NumPy's shapes and types.

mod cost;
mod errors;
mod filter;
mod job;
mod pool;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::errors::{BoardError, Error, ServiceError};
    #[pymodule_export]
    use crate::filter::Taps;
    #[pymodule_export]
    use crate::pool::Pool;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
