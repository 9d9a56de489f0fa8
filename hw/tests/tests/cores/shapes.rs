//! The cores that the tests run.

use blmac_model::cores::Provision::{Any, LinearPhase, Symmetric};
use blmac_model::cores::{Core, Provision, Style};

/// Taps, sample bits, layers, the filters provided for, and whatever else differs from the default.
type Shape = (u32, u32, u32, Provision, fn(&mut Core));

const EVERY_STYLE: &[Shape] = &[
    (127, 8, 16, Symmetric, |_| ()),
    (1, 8, 16, Symmetric, |_| ()),
    (1, 3, 4, Any, |_| ()),
    (2, 2, 2, Any, |_| ()),
    (3, 32, 24, LinearPhase, |_| ()),
    (5, 8, 8, Symmetric, |_| ()),
    (14, 8, 8, Symmetric, |_| ()),
    (16, 16, 16, LinearPhase, |_| ()),
    (15, 12, 24, Any, |_| ()),
    (7, 8, 8, Any, |core| core.decimate = 3),
    (3, 8, 8, LinearPhase, |core| core.decimate = 9),
    (10, 8, 8, Symmetric, |core| core.decimate = 2),
    (9, 8, 8, Symmetric, |core| core.channels = 2),
    (4, 24, 8, Any, |core| (core.channels, core.rounding_shift) = (3, Some(7))),
    (5, 8, 8, Any, |core| (core.decimate, core.rounding_shift) = (2, Some(7))),
    (2, 4, 2, Any, |core| core.rounding_shift = Some(1)),
    (2, 4, 2, Any, |core| core.rounding_shift = Some(0)),
    (3, 6, 4, Any, |core| core.rounding_shift = Some(10)),
];

const CLASSIC: &[Shape] = &[
    (255, 16, 4, Any, |_| ()),
    (1, 8, 8, Any, |core| core.lanes = 2),
    (31, 16, 16, Any, |core| core.lanes = 4),
    (8, 8, 12, LinearPhase, |core| (core.lanes, core.decimate) = (3, 2)),
    (3, 8, 8, Symmetric, |core| (core.lanes, core.decimate, core.channels) = (2, 7, 2)),
    (3, 4, 3, Any, |core| (core.lanes, core.decimate, core.rounding_shift) = (3, 2, Some(2))),
];

const FAST: &[Shape] = &[
    (15, 8, 16, LinearPhase, |core| core.largest_digit = 3),
    (15, 8, 16, Symmetric, |core| core.largest_digit = 15),
    (2, 8, 12, Any, |core| (core.largest_digit, core.decimate) = (15, 2)),
    (12, 8, 12, Any, |core| core.interpolate = 4),
    (2, 8, 4, Any, |core| (core.interpolate, core.largest_digit) = (3, 3)),
    (13, 8, 8, Any, |core| (core.interpolate, core.decimate, core.rounding_shift) = (3, 2, Some(6))),
    (11, 8, 8, Any, |core| (core.interpolate, core.decimate, core.channels) = (2, 5, 2)),
    (20, 8, 8, Any, |core| (core.interpolate, core.decimate) = (6, 4)),
];

pub fn shapes() -> impl Iterator<Item = Core> {
    let styles = [(Style::Classic, CLASSIC), (Style::Compact, &[]), (Style::Fast, FAST)];
    styles.into_iter().flat_map(|(style, own)| {
        EVERY_STYLE.iter().chain(own).map(move |&(taps, sample_bits, layers, provision, change)| {
            let mut core = Core::new(style);
            (core.taps, core.sample_bits, core.layers, core.provision) =
                (taps, sample_bits, layers, provision);
            change(&mut core);
            // No two neighbouring layers both have a pulse for one tap.
            core.code_words = (taps * (layers / 2 + 1) + 256).next_power_of_two();
            core.check().unwrap();
            core
        })
    })
}
