/* The RAM that the program leaves is shared out to suit the panel, and only freed as a whole. */
#include <string.h>

#include "board.h"
#include "pico/stdlib.h"

extern uint8_t __end__[], __StackLimit[];

/* `signboard firmware` finds this in the image, and learns what it may stamp. */
static const volatile struct {
    char marker[16];
    uint32_t settings_version;
    uint8_t *free_start, *free_end;
} image = {"signboard image", SETTINGS_VERSION, __end__, __StackLimit};

static size_t used;

size_t memory_size(void) { return (size_t)(image.free_end - image.free_start); }

size_t memory_left(void) { return memory_size() - used; }

void free_all(void) { used = 0; }

void *allocate(size_t size) {
    uint8_t *block = image.free_start + used;
    used += (size + 3) & ~3u;
    hard_assert(used <= memory_size());
    return memset(block, 0, size);
}
