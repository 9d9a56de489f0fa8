//! The limits on a filter.

/// The longest filter.
pub const MAX_TAPS: usize = 65_536;
/// The longest filter that one code image, and so one exported core, can hold.
pub const MAX_IMAGE_TAPS: usize = 4096;
/// The most weights in a matrix, and the most coefficients in all the channels, paths or stages of a filter.
pub const MAX_WEIGHTS: usize = 1 << 22;
/// The most channels that may have a filter each, and the most inputs, outputs or channels between stages.
pub const MAX_CHANNEL_FILTERS: usize = 256;
/// The widest coefficient, sign included.
pub const MAX_COEFFICIENT_BITS: u32 = 24;
/// The width that fractional coefficients are quantised to unless `bits` says otherwise.
pub const DEFAULT_BITS: u32 = 16;
/// The largest decimation factor.
pub const MAX_DECIMATE: u32 = 65_536;
/// The largest interpolation factor.
pub const MAX_INTERPOLATE: u32 = 4096;
/// The most stages in a chain.
pub const MAX_STAGES: usize = 16;
/// The most that a chain's decimation factors may multiply to, and likewise its interpolation factors.
pub const MAX_CHAIN_FACTOR: u32 = 1 << 20;
