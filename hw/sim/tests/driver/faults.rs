//! The driver's recovery from a bad link and a disturbed board.

use crate::support::{Case, connect, start, start_board};
use blmac_driver::{Board, Error, FixedRate, Options};
use blmac_sim::{Control, SimBoard};
use std::time::Duration;
use tokio::io::{AsyncReadExt, AsyncWriteExt, DuplexStream};
use tokio::time::{sleep, timeout};

/// Runs a block of some 35 ms, with `fault` in the middle of it.
async fn disturbed(board: &mut Board, fault: impl FnOnce()) -> Result<bool, Error> {
    let case = Case::noise(1, 20_000, 16);
    let disturb = async {
        sleep(Duration::from_millis(15)).await;
        fault();
    };
    let (results, ()) = tokio::join!(board.filter(case.block.clone()), disturb);
    Ok(results? == case.expected())
}

async fn connect_to<F: Future<Output: Send> + Send + 'static>(
    device: impl FnOnce(DuplexStream) -> F,
) -> Error {
    let (near, far) = tokio::io::duplex(4096);
    tokio::spawn(device(far));
    Board::connect(Box::new(FixedRate(near)), Options::default()).await.unwrap_err()
}

#[tokio::test(start_paused = true)]
async fn one_bad_byte_in_ten_thousand_leaves_results_exact() {
    for (seed, name, bits) in [(1, "icebreaker", 16), (2, "icebreaker", 8), (3, "icestick", 8)] {
        let (link, control) = start_board(SimBoard::new(name).unwrap().seed(seed));
        control.set_byte_error_rate(1e-4);
        let mut board = Board::connect(link, Options::default()).await.unwrap();
        for decimate in [1, 3] {
            let mut case = Case::noise(seed, 30_000, bits);
            case.block.decimate = decimate;
            case.check_on(&mut board).await;
        }
        let stats = board.stats();
        assert!(stats.retries > 3 && stats.crc_errors > 3 && stats.overflows == 0, "{stats:?}");
    }
}

#[tokio::test(start_paused = true)]
async fn a_reset_or_reprogrammed_board_is_reloaded_and_carries_on() {
    for fault in [Control::reset, Control::reprogram] {
        let (mut board, control) = connect("icebreaker").await;
        assert!(disturbed(&mut board, || fault(&control)).await.unwrap());
        assert_eq!((board.stats().resets, board.baud()), (1, 12_000_000));

        fault(&control);
        assert_eq!(board.status().await.unwrap().image, None);
        Case::noise(2, 100, 16).check_on(&mut board).await;
    }
}

#[tokio::test(start_paused = true)]
async fn a_reset_at_the_base_rate_is_noticed() {
    let (link, control) = start("icebreaker");
    let mut board = Board::connect(Box::new(FixedRate(link)), Options::default()).await.unwrap();
    Case::noise(1, 20, 16).check_on(&mut board).await;
    control.reprogram();
    Case::noise(2, 20, 16).check_on(&mut board).await;
    assert_eq!(board.stats().resets, 1);
}

#[tokio::test(start_paused = true)]
async fn an_unplugged_board_is_an_error_until_it_is_connected_again() {
    let (mut board, control) = connect("icebreaker").await;
    assert!(matches!(disturbed(&mut board, || control.unplug()).await, Err(Error::Disconnected)));
    let mut board = Board::connect(control.plug(), Options::default()).await.unwrap();
    Case::noise(2, 100, 16).check_on(&mut board).await;
}

#[tokio::test(start_paused = true)]
async fn a_silent_board_is_an_error_that_keeps_the_queue() {
    let (mut board, control) = connect("icebreaker").await;
    assert!(matches!(disturbed(&mut board, || control.set_silent(true)).await, Err(Error::Silent { .. })));
    control.set_silent(false);
    assert!(board.next().await.unwrap() == Some(Case::noise(1, 20_000, 16).expected()));
}

#[tokio::test(start_paused = true)]
async fn flipped_memory_gives_wrong_results_until_the_image_is_reloaded() {
    let (mut board, control) = connect("icebreaker").await;
    assert!(!disturbed(&mut board, || control.flip_sample_bit()).await.unwrap());
    assert!(disturbed(&mut board, || {}).await.unwrap());
    for bit in [0, 1, 2, 3, 4, 5, 12] {
        let case = Case::noise(3, 64, 16);
        control.flip_code_bit(3, bit);
        assert_ne!(board.filter(case.block.clone()).await.unwrap(), case.expected(), "bit {bit}");
        board.forget_image();
        case.check_on(&mut board).await;
    }
    control.set_always_wrong(true);
    assert!(!disturbed(&mut board, || {}).await.unwrap());
}

#[tokio::test(start_paused = true)]
async fn waiting_for_a_block_may_be_cancelled_and_taken_up_again() {
    let (mut board, _control) = connect("icebreaker").await;
    let case = Case::noise(1, 10_000, 16);
    board.submit(case.block.clone()).unwrap();
    let mut cancellations = 0;
    let results = loop {
        match timeout(Duration::from_millis(2), board.next()).await {
            Ok(results) => break results.unwrap(),
            Err(_) => cancellations += 1,
        }
    };
    assert!(cancellations > 3 && results == Some(case.expected()));

    board.submit(case.block).unwrap();
    assert!(timeout(Duration::from_millis(5), board.next()).await.is_err());
    Case::noise(2, 100, 8).check_on(&mut board).await;
}

#[tokio::test(start_paused = true)]
async fn other_devices_are_told_from_a_board() {
    let loopback = connect_to(|port| async {
        let (mut reader, mut writer) = tokio::io::split(port);
        tokio::io::copy(&mut reader, &mut writer).await
    });
    assert!(matches!(loopback.await, Error::Foreign { .. }));
    let talker = connect_to(|mut port| async move {
        while port.write_all(b"$GPGGA,,,,,,0,00,,,M,,M,,*66\r\n").await.is_ok() {
            sleep(Duration::from_millis(50)).await;
        }
    });
    assert!(matches!(talker.await, Error::Foreign { .. }));
    let mute = connect_to(|mut port| async move { tokio::io::copy(&mut port, &mut tokio::io::sink()).await });
    assert!(matches!(mute.await, Error::Silent { .. }));
    assert!(matches!(connect_to(|port| async { drop(port) }).await, Error::Disconnected));
}

#[tokio::test]
async fn a_simulator_that_is_still_working_is_not_silent() {
    let (link, _control) = SimBoard::new("ecpix5-45f").unwrap().spawn().unwrap();
    let mut options = Options::default();
    // Far less than any host takes to simulate the handshake.
    options.patience = Duration::from_millis(10);
    let mut board = Board::connect(link, options).await.unwrap();
    Case::noise(1, 2_000, 16).check_on(&mut board).await;
    assert_eq!((board.stats().retries, board.baud()), (0, 12_000_000));
}

#[tokio::test(start_paused = true)]
async fn a_status_that_comes_late_still_connects() {
    let (link, _control) = start("icestick");
    let (near, far) = tokio::io::duplex(4096);
    let ((mut from_host, mut to_host), (mut from_board, mut to_board)) =
        (tokio::io::split(far), tokio::io::split(link));
    tokio::spawn(async move { tokio::io::copy(&mut from_board, &mut to_host).await });
    tokio::spawn(async move {
        let mut bytes = [0; 4096];
        while let Ok(count @ 1..) = from_host.read(&mut bytes).await {
            sleep(Duration::from_millis(700)).await;
            to_board.write_all(&bytes[..count]).await.unwrap();
        }
    });
    let board = Board::connect(Box::new(FixedRate(near)), Options::default()).await.unwrap();
    assert_eq!(board.limits().lanes, 1);
}
