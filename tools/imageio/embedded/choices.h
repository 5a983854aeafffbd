/* The choices that an encoder makes on its way through a stream. A rule gives the usual one at each step, and
 * a list holds the departures from it. Tracing a stream writes that list, and rebuilding it reads the list,
 * so both run the same encoder. */
#ifndef BITQUILT_TOOLS_CHOICES_H
#define BITQUILT_TOOLS_CHOICES_H

#include "tools/imageio/streams/bytes.h"

/* Start it zeroed but for one of the first two fields. With neither, every choice is the usual one. */
typedef struct choices {
    byte_buffer *noted; /* when tracing */
    byte_reader listed; /* when rebuilding */
    uint64_t usual;     /* tracing: such choices since the last departure; rebuilding: until the next */
    bool is_counting;   /* rebuilding: `usual` has been read */
} choices;

/* Returns `seen` when tracing. A listed value above `most` fails the list. */
static inline uint32_t choose(choices *made, uint32_t usual, uint32_t seen, uint32_t most)
{
    if (made->noted != NULL) {
        if (seen == usual) {
            made->usual++;
        } else {
            put_varint(made->noted, made->usual);
            put_varint(made->noted, seen);
            made->usual = 0;
        }
        return seen;
    }
    if (!made->is_counting) {
        made->usual = made->listed.left > 0 ? get_varint(&made->listed, INT64_MAX) : UINT64_MAX;
        made->is_counting = true;
    }
    if (made->usual-- > 0) {
        return usual;
    }
    made->is_counting = false;
    return (uint32_t)get_varint(&made->listed, most);
}

#endif
