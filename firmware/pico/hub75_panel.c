/* The signals follow rpi-rgb-led-matrix, and for the DP3246, ESP32-HUB75-MatrixPanel-DMA. */
#include "hub75_panel.h"

#include "pico/stdlib.h"

/* Rows */

static void add_step(row_steps *steps, uint levels) {
    steps->levels[steps->count++] = (uint8_t)levels;
}

/* A is the clock. The data is held across both edges, so it does not matter which a chip uses. */
static void add_clock_pulse(row_steps *steps, uint levels) {
    add_step(steps, levels);
    add_step(steps, levels | LINE_A);
    add_step(steps, levels);
}

row_steps steps_to_row(const sign_settings *settings, uint row) {
    enum { SM5266_OUTPUTS = 8 };
    const uint scan_rows = settings->rows / 2u, chip = row & (LINE_D | LINE_E);
    row_steps steps = {.count = 0};
    switch (settings->row_address_type) {
    case ROWS_BINARY: add_step(&steps, row); break;
    case ROWS_AB_SHIFT:
        for (uint at = scan_rows; at--;) add_clock_pulse(&steps, at == row ? 0 : LINE_B);
        add_clock_pulse(&steps, row ? LINE_B : 0); /* The outputs lag by one clock. */
        break;
    case ROWS_ONE_LINE_EACH:
        add_step(&steps, (LINE_A | LINE_B | LINE_C | LINE_D) & ~(1u << row % 4));
        break;
    case ROWS_AC_SHIFT:
        for (uint at = scan_rows; at--;) add_clock_pulse(&steps, at == row ? LINE_C : 0);
        break;
    case ROWS_SM5266:
        for (uint at = SM5266_OUTPUTS; at--;) {
            add_clock_pulse(&steps, chip | LINE_C | (at == row % SM5266_OUTPUTS ? LINE_B : 0));
        }
        add_step(&steps, chip);
        break;
    case ROWS_SM5368:
        add_clock_pulse(&steps, LINE_B | (row ? 0 : LINE_C));
        add_step(&steps, 0);
        break;
    }
    return steps;
}

bool has_address_pins(const sign_settings *settings) {
    uint used = 0;
    for (uint row = 0; row < settings->rows / 2u; row++) {
        const row_steps steps = steps_to_row(settings, row);
        for (uint at = 0; at < steps.count; at++) used |= steps.levels[at];
    }
    for (uint line = 0; line < ADDRESS_PINS; line++) {
        if (used >> line & 1 && settings->address_pins[line] == NO_PIN) return false;
    }
    return true;
}

/* Driver chips */

/* Each chip takes the same 16 bits. The clocks for which LAT is high tell it which register. */
static void write_register(const sign_settings *settings, uint16_t bits, uint latched_clocks) {
    enum { PAUSE_CYCLES = 20 };
    const uint32_t data = data_mask(settings);
    for (uint left = settings->columns; left--;) {
        gpio_put_masked(data, bits >> left % 16 & 1 ? data : 0);
        gpio_put(settings->latch_pin, left < latched_clocks);
        busy_wait_at_least_cycles(PAUSE_CYCLES);
        gpio_put(settings->clock_pin, true);
        busy_wait_at_least_cycles(PAUSE_CYCLES);
        gpio_put(settings->clock_pin, false);
    }
    gpio_put(settings->latch_pin, false);
}

void start_driver_chips(const sign_settings *settings) {
    switch (settings->driver_chip) {
    case DRIVER_FM6126A:
        write_register(settings, 0x7FFF, 11); /* the full current */
        write_register(settings, 0x0040, 12); /* outputs on */
        break;
    case DRIVER_FM6127:
        write_register(settings, 0xFFCE, 11);
        write_register(settings, 0xE062, 12);
        write_register(settings, 0x5F00, 10); /* suppresses faulty pixels */
        break;
    case DRIVER_DP3246:
        write_register(settings, 0, DP3246_LATCH_CLOCKS); /* a black row, to clear the chips */
        write_register(settings, 0x00FF, 11);             /* the full current */
        write_register(settings, 0xFF00, 12);             /* data on one edge of the clock */
        write_register(settings, 0, DP3246_LATCH_CLOCKS);
        break;
    }
}
