// Clocks a design for blmac-hw. A request on standard input is a 32-bit count and that many bytes of input
// pins. For each byte the clock rises and falls once, and the reply gains 16 bits of output pins.
#include <cstdint>
#include <cstdio>
#include <unistd.h>
#include <vector>

#include "Vbench.h"

int main() {
    // Whatever the design prints must stay out of the replies.
    FILE *replies = fdopen(dup(STDOUT_FILENO), "wb");
    dup2(STDERR_FILENO, STDOUT_FILENO);

    Vbench bench;
    std::vector<uint8_t> inputs;
    std::vector<uint16_t> outputs;
    uint32_t count;
    bench.clock = 0;
    while (fread(&count, sizeof count, 1, stdin) == 1) {
        inputs.resize(count);
        outputs.clear();
        if (fread(inputs.data(), 1, count, stdin) != count) return 1;
        for (uint8_t pins : inputs) {
            bench.inputs = pins;
            bench.clock = 0;
            bench.eval();
            bench.clock = 1;
            bench.eval();
            outputs.push_back(bench.outputs);
        }
        fwrite(outputs.data(), sizeof(uint16_t), count, replies);
        fflush(replies);
    }
    return 0;
}
