//! Prints a small filter's impulse response, as computed by the board on a serial port.
//!
//! ```sh
//! blmac-sim --link ./board &
//! cargo run -p blmac-driver --example impulse -- ./board
//! ```

use blmac_driver::{Board, Options, open_serial};
use blmac_model::{Block, CodeImage, Output};
use std::error::Error;
use std::path::PathBuf;

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<(), Box<dyn Error>> {
    let port: PathBuf = std::env::args_os().nth(1).ok_or("usage: impulse PORT")?.into();
    let mut board = Board::connect(open_serial(&port)?, Options::default()).await?;
    eprintln!("{} lanes at {} baud", board.identity().lanes, board.baud());

    let image = CodeImage::compile(&[1, 27, 7, 0, 2])?;
    let history = image.taps() - 1;
    let mut samples = vec![0; history + image.taps()];
    samples[history] = 1;
    let block = Block { image: image.into(), samples, sample_bits: 8, decimate: 1, output: Output::Exact };
    println!("{:?}", board.filter(block).await?);
    Ok(())
}
