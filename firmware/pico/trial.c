/* TRY_PANEL: panel settings that a host tries in RAM. docs/protocol.md has the message. */
#include "hub75_panel.h"

enum { AT_COLUMNS = 0, AT_ROWS = 2, AT_ROW_TYPE = 4, AT_DRIVER, AT_INVERSE, AT_LEVEL, TRIAL_SIZE };

static bool can_run(const sign_settings *tried) {
    if (!tried->columns || tried->columns % 8) return false;
    if (tried->rows < 4 || tried->rows > 2 * MAX_SCAN_ROWS || tried->rows % 2) return false;
    if (tried->row_address_type >= ROW_ADDRESS_TYPES || tried->driver_chip >= DRIVER_CHIPS) {
        return false;
    }
    const size_t indices = (size_t)tried->columns * tried->rows;
    return has_address_pins(tried) && indices + hub75_memory(tried) <= memory_size();
}

bool apply_trial(sign_settings *settings, const uint8_t *payload, size_t size) {
    if (size != TRIAL_SIZE || payload[AT_INVERSE] > 1) return false;
    settings->width = settings->columns = payload[AT_COLUMNS] << 8 | payload[AT_COLUMNS + 1];
    settings->height = settings->rows = payload[AT_ROWS] << 8 | payload[AT_ROWS + 1];
    settings->row_address_type = payload[AT_ROW_TYPE];
    settings->driver_chip = payload[AT_DRIVER];
    settings->flags = payload[AT_INVERSE] ? FLAG_INVERSE : 0;
    const uint16_t limit = payload[AT_LEVEL] * (UINT16_MAX / UINT8_MAX);
    if (settings->brightness > limit) settings->brightness = limit;
    /* The host sees the LEDs as they are wired, and nothing else draws on them. */
    for (uint8_t input = 0; input < CHANNELS; input++) settings->order[input] = input;
    settings->queue_size = settings->table_offset = settings->show_offset = 0;
    return can_run(settings);
}
