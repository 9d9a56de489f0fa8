/* Runs firmware on simavr's ATtiny85. GPIOR0 is standard input and output. GPIOR1 reads as whether
   there is more input, and writing it ends the run.

   Usage: attiny FIRMWARE.elf [ADDRESS]. It prints the cycles spent in calls of the function at ADDRESS. */
#include <simavr/sim_avr.h>
#include <simavr/sim_elf.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum { GPIOR0 = 0x31, GPIOR1 = 0x32 };

static FILE *results;
static int ended;

static uint8_t on_read(avr_t *avr, avr_io_addr_t address, void *unused)
{
    return address == GPIOR0 ? getchar() : ungetc(getchar(), stdin) != EOF;
}

static void on_write(avr_t *avr, avr_io_addr_t address, uint8_t value, void *unused)
{
    if (address == GPIOR0) fputc(value, results); else ended = 1;
}

int main(int count, char **arguments)
{
    /* simavr reports on standard output. */
    results = fdopen(dup(1), "w");
    dup2(2, 1);

    static elf_firmware_t firmware;
    avr_t *avr = avr_make_mcu_by_name("attiny85");
    if (count < 2 || !avr || elf_read_firmware(arguments[1], &firmware) != 0) return 2;
    avr_init(avr);
    avr_load_firmware(avr, &firmware);
    for (avr_io_addr_t address = GPIOR0; address <= GPIOR1; address++) {
        avr_register_io_read(avr, address, on_read, NULL);
        avr_register_io_write(avr, address, on_write, NULL);
    }

    unsigned long function = count > 2 ? strtoul(arguments[2], NULL, 16) : -1ul, cycles = 0;
    avr_flashaddr_t previous = 0, return_address = 0;
    while (!ended) {
        /* An ATtiny's call instruction has two bytes. */
        if (avr->pc == function) return_address = previous + 2;
        if (avr->pc == return_address) return_address = 0;
        previous = avr->pc;
        avr_cycle_count_t before = avr->cycle;
        if (avr_run(avr) != cpu_Running) return 3;
        if (return_address) cycles += avr->cycle - before;
    }
    fprintf(stderr, "cycles %lu\n", cycles);
    return fclose(results);
}
