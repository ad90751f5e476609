/* What differs between HUB75 panels: how rows are selected, and how driver chips are started. */
#ifndef HUB75_PANEL_H
#define HUB75_PANEL_H

#include "board.h"

/* The address lines, as the bits of a step. */
enum { LINE_A = 1, LINE_B = 2, LINE_C = 4, LINE_D = 8, LINE_E = 16 };
enum { MAX_SCAN_ROWS = 32, MAX_ROW_STEPS = 3 * (MAX_SCAN_ROWS + 1) };
/* A DP3246 latches a row only if LAT is high for this many of its last clocks. */
enum { DP3246_LATCH_CLOCKS = 3 };

/* The levels that the address lines go through to select a row. The last stays while it is lit. */
typedef struct {
    uint8_t levels[MAX_ROW_STEPS];
    unsigned count; /* the same for every row */
} row_steps;

/* Rows must be selected in order, from 0. */
row_steps steps_to_row(const sign_settings *settings, unsigned row);

/* Whether the board has a pin for each address line that this panel needs. */
bool has_address_pins(const sign_settings *settings);

/* Write the driver chips' registers. The pins must be plain outputs, with OE high. */
void start_driver_chips(const sign_settings *settings);

static inline uint32_t mask_of(const uint8_t *pins, unsigned count) {
    uint32_t mask = 0;
    while (count--) mask |= pins[count] == NO_PIN ? 0 : 1u << pins[count];
    return mask;
}

static inline uint32_t data_mask(const sign_settings *settings) {
    return mask_of(settings->data_pins[0], CHANNELS) | mask_of(settings->data_pins[1], CHANNELS);
}

#endif
