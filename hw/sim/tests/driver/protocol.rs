//! The board's side of docs/reference/protocol.md, spoken with no driver.

use crate::support::{exchange, frames, request, set_rate, start};
use blmac_driver::Link;
use blmac_machine::{BoardSpec, MachineConfig};
use blmac_model::CodeImage;
use blmac_protocol::frame::{ESCAPE, FLAG};
use blmac_protocol::header::{REFUSED, REPLY, RESTART, WAS_RESET};
use blmac_protocol::registers::{Field, settings, status};
use blmac_protocol::{BASE_BAUD, Command, Frame};
use blmac_sim::Control;

async fn fast_icebreaker() -> (Box<dyn Link>, Control) {
    let (mut link, control) = start("icebreaker");
    assert_eq!(frames(&exchange(&mut link, &set_rate(4)).await).len(), 1);
    link.set_baud(12_000_000).unwrap();
    (link, control)
}

async fn replies(link: &mut Box<dyn Link>, requests: &[Vec<u8>]) -> Vec<Frame> {
    frames(&exchange(link, &requests.concat()).await)
}

async fn read(link: &mut Box<dyn Link>, field: Field) -> u32 {
    field.read(&replies(link, &[request(Command::Status, RESTART, 0, &[])]).await[0].payload).unwrap()
}

fn refusals(replies: &[Frame]) -> Vec<bool> {
    replies.iter().map(|reply| reply.header & REFUSED != 0).collect()
}

/// Requests 0 and 1: load `taps`, and ask for two-byte samples and unscaled two-byte results.
fn set_up(taps: &[i32]) -> Vec<u8> {
    let image = CodeImage::compile(taps).unwrap();
    let words: Vec<u8> = image.words().iter().flat_map(|word| word.to_le_bytes()).collect();
    let mut payload = Vec::new();
    settings::IMAGE_ID.write(&mut payload, 0x1234_5678);
    settings::TAPS.write(&mut payload, taps.len() as u32);
    settings::DROP_BITS.write(&mut payload, 24 - image.layers());
    settings::RESULT_BYTES.write(&mut payload, 2);
    settings::SAMPLE_BYTES.write(&mut payload, 2);
    [request(Command::Load, RESTART, 0, &words), request(Command::Configure, 0, 1, &payload)].concat()
}

#[tokio::test(start_paused = true)]
async fn a_board_speaks_only_when_asked_and_describes_itself() {
    let (mut link, _control) = start("icebreaker");
    assert_eq!(exchange(&mut link, &[FLAG, FLAG]).await, b"");
    let board = BoardSpec::named("icebreaker").unwrap();
    assert_eq!(read(&mut link, status::DESIGN_HASH).await, MachineConfig::from(&board).design_hash());
    assert_eq!(read(&mut link, status::CLOCK_HZ).await, board.clock_hz);
    assert_eq!(read(&mut link, status::BUFFER_BYTES).await, board.buffer_bytes);
}

#[tokio::test(start_paused = true)]
async fn the_manuals_block_gives_the_manuals_results() {
    let (mut link, _control) = fast_icebreaker().await;
    let requests = [
        request(Command::Load, RESTART, 0, &[0x0a, 0x00, 0x39, 0x00]),
        request(Command::Configure, 0, 1, &[1, 0, 0, 0, 3, 0, 0, 0, 24, 1, 1]),
        request(Command::Prime, 0, 2, &[0, 0]),
        request(Command::Filter, 0, 3, &[100, 0, 0, 0, 0, 0, 0, 0]),
    ];
    assert_eq!(replies(&mut link, &requests).await[3].payload, [25, 50, 25, 0, 0, 0, 0, 0]);
}

#[tokio::test(start_paused = true)]
async fn the_manuals_rows_give_the_manuals_results() {
    let (mut link, _control) = fast_icebreaker().await;
    let requests = [
        request(Command::Load, RESTART, 0, &[0x12, 0x00, 0x1b, 0x00]),
        request(Command::Configure, 0, 1, &[1, 0, 0, 0, 9, 0, 1, 0, 0x17, 1, 1, 8, 0, 0, 0, 0]),
        request(Command::Prime, 0, 2, &[5]),
        request(Command::Filter, 0, 3, &[&[3, 10, 1][..], &[0; 12]].concat()),
    ];
    let expected = [[8, 11, 0, 0, 0, 0, 0, 0], [2, 9, 0, 0, 0, 0, 0, 0]].concat();
    assert_eq!(replies(&mut link, &requests).await[3].payload, expected);
}

#[tokio::test(start_paused = true)]
async fn every_byte_value_is_echoed() {
    let (mut link, _control) = fast_icebreaker().await;
    let payload: Vec<u8> = (0..=255).chain([FLAG, FLAG, ESCAPE, ESCAPE]).collect();
    let header = Command::Echo as u8 | REPLY | WAS_RESET;
    assert_eq!(
        replies(&mut link, &[request(Command::Echo, RESTART, FLAG, &payload)]).await,
        [Frame { header, sequence: FLAG, payload }]
    );
}

#[tokio::test(start_paused = true)]
async fn no_damaged_frame_is_answered() {
    let (mut link, _control) = fast_icebreaker().await;
    let whole = request(Command::Echo, RESTART, 1, &[FLAG, 2, 3]);
    let mut damaged = Vec::new();
    for index in 0..whole.len() - 1 {
        damaged.extend([&whole[..index], &whole[index + 1..]].concat());
        for bit in 0..8 {
            let start = damaged.len();
            damaged.extend(&whole);
            damaged[start + index] ^= 1 << bit;
        }
    }
    assert_eq!(exchange(&mut link, &damaged).await, b"");
    assert!(read(&mut link, status::DAMAGED_FRAMES).await as usize >= 9 * (whole.len() - 1));
    assert_eq!(replies(&mut link, &[whole]).await[0].payload, [FLAG, 2, 3]);
}

#[tokio::test(start_paused = true)]
async fn after_a_gap_all_is_refused_until_a_restart() {
    let (mut link, _control) = fast_icebreaker().await;
    let echoes = [(0, 5), (RESTART, 254), (0, 255), (0, 0), (0, 2), (0, 3), (RESTART, 9), (0, 9)]
        .map(|(flags, sequence)| request(Command::Echo, flags, sequence, &[7]));
    let replies = replies(&mut link, &echoes).await;
    assert_eq!(refusals(&replies), [true, false, false, false, true, true, false, true]);
    assert!(replies.iter().all(|reply| reply.payload.is_empty() == (reply.header & REFUSED != 0)));
}

#[tokio::test(start_paused = true)]
async fn unknown_and_premature_commands_are_refused() {
    let (mut link, _control) = fast_icebreaker().await;
    let mut requests = [Command::Configure, Command::Prime, Command::Filter]
        .map(|command| request(command, RESTART, 0, &[1; 16]))
        .to_vec();
    requests.extend([7, 15, REPLY, REFUSED].map(|bits| request(Command::Status, RESTART | bits, 0, &[])));
    assert_eq!(refusals(&replies(&mut link, &requests).await), [true; 7]);
}

#[tokio::test(start_paused = true)]
async fn the_host_can_confirm_the_image_and_see_a_reset() {
    let (mut link, control) = fast_icebreaker().await;
    let loaded = replies(&mut link, &[set_up(&[1, 2, 1])]).await;
    assert_eq!(loaded[1].header, Command::Configure as u8 | REPLY);
    assert_eq!(read(&mut link, status::IMAGE_ID).await, 0x1234_5678);
    assert_eq!(read(&mut link, status::CONFIGURED).await, 1);

    control.reset();
    link.set_baud(BASE_BAUD).unwrap();
    exchange(&mut link, &[]).await;
    let after = replies(&mut link, &[request(Command::Filter, RESTART, 0, &[1; 16])]).await;
    assert_eq!(after[0].header, Command::Filter as u8 | REPLY | REFUSED | WAS_RESET);
    assert_eq!(read(&mut link, status::CONFIGURED).await, 0);
}

#[tokio::test(start_paused = true)]
async fn the_cycle_counter_counts_code_words() {
    let (mut link, _control) = fast_icebreaker().await;
    let taps = [1, 27, 7, 0, 2];
    replies(&mut link, &[set_up(&taps), request(Command::Filter, 0, 2, &[0; 3 * 8 * 2])]).await;
    let words = CodeImage::compile(&taps).unwrap().words().len();
    assert_eq!(read(&mut link, status::BUSY_CYCLES).await as usize, 3 * words);
}

#[tokio::test(start_paused = true)]
async fn a_frame_beyond_the_credit_is_dropped_whole_and_counted() {
    let (mut link, _control) = fast_icebreaker().await;
    let echoes = [4090, 4091].map(|bytes| request(Command::Echo, RESTART, 0, &vec![1; bytes]));
    assert_eq!(replies(&mut link, &echoes[..1]).await[0].payload.len(), 4090);
    assert_eq!(replies(&mut link, &echoes[1..]).await, []);
    assert_eq!(read(&mut link, status::OVERFLOWS).await, 1);
}

#[tokio::test(start_paused = true)]
async fn no_well_framed_nonsense_hangs_a_board() {
    let (mut link, _control) = fast_icebreaker().await;
    let mut rng = fastrand::Rng::with_seed(1);
    for round in 0..60 {
        let commands = [Command::Load, Command::Configure, Command::Prime, Command::Filter, Command::Status];
        let requests = commands.map(|command| {
            let payload: Vec<u8> = (0..rng.usize(..40)).map(|_| rng.u8(..) >> rng.u8(..8)).collect();
            request(command, RESTART, round, &payload)
        });
        assert_eq!(replies(&mut link, &requests).await.len(), commands.len(), "round {round}");
    }
}
