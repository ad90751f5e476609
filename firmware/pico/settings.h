/* What `signboard firmware` stamps into the flash after the program. It is a stored format,
 * which docs/firmware.md specifies and signboard/firmware/settings.py writes. */
#ifndef SETTINGS_H
#define SETTINGS_H

#include <stdint.h>

#define SETTINGS_OFFSET 0x10000
#define SETTINGS_MAGIC "SBST"
#define SETTINGS_VERSION 2

enum { LEDS_HUB75, LEDS_WS2812 };
enum { FLAG_ASYNC_LATCH = 1, FLAG_FM6126A = 2 /* version 1 only */, FLAG_INVERSE = 4 };
enum { DRIVER_PLAIN, DRIVER_FM6126A, DRIVER_FM6127, DRIVER_DP3246, DRIVER_CHIPS };
/* Numbered as by --led-row-addr-type. */
enum {
    ROWS_BINARY,
    ROWS_AB_SHIFT,
    ROWS_ONE_LINE_EACH,
    ROWS_AC_SHIFT,
    ROWS_SM5266,
    ROWS_SM5368,
    ROW_ADDRESS_TYPES
};
enum { NO_PIN = 0xFF, NO_PIXEL = 0xFFFF };
enum { CHANNELS = 3, ADDRESS_PINS = 5 };

typedef struct {
    char magic[4];
    uint16_t version;
    uint8_t leds, flags;
    uint16_t width, height; /* of the picture */
    uint16_t columns, rows; /* of the LEDs, as they are wired */
    uint8_t data_pins[2][CHANNELS]; /* R G B of each half; WS2812 has only the first pin */
    uint8_t address_pins[ADDRESS_PINS];
    uint8_t clock_pin, latch_pin, enable_pin;
    uint8_t uart_tx_pin, uart_rx_pin;
    uint8_t order[CHANNELS]; /* the picture's channel that each of the LEDs' three inputs gets */
    uint8_t clock_divider;   /* HUB75: a pixel takes twice this many cycles */
    uint16_t unit_cycles;    /* HUB75: how long the lowest bit plane is lit at full brightness */
    uint16_t brightness;     /* of 65535 */
    uint32_t milliamps;      /* WS2812: the limit */
    uint32_t baud;
    uint32_t queue_size;
    uint32_t table_offset; /* from these settings, or 0: the pixel of each LED, as 16 bits */
    uint32_t show_offset;  /* likewise */
    char name[64];         /* for USB; it ends with a zero */
    /* Since version 2: */
    uint8_t row_address_type, driver_chip, reserved[2];
} sign_settings;

_Static_assert(sizeof(sign_settings) == 128, "the layout is a stored format");

#endif
