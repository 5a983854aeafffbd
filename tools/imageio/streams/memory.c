/* Allocations that, when they fail, say how much they asked for. */
#include "tools/imageio/streams/memory.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

static void *checked(void *memory, size_t count, size_t size, failure *why)
{
    if (memory == NULL) {
        describe_lack_of_memory(why, "%.0f bytes", (double)count * (double)size);
    }
    return memory;
}

/* These ask for at least a byte, since NULL is a fair answer to a request for none. */

void *allocate(size_t count, size_t size, failure *why)
{
    return checked(count != 0 && size != 0 ? calloc(count, size) : malloc(1), count, size, why);
}

void *reallocate(void *memory, size_t count, size_t size, failure *why)
{
    const bool fits = size == 0 || count <= SIZE_MAX / size;
    return checked(fits ? realloc(memory, count * size != 0 ? count * size : 1) : NULL, count, size, why);
}

void *grow(void *array, size_t count, size_t size, failure *why)
{
    return (count & (count - 1)) == 0 ? reallocate(array, 2 * count + 1, size, why) : array;
}

char *copy_text(const char *text, failure *why)
{
    return checked(strdup(text), strlen(text) + 1, 1, why);
}
