//! The netlists of exported cores, of every style, against convolution.

mod arithmetic;
mod bench;
mod control;
mod shapes;
