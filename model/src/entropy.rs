//! Entropy-coded code images.
