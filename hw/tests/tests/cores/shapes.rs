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

/// Fast cores whose delay line is a ring.
const RING: &[Shape] = &[
    (31, 12, 15, Symmetric, |core| core.lanes = 5),
    (9, 8, 12, Any, |core| *core = core.clone().with_lanes(4).with_largest_digit(15)),
    (1, 8, 8, Any, |core| *core = core.clone().with_lanes(3).with_largest_digit(1)),
    (4, 8, 8, LinearPhase, |core| *core = core.clone().with_lanes(2).with_largest_digit(1)),
    (6, 8, 8, Symmetric, |core| *core = core.clone().with_lanes(2).with_rate_change(1, 3).with_channels(2)),
    (3, 6, 8, Any, |core| {
        *core = core.clone().with_lanes(9).with_largest_digit(3).with_rounding_shift(Some(5))
    }),
    (2, 2, 2, Any, |_| ()),
    (14, 8, 8, Symmetric, |_| ()),
    (7, 8, 10, Any, |core| core.decimate = 8),
];

pub fn shapes() -> impl Iterator<Item = Core> {
    let shared = [Style::Classic, Style::Compact, Style::Fast].map(|style| (Core::new(style), EVERY_STYLE));
    let (mut paced, mut ring) = (Core::new(Style::Fast), Core::new(Style::Fast));
    paced.revision = 1;
    paced.sample_spacing = Some(u32::MAX);
    ring.ring = true;
    let own = [
        (Core::new(Style::Classic), CLASSIC),
        (Core::new(Style::Fast), FAST),
        (paced.clone(), FAST),
        (paced, &EVERY_STYLE[1..12]),
        (ring, RING),
    ];
    shared.into_iter().chain(own).flat_map(|(base, shapes)| {
        shapes.iter().map(move |&(taps, sample_bits, layers, provision, change)| {
            let sized = base.clone().with_taps(taps).with_sample_bits(sample_bits).with_layers(layers);
            // No two neighbouring layers both have a pulse for one tap.
            let code_words = (taps * (layers / 2 + 1) + 256).next_power_of_two();
            let mut core = sized.with_provision(provision).with_code_words(code_words);
            change(&mut core);
            core.check().unwrap();
            core
        })
    })
}
