"""The ready-made fast core in an Amaranth design. Needs amaranth[builtin-yosys] and Icarus Verilog.

Amaranth's own simulator cannot look inside Verilog, so this converts the design and runs it in Icarus.
"""

import subprocess
import tempfile
from pathlib import Path

from amaranth import ClockSignal, Format, Instance, Module, Print, ResetSignal, Signal, signed
from amaranth.back import verilog
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

CORE = Path(__file__).with_name("blmac_fast.v")
# The preloaded low-pass is scaled by 2^17, as the top of the core's file says.
SHIFT = 17


class Fir(wiring.Component):
    """The core as two Amaranth streams. It keeps the filter that it powers up with."""

    def __init__(self) -> None:
        super().__init__(
            {"samples": In(stream.Signature(signed(8))), "results": Out(stream.Signature(signed(31)))}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.core = Instance(
            "blmac_fast",
            i_clk=ClockSignal(),
            i_rst=ResetSignal(),
            i_in_valid=self.samples.valid,
            o_in_ready=self.samples.ready,
            i_in_data=self.samples.payload,
            o_out_valid=self.results.valid,
            i_out_ready=self.results.ready,
            o_out_data=self.results.payload,
            i_code_write=Signal(),
            i_code_address=Signal(8),
            i_code_word=Signal(16),
        )
        return m


def design() -> Module:
    """Sends 40 plus a tone of 60 at half the sample rate, and prints every 16th result."""
    m = Module()
    m.submodules.fir = fir = Fir()
    is_odd, count = Signal(), Signal(8)
    m.d.comb += [fir.samples.valid.eq(1), fir.samples.payload.eq(100 - 120 * is_odd), fir.results.ready.eq(1)]
    with m.If(fir.samples.ready):
        m.d.sync += is_odd.eq(~is_odd)
    with m.If(fir.results.valid):
        m.d.sync += count.eq(count + 1)
        with m.If(count[:4] == 0):
            m.d.sync += Print(Format("y[{}] = {}", count, (fir.results.payload + (1 << SHIFT - 1)) >> SHIFT))
    return m


CLOCK = """
module bench;
    reg clk = 0;
    top top (.clk(clk), .rst(1'b0));
    initial repeat (2 * 25000) #5 clk = !clk;
endmodule
"""

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "top.v").write_text(verilog.convert(design(), ports=[]) + CLOCK)
        subprocess.run(["iverilog", "-g2012", "-o", "bench", CORE.resolve(), "top.v"], cwd=folder, check=True)
        subprocess.run(["vvp", "bench"], cwd=folder, check=True)
