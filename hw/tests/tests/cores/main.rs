//! The netlists of exported cores, of every style, against convolution.

mod arithmetic;
mod bench;
mod chain;
mod control;
mod images;
mod rates;
mod shapes;
