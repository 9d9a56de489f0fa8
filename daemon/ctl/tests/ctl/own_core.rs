//! Boards that hold an exported core.
