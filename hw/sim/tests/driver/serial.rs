//! A simulated board behind a pseudo-terminal, opened as a serial port.

use crate::support::Case;
use blmac_driver::{Board, Error, Options, open_serial};
use blmac_sim::SimBoard;
use std::path::Path;
use std::time::Duration;

async fn open(link: &Path) -> Board {
    let mut options = Options::default();
    // Other tests may be holding every core.
    options.patience = Duration::from_secs(60);
    Board::connect(open_serial(link).unwrap(), options).await.unwrap()
}

#[tokio::test]
async fn a_board_serves_one_driver_after_another_and_sleeps_between() {
    let folder = tempfile::tempdir().unwrap();
    let link = folder.path().join("board");
    let (server, control) = SimBoard::new("icebreaker").unwrap().serve_pty(&link).unwrap();
    for seed in 0..2 {
        let mut board = open(&link).await;
        assert_eq!(board.baud(), 12_000_000);
        assert!(matches!(open_serial(&link), Err(Error::Busy { .. })));
        Case::noise(seed, 5_000, 16).check_on(&mut board).await;
    }

    let mut board = open(&link).await;
    let cycles = control.cycles();
    tokio::time::sleep(Duration::from_millis(300)).await;
    assert!(control.cycles() - cycles < 20_000, "an idle board kept clocking");

    drop(server);
    assert!(matches!(board.status().await, Err(Error::Disconnected)));
    assert!(matches!(open_serial(&link), Err(Error::NotFound { .. })));
}

#[tokio::test]
async fn a_file_or_another_device_is_not_a_serial_port() {
    let file = tempfile::NamedTempFile::new().unwrap();
    for path in [file.path(), Path::new("/dev/null")] {
        assert!(matches!(open_serial(path), Err(Error::NotSerial { .. })), "{}", path.display());
    }
}
