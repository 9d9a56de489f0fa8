//! The signals between a board's core and the rest of the machine.

use crate::Stream;
use crate::registers::{LayoutSettings, Settings};
use blmac_hdl::Signal;

pub(crate) struct Inputs<'m> {
    /// Makes the next sample the first of a stream. Settings change only while it is high.
    pub reset: Signal<'m>,
    pub settings: Settings<'m>,
    pub layout: LayoutSettings<'m>,
    pub samples: Stream<'m>,
    /// While high, samples fill the delay line and produce no results.
    pub priming: Signal<'m>,
    /// High to take a result. It must then be low for a cycle.
    pub result_ready: Signal<'m>,
    /// High to make the next code word the first.
    pub rewind: Signal<'m>,
    /// High to append `code_word`, which must hold for one more cycle. Only while the core is idle.
    pub code_write: Signal<'m>,
    pub code_word: Signal<'m>,
}

pub(crate) struct Outputs<'m> {
    pub sample_ready: Signal<'m>,
    /// Signed full-width results, in order.
    pub results: Stream<'m>,
    /// High in each cycle that runs a code word.
    pub running: Signal<'m>,
    /// High when every result that was started has been taken.
    pub idle: Signal<'m>,
}
