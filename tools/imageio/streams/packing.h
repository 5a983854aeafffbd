/* Bytes under zstd, as bundles and exact files keep them. */
#ifndef BITQUILT_TOOLS_PACKING_H
#define BITQUILT_TOOLS_PACKING_H

#include "tools/imageio/streams/bytes.h"

/* A `prefix` counts as having come before the bytes. It may be empty. */

/* Adds a zstd frame that states its content's size. */
bool pack_bytes(byte_reader plain, byte_reader prefix, int32_t level, byte_buffer *packed, failure *why);

typedef enum unpacking { UNPACKED, UNPACKING_DAMAGED, UNPACKING_PAST_LIMIT, UNPACKING_FAILED } unpacking;

/* Replaces `plain`. The cause is set only for UNPACKING_FAILED, when memory has run out. */
unpacking unpack_bytes(byte_reader packed, byte_reader prefix, uint64_t limit, byte_buffer *plain,
                       failure *why);

#endif
