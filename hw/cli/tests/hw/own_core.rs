//! Exported cores on boards.
