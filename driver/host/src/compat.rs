//! Calls that exist only for programs written against earlier releases.
#![allow(deprecated, reason = "this is where the old names live")]

use blmac_model::{Block, ImageError, RowBlock, RowImage};

use crate::board::Board;
use crate::error::Error;

impl Board {
    /// Queues a block of one row for [`next`](Self::next).
    #[deprecated = "it uses one lane when it decimates; use `Board::run`, or `Board::submit_rows`"]
    pub fn submit(&mut self, block: Block) -> Result<(), Error> {
        self.require_machine()?;
        let image = RowImage::from_image(&block.image, block.decimate as usize, self.capabilities());
        let image = image.map_err(|error| match error {
            ImageError::DoesNotFit { what, needed, limit } => {
                Error::DoesNotFit { what, needed: needed as u64, limit: limit as u64 }
            }
            _ => Error::BadBlock { problem: "its decimation is 0" },
        })?;
        self.submit_rows(RowBlock::new(image.into(), block.samples, block.sample_bits, block.output))
    }

    /// Runs one block of one row, dropping any that are queued.
    #[deprecated = "it uses one lane when it decimates; use `Board::run`"]
    pub async fn filter(&mut self, block: Block) -> Result<Vec<i64>, Error> {
        if self.has_queue() {
            self.clear();
        }
        self.submit(block)?;
        Ok(self.next().await?.unwrap_or_default())
    }
}
