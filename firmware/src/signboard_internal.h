/* What the receiver's source files share. Sketches have no need of it. */
#ifndef SIGNBOARD_INTERNAL_H
#define SIGNBOARD_INTERNAL_H

#include "signboard_receiver.h"

/* Arduino builds for size. Left to itself, it pays for a call at every bit, and yet merges loops
 * until their variables no longer fit in the registers. */
#ifdef __GNUC__
#define ALWAYS_INLINE inline __attribute__((always_inline))
#define NEVER_INLINE __attribute__((noinline))
#else
#define ALWAYS_INLINE inline
#define NEVER_INLINE
#endif

enum {
    KIND_EMPTY = 0x00,
    KIND_PALETTE_RUN = 0x01,
    KIND_PALETTE_LIST = 0x02,
    KIND_PIXELS = 0x03,
    KIND_COPY = 0x04,
    KIND_BLOCKS = 0x05,
    KIND_HELLO = 0x10,
    KIND_START = 0x11,
    KIND_CHECK = 0x12,
    KIND_INFO = 0x20,
    KIND_ACK = 0x21
};

/* Apply a drawing message. One that is refused changes nothing, and gives false. */
bool signboard_draw(const signboard_board *board, uint8_t kind, const uint8_t *payload,
                    size_t size);

/* Apply a BLOCKS message, likewise. */
bool signboard_draw_blocks(const signboard_board *board, const uint8_t *payload, size_t size);

static inline uint16_t read_u16(const uint8_t *bytes) {
    return (uint16_t)((unsigned)bytes[0] << 8 | bytes[1]);
}

static inline size_t pixel_count(const signboard_board *board) {
    return (size_t)board->width * board->height;
}

static ALWAYS_INLINE uint8_t *pixel_at(const signboard_board *board, size_t x, size_t y) {
    return board->indices + y * board->width + x;
}

static ALWAYS_INLINE void let_board_listen(const signboard_board *board) {
    if (board->listen) board->listen(board->context);
}

#endif
