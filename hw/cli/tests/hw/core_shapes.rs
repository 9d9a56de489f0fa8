//! The cores that the netlist tests run. build.rs reads this too, and writes a simulator for each.

use blmac_machine::export::ExportConfig;
use blmac_machine::fir::CoreConfig;
use blmac_machine::fir::Symmetries::{Any, LinearPhase, Symmetric};

pub fn shapes() -> Vec<ExportConfig> {
    let shapes = [
        // taps, sample bits, layers, lanes, decimation, symmetries, rounding shift
        (127, 8, 16, 1, 1, Symmetric, None),
        (1, 8, 16, 1, 1, Symmetric, None),
        (2, 2, 2, 1, 1, Any, None),
        (3, 32, 24, 1, 1, LinearPhase, None),
        (16, 16, 16, 1, 1, LinearPhase, None),
        (15, 12, 24, 1, 1, Any, None),
        (255, 16, 4, 1, 1, Any, None),
        (1, 8, 8, 2, 1, Any, None),
        (31, 16, 16, 4, 1, Any, None),
        (7, 8, 8, 1, 3, Any, None),
        (3, 8, 8, 1, 9, LinearPhase, None),
        (8, 8, 12, 3, 2, LinearPhase, None),
        (3, 8, 8, 2, 7, Symmetric, None),
        (5, 8, 8, 1, 1, Any, Some(7)),
        (3, 4, 3, 3, 2, Any, Some(2)),
        (2, 4, 2, 1, 1, Any, Some(1)),
        (2, 4, 2, 1, 1, Any, Some(0)),
        (3, 6, 4, 1, 1, Any, Some(10)),
    ];
    Vec::from(shapes.map(|(taps, sample_bits, layers, lanes, decimate, symmetries, rounding_shift)| {
        let core = ExportConfig::default().core;
        // No two neighbouring layers both have a pulse for one tap.
        let code_words = core.code_words.max(taps * (layers / 2 + 1) + layers).min(1024);
        let core = CoreConfig { taps, sample_bits, layers, lanes, decimate, symmetries, code_words, ..core };
        ExportConfig { core, rounding_shift }
    }))
}
