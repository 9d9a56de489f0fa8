//! Decides where each sample goes in the delay line, and which sample completes a batch.
//!
//! When the window moves by a *stride* of several samples, each phase of the stride is stored in its own stretch of
//! the line, a *pitch* below the previous one. Consecutive windows then lie at consecutive positions, as lanes need.
//! If the line has no room for that, the batch is *narrow*: the image runs once for each window, in the first lane.
//!
//! Samples are taken at most every second cycle, so that each comparison with a counter can be registered.

use super::ports::Inputs;
use crate::fir::design::Shape;
use crate::fir::line::shared::Writes;
use blmac_hdl::{Module, Signal, bits_for};

pub(super) struct Intake<'m> {
    pub ready: Signal<'m>,
    pub writes: Writes<'m>,
    /// High from a batch's last sample until its last code word has run.
    pub batch_due: Signal<'m>,
    /// One past the position of tap 0 in the first lane's window.
    pub window_end: Signal<'m>,
    /// High if consecutive windows are not at consecutive positions, so that only the first lane can be used.
    pub is_narrow: Signal<'m>,
}

/// `image_ended` is high for a cycle after each run of the image.
pub(super) fn intake<'m>(
    m: &'m Module,
    shape: Shape,
    inputs: &Inputs<'m>,
    image_ended: Signal<'m>,
) -> Intake<'m> {
    let (reset, skip) = (inputs.reset, inputs.settings.skip);

    m.comment("Samples enter between batches, at most every other cycle, which gives each test a register.");
    let [batch_due, can_take] = ["batch_due", "can_take"].map(|name| m.register(name, 1));
    let has_zeros = if shape.lanes == 1 { m.constant(0, 1) } else { zeros(m, inputs, can_take) };
    let ready = (can_take & !has_zeros).named("ready");
    let take = (can_take & (has_zeros | inputs.samples.valid)).named("take");
    can_take.otherwise(!batch_due & !take & !reset);

    m.comment("The first sample after the history ends a window, and so does each one a stride later.");
    let counted = (ready & inputs.samples.valid & !inputs.priming).named("counted");
    let skips_left = m.register("skips_left", skip.width());
    let is_kept = skips_left.equals(0).delayed("is_kept");
    skips_left.when(reset, 0).when(counted, is_kept.select(skip, skips_left - 1));
    let kept = (counted & is_kept).named("kept");

    let position = m.register("position", shape.position_bits);
    if shape.lanes == 1 {
        position.when(take, position + 1);
        batch_due.when(reset | image_ended, 0).when(kept, 1);
        let writes = Writes { near: take, far: take, position, sample: inputs.samples.data };
        return Intake { ready, writes, batch_due, window_end: position, is_narrow: m.constant(0, 1) };
    }

    m.comment("Each phase of the stride has its own stretch of the line, a pitch below the one before.");
    let sample = m.register("sample", shape.sample_bits);
    sample.when(has_zeros, 0).when(can_take, inputs.samples.data);
    let write = take.delayed("write");
    let pitch = inputs.layout.pitch;
    let is_phased = pitch.any().delayed("is_phased");
    let phases_left = m.register("phases_left", skip.width());
    let is_last_phase = (phases_left.equals(0) | !is_phased).delayed("is_last_phase");
    phases_left.when(reset | (write & is_last_phase), skip).when(write, phases_left - 1);
    let next_column = m.register("next_column", shape.position_bits);
    next_column.when(reset, 1).when(write & is_last_phase, next_column + 1);
    position.when(reset, 0).when(write, is_last_phase.select(next_column, position - pitch));
    let near = inputs.layout.near_lags.select(write, take).delayed("write_near");

    m.comment("A batch is due when every lane has a window. A narrow one then runs once for each of them.");
    let is_narrow = (skip.any() & !is_phased).delayed("is_narrow");
    let next_window = (image_ended & is_narrow).named("next_window");
    let windows = m.register("windows", bits_for(shape.lanes));
    windows.when(reset, 0).when(kept | next_window, windows + 1);
    let is_last_window = windows.all().delayed("is_last_window");
    batch_due.when(reset | (image_ended & (is_last_window | !is_narrow)), 0).when(kept & is_last_window, 1);
    let window_end = m.register("window_end", shape.position_bits);
    window_end
        .when((kept & !windows.any()).delayed("first_window"), next_column)
        .when(next_window, window_end + skip.zero_extend(shape.position_bits) + 1);

    Intake { ready, writes: Writes { near, far: write, position, sample }, batch_due, window_end, is_narrow }
}

/// High while the zeros that pad the start of a stream are being written.
fn zeros<'m>(m: &'m Module, inputs: &Inputs<'m>, can_take: Signal<'m>) -> Signal<'m> {
    let zeros_left = m.register("zeros_left", inputs.layout.zeros.width());
    let has_zeros = zeros_left.any().delayed("has_zeros");
    zeros_left.when(inputs.reset, inputs.layout.zeros).when(can_take & has_zeros, zeros_left - 1);
    has_zeros
}
