/* The receiver on an RP2040 or RP2350: from USB or a UART to HUB75 or WS2812 LEDs, on one core. */
#include <stddef.h>
#include <string.h>

#include "board.h"
#include "hardware/sync.h"
#include "hardware/watchdog.h"
#include "pico/bootrom.h"
#include "pico/stdlib.h"
#include "signboard_show.h"

enum { MAX_PACKET = 1024 };
enum { READ_SIZE = 256 }; /* few enough bytes that a frame which falls due is not kept waiting */
/* Longer than the longest wait, which is for a chain of WS2812 LEDs that fills the RAM. */
enum { WATCHDOG_MILLISECONDS = 2500 };

static const uint8_t *const stamp = (const uint8_t *)(XIP_BASE + SETTINGS_OFFSET);

static sign_settings stamped;  /* from the flash */
static sign_settings settings; /* in use: the same, or those of a trial */
static sign_settings next_settings;
static bool restart_pending;
static const led_driver *leds; /* NULL while they are stopped */
static signboard_receiver receiver;
static signboard_show stored;

static void reply(__unused void *context, const uint8_t *bytes, size_t size) {
    lines_write(bytes, size);
    watchdog_update(); /* A slow UART can take seconds over the replies to one read. */
}

static void show(__unused void *context) {
    if (leds) (settings.flags & FLAG_ASYNC_LATCH ? leds->expose : leds->show)();
    watchdog_update(); /* Many frames may be due at once. */
}

static void dim(__unused void *context, uint8_t level) {
    if (leds) leds->dim(level);
}

static void stop_leds(void) {
    if (leds && leds->stop) leds->stop();
    leds = NULL;
}

/* The receiver is still using its memory, so the new settings wait until it returns. */
static bool try_panel(__unused void *context, const uint8_t *payload, size_t size) {
    stop_leds();
    next_settings = stamped;
    restart_pending = !size || apply_trial(&next_settings, payload, size);
    return restart_pending;
}

/* The chip, and then the pins as the settings list them. */
static const uint8_t *describe_wiring(void) {
    static uint8_t wiring[SIGNBOARD_WIRING_SIZE];
#if !PICO_RP2040
    wiring[0] = 1;
#endif
    memcpy(wiring + 1, stamp + offsetof(sign_settings, data_pins), sizeof wiring - 1);
    return wiring;
}

/* Flash is too slow to read for each frame. */
static const uint16_t *copy_table(void) {
    const size_t size = sizeof(uint16_t) * settings.columns * settings.rows;
    if (!settings.table_offset) return NULL;
    return memcpy(allocate(size), stamp + settings.table_offset, size);
}

static void start_panel(void) {
    static uint8_t palette[SIGNBOARD_PALETTE_SIZE], packet[MAX_PACKET];
    static picture source;
    free_all();
    signboard_board board = {
        .width = settings.width,
        .height = settings.height,
        .indices = allocate((size_t)settings.width * settings.height),
        .palette = palette,
        .packet = packet,
        .max_packet = MAX_PACKET,
        .buffer = LINE_BUFFER,
        .capabilities = SIGNBOARD_CORRECTS_LIGHTNESS | SIGNBOARD_DIMS,
        .reply = reply,
        .show = show,
        .dim = dim,
    };
    if (settings.leds == LEDS_HUB75) {
        board.capabilities |= SIGNBOARD_TRIES_PANELS;
        board.try_panel = try_panel;
        board.wiring = describe_wiring();
    }
    memset(palette, 0, sizeof palette);
    source = (picture){board.indices, palette, copy_table()};
    leds = settings.leds == LEDS_WS2812 ? &ws2812 : &hub75;
    leds->start(&settings, &source);
    /* Settings that were stamped for a smaller program may ask for more than is left. */
    if (settings.queue_size && memory_left() > 2 * MAX_PACKET) {
        board.capabilities |= SIGNBOARD_QUEUES;
        board.queue_size = MIN(settings.queue_size, memory_left() - MAX_PACKET);
        board.queue = allocate(board.queue_size + MAX_PACKET);
    }
    signboard_init(&receiver, &board);
    signboard_show_init(&stored, stamp + settings.show_offset);
}

static uint32_t milliseconds(void) { return to_ms_since_boot(get_absolute_time()); }

/* False if no bytes were waiting. */
static bool serve(void) {
    uint8_t bytes[READ_SIZE];
    const uint32_t now = milliseconds();
    signboard_advance(&receiver, now);
    if (settings.show_offset) signboard_show_advance(&stored, &receiver, now);
    if (leds && leds->poll) leds->poll();

    const size_t size = lines_read(bytes, sizeof bytes, now);
    if (!size) return false;
    signboard_advance(&receiver, milliseconds()); /* Drawing took time, and ACKs tell the time. */
    if (settings.show_offset) {
        signboard_show_feed(&stored, &receiver, bytes, size);
    } else {
        signboard_feed(&receiver, bytes, size);
    }
    const bool packet_ended = memchr(bytes, 0, size);
    if (leds && settings.flags & FLAG_ASYNC_LATCH && packet_ended) leds->expose();
    if (restart_pending) {
        restart_pending = false;
        settings = next_settings;
        start_panel();
    }
    return true;
}

static bool wake_up(__unused repeating_timer_t *timer) {
    __sev();
    return true;
}

/* False if the flash holds no settings that this program knows. */
static bool read_settings(void) {
    memcpy(&stamped, stamp, sizeof stamped);
    if (memcmp(stamped.magic, SETTINGS_MAGIC, sizeof stamped.magic)) return false;
    if (stamped.version == 1) {
        stamped.row_address_type = ROWS_BINARY;
        stamped.driver_chip = stamped.flags & FLAG_FM6126A ? DRIVER_FM6126A : DRIVER_PLAIN;
    }
    return stamped.version >= 1 && stamped.version <= SETTINGS_VERSION;
}

int main(void) {
    /* Without settings no pin is safe to drive, so ask for a stamped image. */
    if (!read_settings()) reset_usb_boot(0, 0);
    settings = stamped;
    watchdog_enable(WATCHDOG_MILLISECONDS, true);
    start_panel();
    lines_start(&stamped);

    repeating_timer_t tick;
    add_repeating_timer_ms(-1, wake_up, NULL, &tick);
    while (!lines_boot_requested()) {
        watchdog_update();
        if (!serve()) __wfe(); /* An interrupt since the last one ends this wait at once. */
    }
    stop_leds(); /* Otherwise one row could stay lit. */
    reset_usb_boot(0, 0);
}
