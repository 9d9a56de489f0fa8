//! An exported core behind the framed UART.
