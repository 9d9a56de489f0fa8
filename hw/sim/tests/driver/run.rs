//! `Board::run`, which takes any filter.

use crate::support::{connect, start};
use blmac_driver::{Board, Error, Link, Options};
use blmac_model::FilterSpec;
use blmac_model::chain::{Chain, Format, Precision};
use fastrand::Rng;
use std::io;
use std::pin::Pin;
use std::task::{Context, Poll};
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};

fn random(rng: &mut Rng, count: usize) -> Vec<f64> {
    (0..count).map(|_| (rng.f64() - 0.5) / 4.0).collect()
}

async fn check(board: &mut Board, spec: FilterSpec, format: Format, instants: usize) {
    let (filter, mut rng) = (spec.quantise().unwrap(), Rng::with_seed(2));
    let samples: Vec<i32> =
        (0..instants * format.channels).map(|_| rng.i32(..) >> (32 - format.sample_bits)).collect();
    let expected = Chain::new(&filter, format).unwrap().run(&samples).values;
    assert!(
        board.run(&filter, format, &samples).await.unwrap() == expected,
        "{:?}, {format:?}",
        filter.kind()
    );
}

#[tokio::test(start_paused = true)]
async fn every_kind_of_filter_equals_the_model() {
    let (mut board, _control) = connect("icebreaker").await;
    let rng = &mut Rng::with_seed(1);
    let mut taps = |count| FilterSpec::new(random(rng, count));
    check(&mut board, taps(5), Format::new(1, 16), 0).await;
    check(&mut board, taps(31).with_rate_change(3, 2), Format::new(2, 24), 51).await;
    check(&mut board, taps(9), Format::new(1, 12).with_precision(Precision::Exact), 3).await;
    let stages = FilterSpec::chain(vec![taps(8).with_rate_change(1, 4), taps(15).with_rate_change(1, 2)]);
    check(&mut board, stages, Format::new(1, 8), 403).await;
    check(&mut board, FilterSpec::matrix(random(rng, 12), 4), Format::new(4, 16), 9).await;

    let filter = FilterSpec::new(vec![1.0]).quantise().unwrap();
    // In a task of its own, which also shows that the future is `Send`.
    let too_wide = tokio::spawn(async move { board.run(&filter, Format::new(1, 8), &[128]).await });
    assert!(matches!(too_wide.await.unwrap(), Err(Error::BadBlock { .. })));
}

#[tokio::test(start_paused = true)]
async fn a_decimating_filter_keeps_every_lane_busy() {
    let (mut board, _control) = connect("icebreaker").await;
    let spec = FilterSpec::new(random(&mut Rng::with_seed(1), 40)).with_rate_change(1, 4);
    check(&mut board, spec, Format::new(1, 16), 3_200).await;
    // At most 8 pulses a tap, shared by 8 lanes.
    assert!(board.stats().busy_cycles < 800 * 40 + 2_000, "{:?}", board.stats());
}

/// A bridge that buffers 512 bytes, as a DAPLink does. It fails the test if it ever has to hold more.
struct SmallBridge(Box<dyn Link>);

impl Link for SmallBridge {
    fn set_baud(&mut self, baud: u32) -> io::Result<u32> {
        self.0.set_baud(baud)
    }

    fn reply_bytes(&self) -> usize {
        512
    }
}

impl AsyncRead for SmallBridge {
    fn poll_read(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let polled = Pin::new(&mut self.0).poll_read(cx, buffer);
        assert!(buffer.filled().len() <= 512, "{} bytes were waiting", buffer.filled().len());
        polled
    }
}

impl AsyncWrite for SmallBridge {
    fn poll_write(mut self: Pin<&mut Self>, cx: &mut Context<'_>, bytes: &[u8]) -> Poll<io::Result<usize>> {
        Pin::new(&mut self.0).poll_write(cx, bytes)
    }

    fn poll_flush(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<io::Result<()>> {
        Poll::Ready(Ok(()))
    }

    fn poll_shutdown(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<io::Result<()>> {
        Poll::Ready(Ok(()))
    }
}

#[tokio::test(start_paused = true)]
async fn replies_stay_within_a_small_bridges_buffer() {
    // At 12 Mbaud, a packet of this link holds up to 1,200 bytes.
    let (link, _control) = start("icebreaker");
    let mut board = Board::connect(Box::new(SmallBridge(link)), Options::default()).await.unwrap();
    let exact = |channels| Format::new(channels, 16).with_precision(Precision::Exact);
    check(&mut board, FilterSpec::new(vec![3.0, 5.0]), exact(1), 3_000).await;
    check(&mut board, FilterSpec::matrix(vec![1.0; 200], 2), exact(2), 40).await;
}
