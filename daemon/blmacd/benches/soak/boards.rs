//! Simulated boards that suffer one fault after another.

use std::path::PathBuf;
use std::time::Duration;

use blmac_boards::BoardSpec;
use blmac_hw::OwnCore;
use blmac_sim::{Control, PtyServer, SimBoard};
use fastrand::Rng;
use tokio::time::sleep;

use crate::Tally;
use crate::support::daemon::in_repository;

/// Between faults the link is still not perfect.
pub const USUAL_ERROR_RATE: f64 = 1e-6;
pub const NOISY_ERROR_RATE: f64 = 1e-4;

#[derive(Clone, Copy)]
enum Fault {
    Noise,
    Reset,
    Reprogram,
    CodeBit,
    SampleBit,
    Wrong,
    Silent,
    Unplug,
}

const FAULTS: [(Fault, &str); 8] = [
    (Fault::Noise, "fault: 1 bad byte in 10,000"),
    (Fault::Reset, "fault: reset"),
    (Fault::Reprogram, "fault: reprogrammed"),
    (Fault::CodeBit, "fault: code bit flipped"),
    (Fault::SampleBit, "fault: sample bit flipped"),
    (Fault::Wrong, "fault: stays wrong"),
    (Fault::Silent, "fault: falls silent"),
    (Fault::Unplug, "fault: unplugged"),
];

/// A kind of board, or else an iCEBreaker that holds the exported core in that file of `rtl/`.
pub fn simulated(kind: &str) -> SimBoard {
    if !kind.ends_with(".v") {
        return SimBoard::new(kind).unwrap();
    }
    let core = OwnCore::load(&BoardSpec::named("icebreaker").unwrap(), &in_repository("rtl").join(kind));
    core.unwrap().simulated().unwrap()
}

pub struct Victim {
    board: SimBoard,
    link: PathBuf,
    random: Rng,
    server: PtyServer,
    control: Control,
}

impl Victim {
    pub fn start(board: SimBoard, link: PathBuf, mut random: Rng) -> Self {
        let (server, control) = board.clone().seed(random.u64(..)).serve_pty(&link).unwrap();
        control.set_byte_error_rate(USUAL_ERROR_RATE);
        Self { board, link, random, server, control }
    }

    pub fn set_byte_error_rate(&self, rate: f64) {
        self.control.set_byte_error_rate(rate);
    }

    /// Takes every fault in turn, in a new order each round, and ends in good health.
    pub async fn suffer(mut self, tally: Tally) -> Self {
        loop {
            let mut faults = FAULTS;
            self.random.shuffle(&mut faults);
            for (fault, name) in faults {
                sleep(Duration::from_millis(self.random.u64(1000..8000))).await;
                if tally.is_over() {
                    return self;
                }
                tally.add(name, 1);
                self = self.undergo(fault).await;
            }
        }
    }

    async fn undergo(mut self, fault: Fault) -> Self {
        let spell = Duration::from_millis(self.random.u64(500..8000));
        let for_a_spell = async |set: fn(&Control, bool)| {
            set(&self.control, true);
            sleep(spell).await;
            set(&self.control, false);
        };
        match fault {
            Fault::Reset => self.control.reset(),
            Fault::Reprogram => self.control.reprogram(),
            Fault::CodeBit => self.control.flip_code_bit(self.random.usize(..32), self.random.u32(..16)),
            Fault::SampleBit => self.control.flip_sample_bit(),
            Fault::Wrong => for_a_spell(Control::set_always_wrong).await,
            Fault::Silent => for_a_spell(Control::set_silent).await,
            Fault::Noise => {
                for_a_spell(|board, on| {
                    board.set_byte_error_rate(if on { NOISY_ERROR_RATE } else { USUAL_ERROR_RATE })
                })
                .await;
            }
            Fault::Unplug => {
                drop((self.server, self.control));
                sleep(spell).await;
                return Self::start(self.board, self.link, self.random);
            }
        }
        self
    }
}
