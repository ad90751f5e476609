/* A HUB75 chain, refreshed by two state machines and four DMA channels, with no processor time.
 *
 * Each pair of rows is lit once for each bit plane, twice as long for each as for the one before.
 * One machine shifts the next plane in while the other lights the last. */
#include "hardware/dma.h"
#include "hardware/pio.h"
#include "hardware/sync.h"
#include "hub75_panel.h"
#include "pico/stdlib.h"

enum { PLANES = 10, PLANE_WORDS = (PLANES + 3) / 4, ENTRIES = 256 };
enum { SHIFTER, LIGHTER };  /* the state machines */
enum { SHIFTED, LATCHED }; /* the flags by which they take turns */

/* The data pins' levels, as a byte for each plane. */
typedef struct {
    uint32_t words[PLANE_WORDS];
} plane_bytes;

/* For each plane of each pair of rows, the lighter reads these words: the number of address steps
 * less one, the steps, the cycles lit and the cycles dark. A row's first plane has the steps that
 * select the row. The others have one step, which holds the address. */
enum { AT_LIT = 2, AT_DARK, EXPOSURE_WORDS }; /* with one step */

static const sign_settings *settings;
static const picture *source;
static uint scan_rows, data_base;

static plane_bytes bits_of_level[256], bits_of_entry[2][ENTRIES];
static uint8_t *gathered; /* the indices of two rows, in the order of the table */

static uint8_t *buffers[2]; /* by pair of rows, then plane, then column */
static size_t buffer_size;
static uint8_t *volatile front; /* what the next refresh will show */
static uint32_t *volatile exposures;
static uint extra_steps; /* of a row's first plane */
static uint data_channel;
static uint32_t claimed_channels;

/* From the picture to bit planes */

static void prepare_levels(void) {
    const uint16_t full = (1 << PLANES) - 1, flipped = settings->flags & FLAG_INVERSE ? full : 0;
    for (uint level = 0; level < 256; level++) {
        const uint32_t light = light_of((uint8_t)level, full) ^ flipped;
        bits_of_level[level] = (plane_bytes){0};
        for (uint plane = 0; plane < PLANES; plane++) {
            bits_of_level[level].words[plane / 4] |= (light >> plane & 1) << plane % 4 * 8;
        }
    }
}

static void prepare_entries(uint half) {
    const uint8_t *pins = settings->data_pins[half], *order = settings->order;
    const uint shift0 = pins[0] - data_base, shift1 = pins[1] - data_base;
    const uint shift2 = pins[2] - data_base;
    const uint8_t *rgb = source->palette;
    for (uint entry = 0; entry < ENTRIES; entry++, rgb += CHANNELS) {
        const uint32_t *first = bits_of_level[rgb[order[0]]].words;
        const uint32_t *second = bits_of_level[rgb[order[1]]].words;
        const uint32_t *third = bits_of_level[rgb[order[2]]].words;
        for (uint word = 0; word < PLANE_WORDS; word++) {
            bits_of_entry[half][entry].words[word] =
                first[word] << shift0 | second[word] << shift1 | third[word] << shift2;
        }
    }
}

static const uint8_t *indices_of_row(uint row, uint8_t *spare) {
    const uint columns = settings->columns;
    const uint8_t *indices = source->indices;
    if (!source->table) return indices + row * columns;
    const uint16_t *pixels = source->table + row * columns;
    for (uint column = 0; column < columns; column++) spare[column] = indices[pixels[column]];
    return spare;
}

static void __noinline render_rows(uint8_t *planes, const uint8_t *upper, const uint8_t *lower) {
    const uint columns = settings->columns;
    for (uint column = 0; column < columns; column++) {
        const uint32_t *above = bits_of_entry[0][upper[column]].words;
        const uint32_t *below = bits_of_entry[1][lower[column]].words;
        uint32_t bytes = 0;
        uint8_t *out = planes + column;
#pragma GCC unroll 16
        for (uint plane = 0; plane < PLANES; plane++, out += columns) {
            bytes = plane % 4 ? bytes >> 8 : above[plane / 4] | below[plane / 4];
            *out = (uint8_t)bytes;
        }
    }
}

static void render(uint8_t *buffer) {
    prepare_entries(0);
    prepare_entries(1);
    for (uint row = 0; row < scan_rows; row++, buffer += PLANES * settings->columns) {
        render_rows(buffer, indices_of_row(row, gathered),
                    indices_of_row(row + scan_rows, gathered + settings->columns));
    }
}

/* The end is left out, since one buffer's end is the start of the other. */
static bool is_being_scanned(const uint8_t *buffer) {
    const uintptr_t offset = dma_hw->ch[data_channel].read_addr - (uintptr_t)buffer;
    return offset > 0 && offset < buffer_size;
}

static void show(void) {
    while (!is_being_scanned(front)) __wfe(); /* Until then, the other buffer is on show. */
    uint8_t *back = buffers[front == buffers[0]];
    render(back);
    __dmb();
    front = back;
}

static void expose(void) { render(front); }

static uint words_a_row(void) { return extra_steps + PLANES * EXPOSURE_WORDS; }

/* What a plane loses in light it spends in the dark, so the refresh rate stays as it is. */
static void dim(uint8_t level) {
    const uint64_t share = (uint64_t)settings->brightness * level, whole = 65535u * 255u;
    for (uint plane = 0; plane < PLANES; plane++) {
        const uint32_t cycles = (uint32_t)settings->unit_cycles << plane;
        const uint32_t lit = (uint32_t)((cycles * share + whole / 2) / whole);
        for (uint row = 0; row < scan_rows; row++) {
            uint32_t *words = exposures + row * words_a_row() + plane * EXPOSURE_WORDS;
            words[extra_steps + AT_LIT] = lit;
            words[extra_steps + AT_DARK] = cycles - lit;
        }
    }
}

/* The pins */

static uint lowest_pin(uint32_t mask) { return (uint)__builtin_ctz(mask); }

static uint span_of(uint32_t mask) { return 32 - (uint)__builtin_clz(mask) - lowest_pin(mask); }

static uint32_t address_mask(void) { return mask_of(settings->address_pins, ADDRESS_PINS); }

static uint32_t panel_mask(void) {
    return data_mask(settings) | address_mask() | 1u << settings->enable_pin |
           1u << settings->clock_pin | 1u << settings->latch_pin;
}

/* The address pins may lie on both sides of OE, so each step has that pin high, for dark. */
static uint32_t pins_of_step(uint step) {
    uint32_t levels = 1u << settings->enable_pin;
    for (uint line = 0; step >> line; line++) {
        if (step >> line & 1) levels |= 1u << settings->address_pins[line];
    }
    return levels >> lowest_pin(address_mask());
}

static void prepare_addresses(void) {
    uint32_t *word = exposures;
    for (uint row = 0; row < scan_rows; row++) {
        const row_steps steps = steps_to_row(settings, row);
        for (uint plane = 0; plane < PLANES; plane++) {
            const uint first = plane ? extra_steps : 0;
            *word++ = extra_steps - first;
            for (uint at = first; at < steps.count; at++) *word++ = pins_of_step(steps.levels[at]);
            word += EXPOSURE_WORDS - AT_LIT; /* `dim` writes the cycles. */
        }
    }
}

/* Make the pins plain outputs. OE goes first, so that the panel is dark before the rest change. */
static void hold_dark(void) {
    enum { SETTLE_CYCLES = 32 };
    const uint32_t pins = panel_mask();
    gpio_put_masked(pins, 1u << settings->enable_pin);
    gpio_set_dir_out_masked(pins);
    gpio_set_function(settings->enable_pin, GPIO_FUNC_SIO);
    busy_wait_at_least_cycles(SETTLE_CYCLES);
    for (uint pin = 0; pins >> pin; pin++) {
        if (pins >> pin & 1) gpio_set_function(pin, GPIO_FUNC_SIO);
    }
}

/* The state machines */

static uint16_t with_side(uint instruction, bool level) {
    return (uint16_t)(instruction | pio_encode_sideset(1, level));
}

/* It runs `code` once up to `again`, and from there for ever. */
static void load(uint machine, pio_sm_config config, const uint16_t *code, uint8_t length,
                 uint again) {
    const pio_program_t program = {.instructions = code, .length = length, .origin = -1};
    const uint origin = (uint)pio_add_program(pio0, &program);
    sm_config_set_wrap(&config, origin + again, origin + length - 1);
    sm_config_set_sideset(&config, 1, false, false);
    sm_config_set_out_shift(&config, true, true, 32);
    pio_sm_init(pio0, machine, origin, &config);
}

/* For a DP3246 the machines take two turns a plane: the last columns wait until LAT is high. */
static bool latches_with_clocks(void) { return settings->driver_chip == DRIVER_DP3246; }

static void load_shifter(void) {
    enum { NEXT_PLANE = 1, NEXT_COLUMN, SECOND_TURN = 6, LAST_COLUMNS };
    const uint16_t code[] = { /* The side pin is CLK. */
        with_side(pio_encode_out(pio_y, 32), 0),
        [NEXT_PLANE] = with_side(pio_encode_mov(pio_x, pio_y), 0),
        [NEXT_COLUMN] = with_side(pio_encode_out(pio_pins, 8), 0),
        with_side(pio_encode_jmp_x_dec(NEXT_COLUMN), 1),
        with_side(pio_encode_irq_set(false, SHIFTED), 0),
        with_side(pio_encode_wait_irq(true, false, LATCHED), 0),
        [SECOND_TURN] = with_side(pio_encode_set(pio_x, DP3246_LATCH_CLOCKS - 1), 0),
        [LAST_COLUMNS] = with_side(pio_encode_out(pio_pins, 8), 0),
        with_side(pio_encode_jmp_x_dec(LAST_COLUMNS), 1),
        with_side(pio_encode_irq_set(false, SHIFTED), 0),
        with_side(pio_encode_wait_irq(true, false, LATCHED), 0),
    };
    pio_sm_config config = pio_get_default_sm_config();
    sm_config_set_out_pins(&config, data_base, span_of(data_mask(settings)));
    sm_config_set_sideset_pins(&config, settings->clock_pin);
    sm_config_set_clkdiv_int_frac(&config, settings->clock_divider, 0);
    load(SHIFTER, config, code, latches_with_clocks() ? count_of(code) : SECOND_TURN, NEXT_PLANE);
    const uint last_columns = latches_with_clocks() ? DP3246_LATCH_CLOCKS : 0;
    pio_sm_put(pio0, SHIFTER, settings->columns - last_columns - 1u);
}

/* Rows do not ghost: the panel is dark for 16 cycles before the address changes and for more than
 * 32 after, and the faintest planes come first, while the last row's charge drains. */
static void load_lighter(void) {
    enum { NEXT_STEP = 2, LIT = 13, DARK };
    const bool second_turn = latches_with_clocks();
    const uint16_t code[] = { /* The side pin is OE, which is high for dark. */
        with_side(pio_encode_wait_irq(true, false, SHIFTED) | pio_encode_delay(14), 1),
        with_side(pio_encode_out(pio_x, 32), 1),
        [NEXT_STEP] = with_side(pio_encode_out(pio_pins, 32) | pio_encode_delay(6), 1),
        with_side(pio_encode_jmp_x_dec(NEXT_STEP), 1),
        with_side(pio_encode_set(pio_pins, 1) | pio_encode_delay(9), 1), /* LAT */
        with_side(second_turn ? pio_encode_irq_set(false, LATCHED) : pio_encode_nop(), 1),
        with_side(second_turn ? pio_encode_wait_irq(true, false, SHIFTED) : pio_encode_nop(), 1),
        with_side(pio_encode_set(pio_pins, 0) | pio_encode_delay(7), 1),
        with_side(pio_encode_irq_set(false, LATCHED), 1),
        with_side(pio_encode_out(pio_x, 32), 1),
        with_side(pio_encode_out(pio_y, 32), 1),
        with_side(pio_encode_jmp_x_dec(LIT), 1),
        with_side(pio_encode_jmp(DARK), 1),
        [LIT] = with_side(pio_encode_jmp_x_dec(LIT), 0),
        [DARK] = with_side(pio_encode_jmp_y_dec(DARK), 1),
    };
    pio_sm_config config = pio_get_default_sm_config();
    sm_config_set_out_pins(&config, lowest_pin(address_mask()), span_of(address_mask()));
    sm_config_set_set_pins(&config, settings->latch_pin, 1);
    sm_config_set_sideset_pins(&config, settings->enable_pin);
    load(LIGHTER, config, code, count_of(code), 0);
}

/* One channel feeds the machine `size` bytes. Another then restarts it at whatever `*start` is. */
static uint feed_forever(uint machine, const volatile void *start, size_t size) {
    const uint feeder = (uint)dma_claim_unused_channel(true);
    const uint restarter = (uint)dma_claim_unused_channel(true);
    claimed_channels |= 1u << feeder | 1u << restarter;
    dma_channel_config config = dma_channel_get_default_config(feeder);
    channel_config_set_dreq(&config, pio_get_dreq(pio0, machine, true));
    channel_config_set_chain_to(&config, restarter);
    dma_channel_configure(feeder, &config, &pio0->txf[machine], NULL, size / 4, false);
    config = dma_channel_get_default_config(restarter);
    channel_config_set_read_increment(&config, false);
    volatile void *trigger = &dma_hw->ch[feeder].al3_read_addr_trig;
    dma_channel_configure(restarter, &config, trigger, start, 1, true);
    return feeder;
}

size_t hub75_memory(const sign_settings *panel) {
    const size_t pairs = panel->rows / 2u;
    const size_t row_words = steps_to_row(panel, 0).count - 1 + PLANES * EXPOSURE_WORDS;
    return 2 * pairs * PLANES * panel->columns + 2u * panel->columns + pairs * row_words * 4;
}

static void start(const sign_settings *given, const picture *given_source) {
    settings = given, source = given_source;
    hold_dark();
    start_driver_chips(settings);

    scan_rows = settings->rows / 2u;
    data_base = lowest_pin(data_mask(settings));
    buffer_size = scan_rows * PLANES * settings->columns;
    front = buffers[0] = allocate(buffer_size);
    buffers[1] = allocate(buffer_size);
    gathered = allocate(2u * settings->columns);
    extra_steps = steps_to_row(settings, 0).count - 1;
    const size_t exposures_size = scan_rows * words_a_row() * sizeof *exposures;
    exposures = allocate(exposures_size);
    prepare_addresses();
    prepare_levels();
    dim(255);
    if (settings->flags & FLAG_INVERSE) render(front); /* Zeros would be white. */

    const uint32_t pins = panel_mask();
    pio_sm_set_pins_with_mask(pio0, LIGHTER, 1u << settings->enable_pin, pins);
    pio_sm_set_pindirs_with_mask(pio0, LIGHTER, pins, pins);
    for (uint pin = 0; pins >> pin; pin++) {
        if (pins >> pin & 1) pio_gpio_init(pio0, pin);
    }
    load_shifter();
    load_lighter();
    data_channel = feed_forever(SHIFTER, &front, buffer_size);
    feed_forever(LIGHTER, &exposures, exposures_size);
    pio_set_sm_mask_enabled(pio0, 1u << SHIFTER | 1u << LIGHTER, true);
}

static void stop(void) {
    pio_set_sm_mask_enabled(pio0, 1u << SHIFTER | 1u << LIGHTER, false);
    hold_dark();
    /* Restarters have the higher numbers. They stop first, or they could start a feeder again. */
    for (uint channel = NUM_DMA_CHANNELS; channel--;) {
        if (claimed_channels >> channel & 1) dma_channel_cleanup(channel);
    }
    dma_unclaim_mask(claimed_channels);
    claimed_channels = 0;
    pio_clear_instruction_memory(pio0);
    pio_interrupt_clear(pio0, SHIFTED);
    pio_interrupt_clear(pio0, LATCHED);
    for (uint machine = SHIFTER; machine <= LIGHTER; machine++) pio_sm_restart(pio0, machine);
}

const led_driver hub75 = {.start = start, .show = show, .expose = expose, .dim = dim, .stop = stop};
