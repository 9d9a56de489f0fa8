//! Prints a small filter's impulse response, as computed by the board on a serial port.
//!
//! ```sh
//! blmac-sim --link ./board &
//! cargo run -p blmac-driver --example impulse -- ./board
//! ```

use blmac_driver::{Board, Options, open_serial};
use blmac_model::Filter;
use blmac_model::chain::{Format, Precision};
use std::error::Error;
use std::path::PathBuf;

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<(), Box<dyn Error>> {
    let port: PathBuf = std::env::args_os().nth(1).ok_or("usage: impulse PORT")?.into();
    let mut board = Board::connect(open_serial(&port)?, Options::default()).await?;
    eprintln!("{} lanes at {} baud", board.identity().lanes, board.baud());

    let filter = Filter::from_integers(&[1, 27, 7, 0, 2], 0)?;
    let format = Format::new(1, 8).with_precision(Precision::Exact);
    println!("{:?}", board.run(&filter, format, &[1, 0, 0, 0, 0]).await?);
    Ok(())
}
