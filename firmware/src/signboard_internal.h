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
    KIND_DIM = 0x06,
    KIND_HELLO = 0x10,
    KIND_START = 0x11,
    KIND_CHECK = 0x12,
    KIND_FLUSH = 0x13,
    KIND_TRY_PANEL = 0x14,
    KIND_INFO = 0x20,
    KIND_ACK = 0x21
};

enum { END_OF_FRAME = 0x80, SEQUENCED = 0x40, KIND_MASK = 0x3F, QUEUED = 0x08 };
enum { FULL_LEVEL = 255 };

typedef struct {
    uint8_t head;
    const uint8_t *payload;
    size_t size;
} message;

/* The queue and a stored show both keep a message as a record: its head, its payload's size in 2
 * bytes, and the payload. That of a frame's last message begins with a time in milliseconds. */
enum { RECORD_HEADER = 3, TIME_SIZE = 3 };

/* Whether the bytes since the last delimiter would make a packet if it came now. */
bool signboard_packet_is_valid(const signboard_receiver *receiver);

/* Go back to the state of power-up, but for the clock and the packet being read. Shows nothing. */
void signboard_reset(signboard_receiver *receiver);

/* Apply a drawing message. One that is refused changes nothing, and gives false. */
bool signboard_draw(const signboard_board *board, uint8_t kind, const uint8_t *payload,
                    size_t size);

/* Apply a BLOCKS message, likewise. */
bool signboard_draw_blocks(const signboard_board *board, const uint8_t *payload, size_t size);

static inline uint16_t read_u16(const uint8_t *bytes) {
    return (uint16_t)((unsigned)bytes[0] << 8 | bytes[1]);
}

static inline uint32_t read_u24(const uint8_t *bytes) {
    return (uint32_t)bytes[0] << 16 | read_u16(bytes + 1);
}

static inline void write_u16(uint8_t *bytes, uint16_t value) {
    bytes[0] = (uint8_t)(value >> 8);
    bytes[1] = (uint8_t)value;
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
