/* A 16 MHz ATmega328P or ATmega2560 in libsimavr, for simulator.py to drive.
 *
 * Two of simavr's parts are replaced, because they would spoil every measurement: its UART queues
 * 64 received bytes where the chip has room for 2, and its SPI port takes 100 us for a byte at any
 * clock. */
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

#include <avr_uart.h>
#include <sim_avr.h>

#define CPU_HZ 16000000u
#define BITS_PER_BYTE 10u
#define BAUD_TOLERANCE 0.04 /* beyond this, the sample of the stop bit misses it */
#define UNTOUCHED_RAM 0xA5

/* Registers and their bits, which are the same on both chips. */
enum { SPCR = 0x4C, SPSR = 0x4D, SPDR = 0x4E, UCSR0A = 0xC0, UBRR0L = 0xC4, UBRR0H, UDR0 };
enum { SPI_MASTER_ON = 0x50, SPI_RATE = 0x03, SPI_DOUBLE = 0x01, SPI_DONE = 0x80, U2X = 0x02 };

enum { UART_FIFO = 2 };
enum { SPI_LATENCY = 2 }; /* cycles that a byte is taken to need besides its eight clocks */
enum { SERIAL_OUTPUT, SPI_OUTPUT, OUTPUTS };
enum { OUTPUT_SIZE = 1 << 16 }; /* more than the SPI port can send in 50 ms */

typedef struct {
    uint8_t bytes[OUTPUT_SIZE];
    size_t size;
} output;

typedef struct {
    avr_t *avr;
    avr_uart_t *uart;
    uint8_t received[UART_FIFO];
    unsigned received_count, overruns;
    avr_cycle_count_t spi_done;
    double cycles_owed;
    output outputs[OUTPUTS];
} board;

static void put(output *out, uint8_t byte) {
    if (out->size < OUTPUT_SIZE) out->bytes[out->size++] = byte;
}

static void on_serial_output(avr_irq_t *irq, uint32_t byte, void *self) {
    (void)irq;
    put(&((board *)self)->outputs[SERIAL_OUTPUT], (uint8_t)byte);
}

static uint8_t on_serial_read(avr_t *avr, avr_io_addr_t address, void *self) {
    board *b = self;
    const uint8_t byte = b->received[0];
    (void)address;
    b->received[0] = b->received[1];
    if (b->received_count) b->received_count--;
    if (b->received_count) {
        avr_raise_interrupt(avr, &b->uart->rxc);
    } else {
        avr_clear_interrupt(avr, &b->uart->rxc);
        avr_regbit_clear(avr, b->uart->rxc.raised);
    }
    return byte;
}

static bool hears(const board *b, double baud) {
    const uint8_t *registers = b->avr->data;
    const int divisor = (registers[UBRR0H] << 8 | registers[UBRR0L]) + 1;
    const double ratio = baud * divisor * (registers[UCSR0A] & U2X ? 8 : 16) / CPU_HZ;
    return avr_regbit_get(b->avr, b->uart->rxen) && ratio > 1 - BAUD_TOLERANCE &&
           ratio < 1 + BAUD_TOLERANCE;
}

static void receive(board *b, uint8_t byte) {
    if (b->received_count == UART_FIFO) {
        b->overruns++;
        return;
    }
    b->received[b->received_count++] = byte;
    avr_raise_interrupt(b->avr, &b->uart->rxc);
}

static void on_spi_write(avr_t *avr, avr_io_addr_t address, uint8_t byte, void *self) {
    static const unsigned dividers[] = {4, 16, 64, 128};
    board *b = self;
    const unsigned divider = dividers[avr->data[SPCR] & SPI_RATE] >> (avr->data[SPSR] & SPI_DOUBLE);
    (void)address;
    if ((avr->data[SPCR] & SPI_MASTER_ON) != SPI_MASTER_ON || avr->cycle < b->spi_done) return;
    b->spi_done = avr->cycle + SPI_LATENCY + 8 * divider;
    put(&b->outputs[SPI_OUTPUT], byte);
}

static uint8_t on_spi_status(avr_t *avr, avr_io_addr_t address, void *self) {
    const bool done = avr->cycle >= ((board *)self)->spi_done;
    return (uint8_t)((avr->data[address] & SPI_DOUBLE) | (done ? SPI_DONE : 0));
}

static void replace_ports(board *b) {
    avr_t *avr = b->avr;
    for (avr_io_t *io = avr->io_port; io; io = io->next) {
        if (io->irq_ioctl_get == AVR_IOCTL_UART_GETIRQ('0')) b->uart = (avr_uart_t *)io;
    }
    b->uart->flags = 0; /* It neither prints what is sent nor sleeps when it is polled. */
    avr_irq_register_notify(b->uart->io.irq + UART_IRQ_OUTPUT, on_serial_output, b);
    avr->io[AVR_DATA_TO_IO(UDR0)].r.c = on_serial_read;
    avr->io[AVR_DATA_TO_IO(UDR0)].r.param = b;
    avr->io[AVR_DATA_TO_IO(SPDR)].w.c = on_spi_write;
    avr->io[AVR_DATA_TO_IO(SPDR)].w.param = b;
    avr_register_io_read(avr, SPSR, on_spi_status, b);
}

static size_t ram_size(const avr_t *avr) { return (size_t)(avr->ramend - avr->ioend); }

void board_reset(board *b) {
    avr_reset(b->avr);
    memset(b->avr->data + b->avr->ioend + 1, UNTOUCHED_RAM, ram_size(b->avr));
    b->received_count = 0;
    b->spi_done = 0;
}

/* A chip whose flash holds the `size` bytes of `program`, or NULL. */
board *board_open(const char *chip, uint8_t *program, uint32_t size) {
    avr_t *avr = avr_make_mcu_by_name(chip);
    board *b = avr ? calloc(1, sizeof *b) : NULL;
    if (!b) return NULL;
    b->avr = avr;
    avr_init(avr);
    avr->frequency = CPU_HZ;
    avr_loadcode(avr, program, size, 0);
    replace_ports(b);
    board_reset(b);
    return b;
}

void board_close(board *b) {
    avr_terminate(b->avr);
    free(b->avr);
    free(b);
}

/* Run for as long as `slots` bytes take on the line, while the first `size` of them carry `bytes`.
 * Gives false if the program crashed. */
bool board_run(board *b, double baud, size_t slots, const uint8_t *bytes, size_t size) {
    for (size_t slot = 0; slot < slots; slot++) {
        const avr_cycle_count_t start = b->avr->cycle;
        b->cycles_owed += BITS_PER_BYTE * CPU_HZ / baud;
        const avr_cycle_count_t stop = start + (unsigned)b->cycles_owed;
        while (b->avr->cycle < stop) {
            if (avr_run(b->avr) != cpu_Running) return false;
        }
        b->cycles_owed -= (double)(b->avr->cycle - start);
        if (slot < size && hears(b, baud)) receive(b, bytes[slot]);
    }
    return true;
}

/* Hand over what has left a port since the last call. It is valid until the next run. */
const uint8_t *board_take(board *b, int port, size_t *size) {
    *size = b->outputs[port].size;
    b->outputs[port].size = 0;
    return b->outputs[port].bytes;
}

/* How many bytes were lost because the program did not read the UART in time. */
unsigned board_overruns(const board *b) { return b->overruns; }

/* The RAM between the variables and the deepest that the stack has been since the reset. */
size_t board_spare_ram(const board *b) {
    const uint8_t *ram = b->avr->data + b->avr->ioend + 1;
    size_t longest = 0, run = 0;
    for (size_t at = 0; at < ram_size(b->avr); at++) {
        run = ram[at] == UNTOUCHED_RAM ? run + 1 : 0;
        if (run > longest) longest = run;
    }
    return longest;
}
