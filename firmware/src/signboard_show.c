#include "signboard_show.h"

#include <string.h>

#include "signboard_internal.h"

enum { SHOW_VERSION = 1 };
enum { AT_VERSION = 4, AT_WIDTH = 5, AT_HEIGHT = 7, AT_LOOP = 9, AT_END = 12, SHOW_HEADER = 15 };

/* In milliseconds. A host that gets no replies starts over after 2 s, so silence must be longer. */
enum { HOST_GONE = 3000 };
/* While a host plays, only one packet in this time has its CRC worked out a second time. */
enum { HOST_RECHECK = 100 };
/* A board that is this far behind slows the show down, and does not race to catch up later. */
enum { MOST_LAG = 250 };

#ifdef __AVR__
#define read_stored memcpy_P
#else
#define read_stored memcpy
#endif

/* Where the drawing code can read a stored payload. */
static const uint8_t *payload_at(signboard_receiver *receiver, const uint8_t *stored, size_t size) {
#ifdef __AVR__
    /* There is no RAM for a second packet. One that is arriving is lost, and hosts repeat. */
    if (size && receiver->group_code) receiver->too_long = true;
    return read_stored(receiver->board.packet, stored, size);
#else
    (void)receiver, (void)size;
    return stored;
#endif
}

static bool is_playable(const uint8_t *header, const signboard_board *board) {
    return !memcmp(header, "SBSH", AT_VERSION) && header[AT_VERSION] == SHOW_VERSION &&
           read_u16(header + AT_WIDTH) == board->width &&
           read_u16(header + AT_HEIGHT) == board->height;
}

/* Draw the next frame, and add its duration to `due`. False if the show is damaged. */
static bool draw_frame(signboard_show *show, signboard_receiver *receiver, const uint8_t *header) {
    const size_t end = (size_t)read_u24(header + AT_END);
    uint8_t record[RECORD_HEADER + TIME_SIZE];
    bool wrapped = false;
    do {
        if (show->place == end && !wrapped) {
            show->place = (size_t)read_u24(header + AT_LOOP);
            wrapped = true;
        }
        if (show->place + RECORD_HEADER > end) return false;
        read_stored(record, show->stored + show->place, RECORD_HEADER);
        const size_t time = record[0] & END_OF_FRAME ? TIME_SIZE : 0, size = read_u16(record + 1);
        show->place += RECORD_HEADER;
        if (size > end - show->place || size < time) return false;
        if (size - time > receiver->board.max_packet) return false;
        const uint8_t *stored = show->stored + show->place;
        read_stored(record + RECORD_HEADER, stored, time);
        const uint8_t *payload = payload_at(receiver, stored + time, size - time);
        if (!signboard_draw(&receiver->board, record[0] & KIND_MASK, payload, size - time)) {
            return false;
        }
        show->place += size;
    } while (!(record[0] & END_OF_FRAME));
    show->due += read_u24(record + RECORD_HEADER);
    return true;
}

static void wait_for_silence(signboard_show *show) {
    show->place = 0;
    show->due = show->now + HOST_GONE;
}

void signboard_show_init(signboard_show *show, const uint8_t *stored) {
    *show = (signboard_show){.stored = stored};
}

void signboard_show_advance(signboard_show *show, signboard_receiver *receiver,
                            uint32_t milliseconds) {
    show->now = milliseconds;
    const int32_t lag = (int32_t)(milliseconds - show->due);
    if (lag < 0) return;
    if (lag > MOST_LAG || !show->place) show->due = milliseconds;

    uint8_t header[SHOW_HEADER];
    read_stored(header, show->stored, sizeof header);
    if (!is_playable(header, &receiver->board)) return;
    if (!show->place) {
        signboard_reset(receiver);
        show->place = SHOW_HEADER;
    }
    if (draw_frame(show, receiver, header)) {
        receiver->board.show(receiver->board.context);
    } else {
        wait_for_silence(show);
    }
}

/* A packet is about to end. Noise is no host, and nor is one that only asks who is there. */
static void notice_host(signboard_show *show, signboard_receiver *receiver) {
    if (!show->place && (int32_t)(show->due - show->now) > HOST_GONE - HOST_RECHECK) return;
    if (!signboard_packet_is_valid(receiver)) return;
    if (show->place) {
        const uint8_t head = receiver->board.packet[0];
        if (head & SEQUENCED || (head & KIND_MASK) == KIND_HELLO) return;
        signboard_reset(receiver); /* A host without a session expects a board just reset. */
    }
    wait_for_silence(show);
}

void signboard_show_feed(signboard_show *show, signboard_receiver *receiver, const uint8_t *bytes,
                         size_t size) {
    for (const uint8_t *delimiter; (delimiter = memchr(bytes, 0, size)); bytes = delimiter + 1) {
        const size_t before = (size_t)(delimiter - bytes);
        signboard_feed(receiver, bytes, before);
        notice_host(show, receiver);
        signboard_feed(receiver, delimiter, 1);
        size -= before + 1;
    }
    signboard_feed(receiver, bytes, size);
}
