//! The protocol's register map in hardware: settings that the host writes, status that it reads.

use crate::link::server::{MachineConfig, Requests};
use blmac_hdl::{Module, Signal, bits_for};
use blmac_model::Capabilities;
use blmac_protocol::registers::{Field, features, layout, settings, status};

/// The width of a position in either payload.
pub(crate) const INDEX_BITS: u32 = features::BYTES.ilog2() + 1;

#[derive(Clone, Copy)]
pub(crate) struct Settings<'m> {
    pub image_id: Signal<'m>,
    pub taps: Signal<'m>,
    pub skip: Signal<'m>,
    pub drop_bits: Signal<'m>,
    pub result_bytes: Signal<'m>,
    pub two_byte_samples: Signal<'m>,
}

/// How the shared delay line is filled.
#[derive(Clone, Copy)]
pub(crate) struct LayoutSettings<'m> {
    pub pitch: Signal<'m>,
    pub zeros: Signal<'m>,
    pub near_lags: Signal<'m>,
}

/// While `write` is high, stores `byte` at `index` of the settings.
pub(crate) fn settings<'m>(
    m: &'m Module,
    config: &MachineConfig,
    write: Signal<'m>,
    index: Signal<'m>,
    byte: Signal<'m>,
) -> (Settings<'m>, LayoutSettings<'m>) {
    let is_first = (write & index.equals(0)).delayed("is_first");
    let field = |name: &str, field: Field, width: u32| {
        let parts = (0..width.div_ceil(8)).map(|part| {
            let is_addressed = write & index.equals(field.offset as u64 + u64::from(part));
            let bits = (width - 8 * part).min(8);
            let register = m.register(&format!("{name}{part}"), bits);
            if field.offset >= settings::BYTES {
                register.when(is_first, 0);
            }
            register.when(is_addressed, byte.bits(0..bits))
        });
        parts.reduce(|lower, upper| upper.concat(lower)).unwrap_or(byte).named(name)
    };
    let board = Capabilities::of_machine(config.limits);
    let stride_bits = bits_for(config.limits.max_taps + 1);
    let position_bits = if board.rows { bits_for(board.line_samples() as u32) } else { stride_bits };
    let settings = Settings {
        image_id: field("image_id", settings::IMAGE_ID, 32),
        taps: field("taps", settings::TAPS, position_bits),
        skip: field("skip", settings::SKIP, stride_bits),
        drop_bits: field("drop_bits", settings::DROP_BITS, 6),
        result_bytes: field("result_bytes", settings::RESULT_BYTES, 3),
        two_byte_samples: field("sample_bytes", settings::SAMPLE_BYTES, 2).bit(1),
    };
    let layout = LayoutSettings {
        pitch: field("pitch", layout::PITCH, position_bits),
        zeros: field("zeros", layout::ZEROS, position_bits),
        near_lags: field("near_lags", layout::NEAR_LAGS, 1),
    };
    (settings, layout)
}

/// The parts of the status that depend on what stands behind the server.
pub(crate) struct Report<'m> {
    pub version: u8,
    pub design_hash: u32,
    pub features: Signal<'m>,
    pub image_id: Signal<'m>,
    /// High in each cycle that counts as busy.
    pub running: Signal<'m>,
}

/// The status byte at the command's `index`, one cycle later.
pub(crate) fn status<'m>(
    m: &'m Module,
    config: &MachineConfig,
    report: &Report<'m>,
    requests: &Requests<'m>,
) -> Signal<'m> {
    let counter = |name: &str, field: Field, event: Signal<'m>| {
        let event = event.delayed(&format!("{name}_due"));
        let count = m.register(name, 8 * field.bytes as u32);
        (field, count.when(requests.reset, 0).when(event, count + 1))
    };
    let constant = |field: Field, value: u32| (field, m.constant(value.into(), 8 * field.bytes as u32));
    let fields = [
        constant(status::VERSION, report.version.into()),
        constant(status::DESIGN_HASH, report.design_hash),
        constant(status::CLOCK_HZ, config.clock_hz),
        constant(status::LANES, config.limits.lanes),
        constant(status::SAMPLE_BITS, config.limits.sample_bits),
        constant(status::MAX_TAPS, config.limits.max_taps),
        constant(status::MAX_LAYERS, config.limits.max_layers),
        constant(status::CODE_WORDS, config.limits.code_words),
        constant(status::BUFFER_BYTES, config.buffer_bytes),
        (status::CONFIGURED, requests.commands.configured.zero_extend(8)),
        (status::IMAGE_ID, report.image_id),
        // The core is idle while a status is sent, so these four bytes are of one moment.
        counter("busy_cycles", status::BUSY_CYCLES, report.running),
        counter("damaged_frames", status::DAMAGED_FRAMES, requests.damaged_frame),
        counter("overflows", status::OVERFLOWS, requests.overflow),
        (features::FLAGS, report.features),
    ];
    let mut bytes = [m.constant(0, 8); features::BYTES];
    for (field, value) in fields {
        for (part, byte) in (0..).zip(&mut bytes[field.offset..][..field.bytes]) {
            *byte = value.bits(8 * part..8 * part + 8);
        }
    }
    requests.commands.index.pick(&bytes).delayed("byte")
}
