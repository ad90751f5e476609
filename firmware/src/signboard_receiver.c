/* Packets and sessions: from wire bytes to checked messages in order, and the replies. */
#include <string.h>

#include "signboard_internal.h"
#include "signboard_queue.h"

enum { PROTOCOL_VERSION = 1 };
enum { STATUS_OK, STATUS_MISSED, STATUS_NO_SESSION, STATUS_REFUSED };

enum { CRC_SIZE = 2, INFO_SIZE = 12, ACK_SIZE = 3 };
#if SIGNBOARD_SMALL
enum { LONGEST_INFO = INFO_SIZE + QUEUE_INFO_SIZE };
#else
enum { LONGEST_INFO = INFO_SIZE + QUEUE_INFO_SIZE + SIGNBOARD_WIRING_SIZE };
#endif
enum { FULL_GROUP = 255 };    /* the COBS code of a group that no zero follows */
enum { FURTHEST_AHEAD = 127 }; /* a sequence number further ahead than this is a repeat */
enum { CRC_STEP = 128 };      /* bytes between chances to listen: about as long as a block takes */

#define CRC_START 0xFFFFu

/* Polynomial 0x1021, a byte at a time. It needs no table, and no operation wider than a byte. */
static uint16_t crc_add(const signboard_board *board, uint16_t crc, const uint8_t *bytes,
                        size_t size) {
    uint8_t high = (uint8_t)(crc >> 8), low = (uint8_t)crc;
    while (size) {
        uint8_t step = (uint8_t)(size < CRC_STEP ? size : CRC_STEP);
        size -= step;
        do {
            uint8_t x = high ^ *bytes++;
            x ^= (uint8_t)(x >> 4);
            high = low ^ (uint8_t)(x << 4) ^ (uint8_t)(x >> 3);
            low = x ^ (uint8_t)(x << 5);
        } while (--step);
        if (size) let_board_listen(board);
    }
    return (uint16_t)((unsigned)high << 8 | low);
}

static uint16_t crc_of(const signboard_board *board, const uint8_t *bytes, size_t size) {
    return (uint16_t)~crc_add(board, CRC_START, bytes, size);
}

static uint16_t digest(const signboard_board *board) {
    uint16_t crc = crc_add(board, CRC_START, board->palette, SIGNBOARD_PALETTE_SIZE);
    return (uint16_t)~crc_add(board, crc, board->indices, pixel_count(board));
}

static void send_packet(const signboard_board *board, const uint8_t *body, uint8_t size) {
    uint8_t wire[1 + LONGEST_INFO + CRC_SIZE + 1];
    const uint8_t last = (uint8_t)(1 + size + CRC_SIZE);
    memcpy(wire + 1, body, size);
    write_u16(wire + 1 + size, crc_of(board, body, size));
    wire[0] = wire[last] = 0;
    /* For a packet this short, COBS turns each zero into the distance to the next. */
    for (uint8_t next_zero = last, at = last; at--;) {
        if (wire[at]) continue;
        wire[at] = (uint8_t)(next_zero - at);
        next_zero = at;
    }
    board->reply(board->context, wire, last + 1u);
}

static NEVER_INLINE void send_info(const signboard_board *board) {
    uint8_t body[LONGEST_INFO] = {KIND_INFO, PROTOCOL_VERSION};
    write_u16(body + 2, board->width);
    write_u16(body + 4, board->height);
    write_u16(body + 6, board->max_packet);
    write_u16(body + 8, board->buffer);
    write_u16(body + 10, board->capabilities);
    uint8_t size = (uint8_t)(INFO_SIZE + queue_write_info(board, body + INFO_SIZE));
#if !SIGNBOARD_SMALL
    if (board->capabilities & SIGNBOARD_TRIES_PANELS) {
        memcpy(body + size, board->wiring, SIGNBOARD_WIRING_SIZE);
        size = (uint8_t)(size + SIGNBOARD_WIRING_SIZE);
    }
#endif
    send_packet(board, body, size);
}

static NEVER_INLINE void send_ack(const signboard_receiver *receiver, uint8_t status) {
    const uint8_t expected = receiver->in_session ? receiver->expected : 0;
    uint8_t body[ACK_SIZE + QUEUE_ACK_SIZE] = {KIND_ACK, status, expected};
    const uint8_t size = (uint8_t)(ACK_SIZE + queue_write_ack(receiver, body + ACK_SIZE));
    send_packet(&receiver->board, body, size);
}

static void clear(const signboard_board *board) {
    memset(board->palette, 0, SIGNBOARD_PALETTE_SIZE);
    memset(board->indices, 0, pixel_count(board));
}

static ALWAYS_INLINE void start_over(signboard_receiver *receiver, bool in_session) {
    receiver->in_session = in_session;
    receiver->expected = 0;
    clear(&receiver->board);
#if !SIGNBOARD_SMALL
    const uint8_t level = FULL_LEVEL;
    signboard_draw(&receiver->board, KIND_DIM, &level, sizeof level);
    queue_restart(&receiver->queue);
#endif
}

void signboard_reset(signboard_receiver *receiver) { start_over(receiver, false); }

static void start_session(signboard_receiver *receiver) {
    start_over(receiver, true);
    receiver->board.show(receiver->board.context);
    send_ack(receiver, STATUS_OK);
}

static bool draw_and_show(const signboard_board *board, const message *drawing) {
    const uint8_t kind = drawing->head & KIND_MASK;
    if (!signboard_draw(board, kind, drawing->payload, drawing->size)) return false;
    if (drawing->head & END_OF_FRAME) board->show(board->context);
    return true;
}

static bool check_passes(const signboard_board *board, const message *check) {
    return check->size == CRC_SIZE && read_u16(check->payload) == digest(board);
}

/* Act on a drawing message, one for the queue, or a trial. */
static uint8_t take(signboard_receiver *receiver, const message *next) {
#if !SIGNBOARD_SMALL
    const uint8_t kind = next->head & KIND_MASK;
    if (has_queue(&receiver->board) && is_queued(kind)) {
        if (next->head & END_OF_FRAME && next->size < TIME_SIZE) return STATUS_REFUSED;
        return queue_push(receiver, next) ? STATUS_OK : STATUS_MISSED;
    }
    if (has_queue(&receiver->board) && kind == KIND_FLUSH && !next->size) {
        queue_empty(&receiver->queue);
        return STATUS_OK;
    }
    const signboard_board *board = &receiver->board;
    if (board->capabilities & SIGNBOARD_TRIES_PANELS && kind == KIND_TRY_PANEL) {
        const bool taken = board->try_panel(board->context, next->payload, next->size);
        return taken ? STATUS_OK : STATUS_REFUSED;
    }
#endif
    return draw_and_show(&receiver->board, next) ? STATUS_OK : STATUS_REFUSED;
}

static uint8_t handle_in_order(signboard_receiver *receiver, uint8_t sequence,
                               const message *next) {
    const uint8_t ahead = (uint8_t)(sequence - receiver->expected);
    if (!receiver->in_session) return STATUS_NO_SESSION;
    if (ahead) return ahead <= FURTHEST_AHEAD ? STATUS_MISSED : STATUS_OK;
    receiver->expected++;
    if ((next->head & KIND_MASK) != KIND_CHECK) {
        const uint8_t status = take(receiver, next);
        if (status == STATUS_MISSED) receiver->expected--; /* The host is to send it again. */
        return status;
    }
    receiver->in_session = check_passes(&receiver->board, next);
    return receiver->in_session ? STATUS_OK : STATUS_NO_SESSION;
}

static size_t header_size(uint8_t head) { return head & SEQUENCED ? 2 : 1; }

bool signboard_packet_is_valid(const signboard_receiver *receiver) {
    const uint8_t *packet = receiver->board.packet;
    const size_t size = receiver->packet_size;
    if (receiver->group_left || receiver->too_long) return false;
    if (!size || size < header_size(packet[0]) + CRC_SIZE) return false;
    return crc_of(&receiver->board, packet, size - CRC_SIZE) == read_u16(packet + size - CRC_SIZE);
}

static NEVER_INLINE void handle_packet(signboard_receiver *receiver) {
    if (!signboard_packet_is_valid(receiver)) {
        if (receiver->in_session) send_ack(receiver, STATUS_MISSED);
        return;
    }
    const uint8_t *packet = receiver->board.packet;
    const uint8_t head = packet[0];
    const size_t header = header_size(head);
    const message received = {head, packet + header, receiver->packet_size - header - CRC_SIZE};
    if (head & SEQUENCED) {
        send_ack(receiver, handle_in_order(receiver, packet[1], &received));
    } else if ((head & KIND_MASK) == KIND_HELLO) {
        send_info(&receiver->board);
    } else if ((head & KIND_MASK) == KIND_START) {
        start_session(receiver);
    } else {
        take(receiver, &received);
    }
}

static ALWAYS_INLINE void append(signboard_receiver *receiver, uint8_t byte) {
    if (receiver->packet_size < receiver->board.max_packet) {
        receiver->board.packet[receiver->packet_size++] = byte;
    } else {
        receiver->too_long = true;
    }
}

static void await_packet(signboard_receiver *receiver) {
    receiver->packet_size = receiver->group_code = receiver->group_left = 0;
    receiver->too_long = false;
}

void signboard_init(signboard_receiver *receiver, const signboard_board *board) {
    *receiver = (signboard_receiver){.board = *board};
    clear(board);
}

void signboard_feed(signboard_receiver *receiver, const uint8_t *bytes, size_t size) {
    while (size--) {
        const uint8_t byte = *bytes++;
        if (!byte) {
            if (receiver->group_code) handle_packet(receiver);
            await_packet(receiver);
        } else if (receiver->group_left) {
            receiver->group_left--;
            append(receiver, byte);
        } else {
            if (receiver->group_code && receiver->group_code != FULL_GROUP) append(receiver, 0);
            receiver->group_code = byte;
            receiver->group_left = (uint8_t)(byte - 1);
        }
    }
}

#if !SIGNBOARD_SMALL
static bool apply_oldest_frame(signboard_receiver *receiver) {
    const signboard_board *board = &receiver->board;
    message next;
    do {
        next = queue_pop(receiver);
        const uint8_t kind = next.head & KIND_MASK;
        if (kind == KIND_CHECK ? !check_passes(board, &next)
                               : !signboard_draw(board, kind, next.payload, next.size)) {
            return false;
        }
    } while (!(next.head & END_OF_FRAME));
    board->show(board->context);
    return true;
}

void signboard_advance(signboard_receiver *receiver, uint32_t milliseconds) {
    receiver->queue.now = milliseconds;
    while (queue_has_due_frame(receiver)) {
        if (apply_oldest_frame(receiver)) {
            receiver->queue.applied_frames++;
        } else {
            receiver->in_session = false;
            queue_empty(&receiver->queue);
        }
    }
}
#endif
