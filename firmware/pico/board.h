/* What the parts of the Pico's firmware offer each other. */
#ifndef BOARD_H
#define BOARD_H

#include <stdbool.h>
#include <stddef.h>

#include "settings.h"

/* memory.c */

/* Zeroed RAM, until free_all. signboard/firmware/sign.py adds up the same sizes to check them. */
void *allocate(size_t size);
void free_all(void);
size_t memory_size(void);
size_t memory_left(void);

/* hub75.c and ws2812.c */

typedef struct {
    const uint8_t *indices, *palette;
    const uint16_t *table; /* the pixel of each LED; NULL if they are in the picture's order */
} picture;

typedef struct {
    /* The LEDs are dark from here until `show`. */
    void (*start)(const sign_settings *settings, const picture *source);
    /* Light the picture as it is now, from the start of a refresh. It may wait for one. */
    void (*show)(void);
    /* Let the LEDs see the picture as it is now, in mid-refresh. */
    void (*expose)(void);
    void (*dim)(uint8_t level);
    /* Called at least once a millisecond. May be NULL. */
    void (*poll)(void);
    /* Go dark and release the hardware, so that `start` can be called again. May be NULL. */
    void (*stop)(void);
} led_driver;

extern const led_driver hub75, ws2812;

/* The bytes that hub75.start allocates. */
size_t hub75_memory(const sign_settings *settings);

/* trial.c */

/* Change `settings` as a TRY_PANEL payload says. False if the board cannot run the result. */
bool apply_trial(sign_settings *settings, const uint8_t *payload, size_t size);

/* lightness.c */

/* The light, from 0 to `full`, that looks like level/255 of white by CIE 1931. */
uint16_t light_of(uint8_t level, uint16_t full);

/* lines.c */

/* What a host may send while the receiver is busy. */
enum { LINE_BUFFER = 4096 };

void lines_start(const sign_settings *settings);
/* Take up to `room` bytes that have arrived, by USB or by the UART. */
size_t lines_read(uint8_t *bytes, size_t room, uint32_t milliseconds);
/* Send by the line that was last read. */
void lines_write(const uint8_t *bytes, size_t size);
/* Whether a host has set the USB port to 1200 baud, which asks for the boot drive. */
bool lines_boot_requested(void);

/* usb_descriptors.c */

extern const char *usb_product;

#endif
