/* Allocations that, when they fail, say how much they asked for. free() releases what they return. */
#ifndef BITQUILT_TOOLS_MEMORY_H
#define BITQUILT_TOOLS_MEMORY_H

#include <stddef.h>

#include "tools/imageio/streams/failure.h"

/* Each gives NULL and sets the cause if memory runs out. */

/* Room for `count` items of `size` bytes, zeroed. */
void *allocate(size_t count, size_t size, failure *why);

/* As realloc(), which zeroes nothing. `memory` may be NULL, and stays as it is after a failure. */
void *reallocate(void *memory, size_t count, size_t size, failure *why);

/* Returns an array of `count` items with room for one more. All its growth must come from here. */
void *grow(void *array, size_t count, size_t size, failure *why);

char *copy_text(const char *text, failure *why);

#endif
