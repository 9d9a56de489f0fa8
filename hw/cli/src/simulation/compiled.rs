//! The cores that build.rs compiles into simulators. Every build pays for each, so they are few.

use blmac_model::cores::{Core, Style};

/// Each style's default, with one channel and with two.
pub fn cores() -> impl Iterator<Item = Core> {
    [Style::Classic, Style::Compact, Style::Fast].into_iter().flat_map(|style| {
        [1, 2].map(|channels| {
            let mut core = Core::new(style);
            core.channels = channels;
            core
        })
    })
}
