/* A receiver of the signboard wire protocol (docs/protocol.md), in C99 with no heap.
 * It knows no port and no LEDs: feed it bytes, and it calls back to reply and to show. */
#ifndef SIGNBOARD_RECEIVER_H
#define SIGNBOARD_RECEIVER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* An AVR with the RAM of an Uno has no room for a queue, so it is built without the code for one,
 * and for DIM. */
#ifdef __AVR__
#include <avr/io.h>
#endif
#if defined(__AVR__) && RAMEND < 0x1000
#define SIGNBOARD_SMALL 1
#else
#define SIGNBOARD_SMALL 0
#endif

#ifdef __cplusplus
extern "C" {
#endif

#define SIGNBOARD_PALETTE_SIZE (256 * 3)
#define SIGNBOARD_BASE_PACKET 254

/* A capability: bytes that arrive during `show` are lost, so the host must not send any. */
#define SIGNBOARD_DEAF_WHILE_SHOWING 0x0001
/* The board applies CIE 1931 to the palette's colours, so the host must apply no gamma. */
#define SIGNBOARD_CORRECTS_LIGHTNESS 0x0002
#if !SIGNBOARD_SMALL
/* The board has `dim`. */
#define SIGNBOARD_DIMS 0x0004
/* The board has `queue`, and calls signboard_advance. */
#define SIGNBOARD_QUEUES 0x0008
/* The board has `try_panel` and `wiring`. */
#define SIGNBOARD_TRIES_PANELS 0x0010
#define SIGNBOARD_WIRING_SIZE 17
#endif

/* What a board gives the receiver. No callback may feed it. */
typedef struct {
    uint16_t width, height;
    uint8_t *indices;    /* width * height bytes, row by row from the top left */
    uint8_t *palette;    /* SIGNBOARD_PALETTE_SIZE bytes: R, G and B of each entry */
    uint8_t *packet;     /* max_packet bytes */
    uint16_t max_packet; /* at least SIGNBOARD_BASE_PACKET; 4096 above 65,536 pixels */
    uint16_t buffer;     /* how many bytes the board can hold while the receiver is busy */
    uint16_t capabilities;

    /* Send these bytes to the host. */
    void (*reply)(void *context, const uint8_t *bytes, size_t size);
    /* The picture is complete: light the LEDs from `indices` and `palette`. */
    void (*show)(void *context);
    /* Called between the steps of long work, so that a small port buffer can be emptied into a
     * larger one. May be NULL. */
    void (*listen)(void *context);
    void *context;

#if !SIGNBOARD_SMALL
    /* Light the LEDs for level/255 of their usual time, from now on. */
    void (*dim)(void *context, uint8_t level);
    uint8_t *queue; /* queue_size + max_packet bytes */
    size_t queue_size;
    /* Take the payload of a TRY_PANEL, or refuse it. If it is taken, call signboard_init for the
     * new panel once signboard_feed has returned. */
    bool (*try_panel)(void *context, const uint8_t *payload, size_t size);
    const uint8_t *wiring; /* SIGNBOARD_WIRING_SIZE bytes for INFO */
#endif
} signboard_board;

/* Packets that wait for their frame's time. The fields are the receiver's own. */
typedef struct {
    size_t oldest, used;
    size_t whole_frames;
    uint16_t applied_frames;
    uint32_t now, start; /* in milliseconds since power-up */
} signboard_queue;

/* The fields are the receiver's own. */
typedef struct {
    signboard_board board;
    uint16_t packet_size;
    uint8_t group_code; /* of the COBS group being read; 0 before a packet's first */
    uint8_t group_left;
    bool too_long;
    bool in_session;
    uint8_t expected;
#if !SIGNBOARD_SMALL
    signboard_queue queue;
#endif
} signboard_receiver;

/* Start as after power-up, with a black picture. `board` is copied. Nothing is called back. */
void signboard_init(signboard_receiver *receiver, const signboard_board *board);

/* Take bytes from the line, split in any way. */
void signboard_feed(signboard_receiver *receiver, const uint8_t *bytes, size_t size);

#if !SIGNBOARD_SMALL
/* Tell the time, in milliseconds since power-up, and have the queued frames that are due shown.
 * Call it before each signboard_feed, and about once a millisecond. */
void signboard_advance(signboard_receiver *receiver, uint32_t milliseconds);
#endif

#ifdef __cplusplus
}
#endif

#endif
