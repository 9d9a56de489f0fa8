//! The chain style: one accumulator runs every stage.
