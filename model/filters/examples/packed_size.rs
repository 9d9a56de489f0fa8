//! The bits that a weight takes in the packed form, for the paper's 9,900 filters of 127 taps.
//!
//! `cargo run --release --example packed_size`

use blmac_model::design::Window;
use blmac_model::study::{Family, KAISER};
use blmac_model::{Filter, Footprint, entropy};

const TAPS: usize = 127;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    for window in [Window::Hamming, KAISER] {
        let (mut pulses, mut bytes) = (0, 0);
        for coefficients in Family::new(TAPS, window)?.filters() {
            let packed = entropy::encode(&Filter::from_integers(&coefficients, 0)?)?;
            assert_eq!(entropy::decode(&packed)?.real("this example")?.coefficients(), coefficients);
            pulses += Footprint::of(&coefficients).pulses;
            bytes += packed.len() - entropy::FRAME_BYTES;
        }
        let (weights, bits) = ((Family::SIZE * TAPS.div_ceil(2)) as f64, 8.0 * bytes as f64);
        println!(
            "{window:?}: {:.2} pulses and {:.2} bits a weight, {:.2} bits a pulse, {:.1} bytes a filter",
            pulses as f64 / weights,
            bits / weights,
            bits / pulses as f64,
            bytes as f64 / Family::SIZE as f64
        );
    }
    Ok(())
}
