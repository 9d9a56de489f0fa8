// Clocks the gates for blmac-hw. A request on standard input is a 32-bit count and that many bytes of
// input pins. For each byte the clock rises and falls once, and the reply gains a byte of output pins.
#include <cstdint>
#include <cstdio>
#include <vector>

#include "Vbench.h"

int main() {
    Vbench bench;
    std::vector<uint8_t> pins;
    uint32_t count;
    bench.pll_clock = 0;
    while (fread(&count, sizeof count, 1, stdin) == 1) {
        pins.resize(count);
        if (fread(pins.data(), 1, count, stdin) != count) return 1;
        for (uint8_t &cycle : pins) {
            bench.inputs = cycle;
            bench.pll_clock = 0;
            bench.eval();
            bench.pll_clock = 1;
            bench.eval();
            cycle = bench.outputs;
        }
        fwrite(pins.data(), 1, count, stdout);
        fflush(stdout);
    }
    return 0;
}
