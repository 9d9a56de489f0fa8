//! Changes one size of a core at a time. Nothing else follows from a change, so [`Core::check`] the result.

use super::{Core, Interface, Provision};

macro_rules! builders {
    ($($method:ident sets $field:ident: $type:ty),* $(,)?) => {
        impl Core {
            $(
                #[doc = concat!("The same core with another `", stringify!($field), "`.")]
                #[must_use]
                pub fn $method(self, $field: $type) -> Self {
                    Self { $field, ..self }
                }
            )*
        }
    };
}

builders! {
    with_taps sets taps: u32,
    with_sample_bits sets sample_bits: u32,
    with_layers sets layers: u32,
    with_code_words sets code_words: u32,
    with_provision sets provision: Provision,
    with_lanes sets lanes: u32,
    with_channels sets channels: u32,
    with_largest_digit sets largest_digit: u32,
    with_rounding_shift sets rounding_shift: Option<u32>,
    with_rounded_bits sets rounded_bits: Option<u32>,
    with_interface sets interface: Interface,
}

impl Core {
    /// The same core with another change of rate.
    #[must_use]
    pub fn with_rate_change(self, interpolate: u32, decimate: u32) -> Self {
        Self { interpolate, decimate, ..self }
    }
}
