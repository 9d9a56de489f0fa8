//! Baud rates, on a link whose two ends each have their own.

use crate::support::{Case, connect, exchange, frames, request, set_rate, start, start_board};
use blmac_driver::{Board, Options};
use blmac_protocol::{BASE_BAUD, Command, header};
use blmac_sim::SimBoard;
use std::time::Duration;
use tokio::time::timeout;

fn at_most(max_baud: u32) -> Options {
    let mut options = Options::default();
    options.max_baud = max_baud;
    options
}

#[tokio::test(start_paused = true)]
async fn the_driver_steps_up_to_the_bridges_fastest_rate() {
    for shipped in blmac_machine::BoardSpec::simulated().iter() {
        let expected = if shipped.name.starts_with("ulx3s") { 3_000_000 } else { 12_000_000 };
        assert_eq!(connect(&shipped.name).await.0.baud(), expected, "{}", shipped.name);
    }
}

#[tokio::test(start_paused = true)]
async fn a_board_does_not_understand_another_rate() {
    let (mut link, _control) = start("icebreaker");
    exchange(&mut link, &set_rate(4)).await;
    let echo = [&[0x7e], &request(Command::Echo, header::RESTART, 1, &[2])[..]].concat();
    link.set_baud(6_000_000).unwrap();
    assert_eq!(exchange(&mut link, &echo).await, b"");
    link.set_baud(12_000_000).unwrap();
    assert_eq!(frames(&exchange(&mut link, &echo).await).len(), 1);
}

#[tokio::test(start_paused = true)]
async fn a_rate_that_is_not_clean_is_passed_over() {
    let (link, control) = start("icebreaker");
    control.set_byte_error_rate_above(4_000_000, 0.01);
    let mut board = Board::connect(link, Options::default()).await.unwrap();
    assert_eq!(board.baud(), 4_000_000);
    assert_eq!(board.echo(8).await.unwrap(), 0);
}

#[tokio::test(start_paused = true)]
async fn the_driver_steps_down_when_errors_rise() {
    let (mut board, control) = connect("icebreaker").await;
    control.set_byte_error_rate_above(6_000_000, 0.003);
    Case::noise(1, 20_000, 16).check_on(&mut board).await;
    assert_eq!((board.baud(), board.stats().step_downs), (6_000_000, 1));
}

#[tokio::test(start_paused = true)]
async fn a_new_driver_finds_a_board_left_mid_block_at_any_rate() {
    let (_, control) = start("icebreaker");
    for baud in [BASE_BAUD, 500_000, 1_000_000, 3_000_000, 6_000_000, 12_000_000] {
        let mut board = Board::connect(control.plug(), at_most(baud)).await.unwrap();
        assert_eq!(board.baud(), baud);
        Case::noise(1, 16, 16).check_on(&mut board).await;
        let abandoned = board.filter(Case::noise(2, 50_000, 16).block);
        assert!(timeout(Duration::from_millis(10), abandoned).await.is_err());
    }
    let mut board = Board::connect(control.plug(), Options::default()).await.unwrap();
    Case::noise(3, 16, 16).check_on(&mut board).await;
}

#[tokio::test(start_paused = true)]
async fn two_percent_of_clock_error_costs_no_frame() {
    for (name, baud) in [("icebreaker", 12_000_000), ("hx8k", 12_000_000), ("ulx3s-12f", 3_000_000)] {
        for error in [-0.02, 0.02] {
            let (link, _control) = start_board(SimBoard::new(name).unwrap().clock_error(error));
            let mut board = Board::connect(link, Options::default()).await.unwrap();
            Case::noise(1, 3_000, 16).check_on(&mut board).await;
            let stats = board.stats();
            assert_eq!((board.baud(), stats.retries, stats.crc_errors), (baud, 0, 0), "{name}, {error}");
        }
    }
}

#[tokio::test(start_paused = true)]
async fn ten_percent_of_clock_error_is_too_much() {
    let (link, _control) = start_board(SimBoard::new("icebreaker").unwrap().clock_error(0.1));
    assert!(Board::connect(link, Options::default()).await.is_err());
}
