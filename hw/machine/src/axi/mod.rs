//! An AXI wrapper for an exported core.
