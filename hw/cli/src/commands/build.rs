use anyhow::Result;

use super::target::Target;
use crate::bitstream;
use crate::tools::print_line;

/// Make a board's bitstream and report.json
#[derive(Debug, clap::Args)]
pub struct Args {
    #[command(flatten)]
    target: Target,
}

impl Args {
    pub fn run(self) -> Result<()> {
        let (design, report) = self.target.build()?;
        let board = design.board;
        let baud = board.bridge.max_baud();
        if !bitstream::reaches_top_baud(&board) {
            eprintln!(
                "warning: the link will run below the bridge's {baud} baud, which needs a clock of 4 or more \
                 whole times that"
            );
        }
        let path = bitstream::path(&board, &self.target.folder());
        print_line(format_args!("{report}\nbitstream    {}", path.display()))
    }
}
