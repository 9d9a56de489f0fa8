//! Filters as C, for processors with no multiplier.
