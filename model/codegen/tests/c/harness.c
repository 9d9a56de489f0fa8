/* Feeds samples from standard input through fir.h's function, and writes the results as they lie in
   memory. It is built with SAMPLE and RESULT defined as types. */
#include "fir.h"

#if defined(__AVR__)

/* attiny.c serves these registers. */
#include <avr/io.h>
static int get(uint8_t *byte) { if (!GPIOR1) return 0; *byte = GPIOR0; return 1; }
static void put(uint8_t byte) { GPIOR0 = byte; }
static void quit(void) { GPIOR1 = 0; }

#elif defined(__riscv)

/* Linux's system calls, which QEMU serves. RV32E has no a7, and passes the number in t0. */
static long system_call(long number, long first, const void *second, long third)
{
#ifdef __riscv_32e
    register long which __asm__("t0") = number;
#else
    register long which __asm__("a7") = number;
#endif
    register long a0 __asm__("a0") = first;
    register const void *a1 __asm__("a1") = second;
    register long a2 __asm__("a2") = third;
    __asm__ volatile("ecall" : "+r"(a0) : "r"(which), "r"(a1), "r"(a2) : "memory");
    return a0;
}
static int get(uint8_t *byte) { return system_call(63, 0, byte, 1) == 1; }
static void put(uint8_t byte) { system_call(64, 1, &byte, 1); }
static void quit(void) { system_call(93, 0, 0, 0); }

#elif defined(__thumb__)

__attribute__((naked, noinline)) static long system_call(long first, const void *second, long third, long number)
{
    __asm__("push {r7, lr}\n mov r7, r3\n svc 0\n pop {r7, pc}");
}
static int get(uint8_t *byte) { return system_call(0, byte, 1, 3) == 1; }
static void put(uint8_t byte) { system_call(1, &byte, 1, 4); }
static void quit(void) { system_call(0, 0, 0, 1); }

#else

#include <stdio.h>
static int get(uint8_t *byte) { return fread(byte, 1, 1, stdin) == 1; }
static void put(uint8_t byte) { putchar(byte); }
static void quit(void) {}

#endif

#if defined(FIR_COLUMNS)
static SAMPLE x[FIR_COLUMNS];
static RESULT y[FIR_ROWS];
#define CALL (fir_apply(x, y), FIR_ROWS)
#elif defined(FIR_INPUTS)
static fir_state state;
static SAMPLE x[FIR_INPUTS];
static RESULT y[FIR_MOST_RESULTS];
#define CALL fir_block(&state, x, 1, y)
#else
static fir_state state;
static SAMPLE x[1];
static RESULT y[1];
#define CALL (y[0] = fir_step(&state, x[0]), 1)
#endif

int main(void)
{
    for (;;) {
        for (unsigned byte = 0; byte < sizeof x; byte++) {
            if (!get((uint8_t *)x + byte)) {
                quit();
                return 0;
            }
        }
        unsigned bytes = CALL * sizeof y[0];
        for (unsigned byte = 0; byte < bytes; byte++) put(((uint8_t *)y)[byte]);
    }
}
