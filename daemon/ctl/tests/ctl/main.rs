//! Tests of the real programs, as a user runs them.

mod boards;
mod chains;
mod compile;
mod console;
mod design;
mod files;
mod firmware;
mod guides;
mod hosts;
mod inspect;
mod main_job;
mod messages;
mod microphone;
mod own_core;
mod pool;
mod released;
mod rig;
mod rows;
mod run;
mod sandbox;
mod service;
mod signals;
mod taps;
mod unit_file;
