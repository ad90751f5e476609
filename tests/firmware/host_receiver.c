/* The receiver as a program for this machine, to be built with the sanitizers.
 *
 * Arguments: width, height, max_packet, buffer, capabilities.
 * Input: pieces of the stream, each after its size in 4 bytes, big-endian.
 * Output, a line each and in hexadecimal: "reply BYTES" and "show PALETTE+INDICES" as they happen,
 * and "state PALETTE+INDICES" after each piece. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "signboard_receiver.h"

static void print_hex(const uint8_t *bytes, size_t size) {
    for (size_t at = 0; at < size; at++) {
        putchar("0123456789abcdef"[bytes[at] >> 4]);
        putchar("0123456789abcdef"[bytes[at] & 15]);
    }
}

static void print_memory(const char *label, const signboard_board *board) {
    printf("%s ", label);
    print_hex(board->palette, SIGNBOARD_PALETTE_SIZE);
    print_hex(board->indices, (size_t)board->width * board->height);
    putchar('\n');
}

static void reply(void *board, const uint8_t *bytes, size_t size) {
    (void)board;
    printf("reply ");
    print_hex(bytes, size);
    putchar('\n');
}

static void show(void *board) { print_memory("show", board); }

/* Each buffer is a block of its own and of its exact size, so that one byte too far is caught. */
static uint8_t *dirty_buffer(size_t size) { return memset(malloc(size), 0xA5, size); }

int main(int count, char **arguments) {
    if (count != 6) return EXIT_FAILURE;
    signboard_board board = {
        .width = (uint16_t)atoi(arguments[1]),
        .height = (uint16_t)atoi(arguments[2]),
        .max_packet = (uint16_t)atoi(arguments[3]),
        .buffer = (uint16_t)atoi(arguments[4]),
        .capabilities = (uint16_t)atoi(arguments[5]),
        .reply = reply,
        .show = show,
        .context = &board,
    };
    board.indices = dirty_buffer((size_t)board.width * board.height);
    board.palette = dirty_buffer(SIGNBOARD_PALETTE_SIZE);
    board.packet = dirty_buffer(board.max_packet);
    signboard_receiver receiver;
    signboard_init(&receiver, &board);

    for (uint8_t head[4]; fread(head, sizeof head, 1, stdin);) {
        const size_t size = (size_t)(head[0] << 24 | head[1] << 16 | head[2] << 8 | head[3]);
        uint8_t *piece = dirty_buffer(size);
        signboard_feed(&receiver, piece, fread(piece, 1, size, stdin));
        free(piece);
        print_memory("state", &board);
    }
    free(board.indices);
    free(board.palette);
    free(board.packet);
    return EXIT_SUCCESS;
}
