//! The cores that build.rs compiles into simulators. Each one slows every build, so they are few.

use blmac_model::cores::{Core, Style};

/// The core that `blmac-hw core` exports when it is given only a style.
pub fn exported(style: Style) -> Core {
    let mut core = Core::new(style);
    core.revision = u32::from(style == Style::Fast);
    core
}

/// Each style's default core, with one channel and with two.
pub fn cores() -> impl Iterator<Item = Core> {
    let styles = [Style::Classic, Style::Compact, Style::Fast];
    styles.into_iter().flat_map(|style| [1, 2].map(|channels| exported(style).with_channels(channels)))
}
