//! The pipeline stage between a delay line's memories and a lane.

use blmac_hdl::{Module, Signal};

/// A near sample and a far sample.
pub(crate) type Pair<'m> = (Signal<'m>, Signal<'m>);

/// Which of the two samples a pulse uses. These signals come in the same cycle as the samples.
pub(crate) struct Operands<'m> {
    pub drop_near: Option<Signal<'m>>,
    pub drop_far: Signal<'m>,
    /// Inverts the far sample, so that the pre-adder subtracts it.
    pub complement_far: Option<Signal<'m>>,
}

impl<'m> Operands<'m> {
    /// Registers the samples. A flip-flop's synchronous reset zeroes an unused one, which takes no LUT.
    pub fn load(&self, m: &'m Module, (near_read, far_read): Pair<'m>) -> Pair<'m> {
        m.comment("Register the samples, and zero any that the pulse does not use.");
        let bits = near_read.width();
        let far_read = self.complement_far.map_or(far_read, |complement| far_read ^ complement.repeat(bits));
        let near = m.register("near", bits);
        let near = self.drop_near.map_or(near, |drop_near| near.when(drop_near, 0)).otherwise(near_read);
        (near, m.register("far", bits).when(self.drop_far, 0).otherwise(far_read))
    }
}
