//! What only programs written for earlier releases use.

use blmac_model::Filter;

use super::{Format, Reader};

impl Reader {
    /// Returns true if the writer must be given the filter's exact sums.
    #[deprecated = "use `fit`, which also serves chains, and integers that are written as floats"]
    pub fn fit_floats(&mut self, filter: &Filter, output: Format) -> bool {
        self.has_floats() && self.fit(filter, output).is_some()
    }
}
