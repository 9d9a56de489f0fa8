//! Times the reference convolution on one core, rounding and clip count included.
//!
//!     cargo run --release -p blmac-model --example reference_speed

use std::error::Error;
use std::hint::black_box;
use std::time::Instant;

use blmac_model::Reference;
use blmac_model::chain::{Chain, Format};
use blmac_model::design::{Kind, Shape, Window};

/// About what the daemon checks at a time.
const WINDOW: usize = 32_768;
const ROUNDS: usize = 101;

fn main() -> Result<(), Box<dyn Error>> {
    println!("taps  coefficient bits  sample bits  decimate  Msample/s in (wall time, median)");
    for (taps, bits, sample_bits, decimate) in
        [(127, 16, 16, 1), (255, 16, 16, 1), (127, 16, 16, 4), (4095, 16, 16, 1), (127, 24, 32, 1)]
    {
        let mut spec = Shape::new(Kind::Lowpass, &[4_000.0], 48_000.0)?.windowed(taps, Window::Hamming)?;
        spec.bits = Some(bits);
        let chain = Chain::new(&spec.with_rate_change(1, decimate).quantise()?, Format::new(1, sample_bits))?;
        let reference = Reference::of_rows(&chain.stages()[0].streams()[0].rows, sample_bits, false)?;
        let mut random = fastrand::Rng::with_seed(1);
        let window: Vec<i32> = (0..taps - 1 + WINDOW).map(|_| random.i32(..) >> (32 - sample_bits)).collect();

        let mut times: Vec<_> = (0..ROUNDS)
            .map(|_| {
                let start = Instant::now();
                black_box(reference.run(black_box(&window)));
                start.elapsed()
            })
            .collect();
        times.sort();
        let rate = WINDOW as f64 / times[ROUNDS / 2].as_secs_f64() / 1e6;
        println!("{taps:>4}  {bits:>16}  {sample_bits:>11}  {decimate:>8}  {rate:>9.1}");
    }
    Ok(())
}
