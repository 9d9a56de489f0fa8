//! Prints the Verilog of the microphone core's rival. With the argument `dsp`, it is for a DSP block.

fn main() -> Result<(), blmac_hdl::Error> {
    let uses_dsp = std::env::args().any(|argument| argument == "dsp");
    print!("{}", blmac_machine::baseline::microphone::netlist(uses_dsp)?.to_verilog());
    Ok(())
}
