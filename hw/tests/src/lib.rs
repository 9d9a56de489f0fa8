//! This crate holds only tests. They run the netlists of exported cores against convolution.
