//! Commands that look after boards and jobs.
