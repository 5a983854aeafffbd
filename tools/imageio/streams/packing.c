/* Bytes under zstd. */
#include "tools/imageio/streams/packing.h"

#include <zstd.h>
#include <zstd_errors.h>

/* Past this, a level's own window would miss repeats, such as a font that is embedded twice. */
enum { LONG_CONTENT = 1 << 20, LONG_WINDOW_LOG = 25 };

bool pack_bytes(byte_reader plain, byte_reader prefix, int32_t level, byte_buffer *packed, failure *why)
{
    const size_t bound = ZSTD_compressBound(plain.left);
    uint8_t *const room = extend_buffer(packed, bound);
    ZSTD_CCtx *const context = room != NULL ? ZSTD_createCCtx() : NULL;
    if (context == NULL) {
        return FAIL_MEMORY(why, "zstd's buffers");
    }
    ZSTD_CCtx_setParameter(context, ZSTD_c_compressionLevel, level);
    if (plain.left > LONG_CONTENT) {
        ZSTD_CCtx_setParameter(context, ZSTD_c_windowLog, LONG_WINDOW_LOG);
        ZSTD_CCtx_setParameter(context, ZSTD_c_enableLongDistanceMatching, 1);
    }
    ZSTD_CCtx_refPrefix(context, prefix.next, prefix.left);
    const size_t size = ZSTD_compress2(context, room, bound, plain.next, plain.left);
    ZSTD_freeCCtx(context);
    if (ZSTD_isError(size)) {
        return FAIL_MEMORY(why, "zstd's buffers");
    }
    packed->size -= bound - size;
    return true;
}

unpacking unpack_bytes(byte_reader packed, byte_reader prefix, uint64_t limit, byte_buffer *plain,
                       failure *why)
{
    const uint64_t size = ZSTD_getFrameContentSize(packed.next, packed.left);
    if (size == ZSTD_CONTENTSIZE_ERROR || size == ZSTD_CONTENTSIZE_UNKNOWN) {
        return UNPACKING_DAMAGED;
    }
    if (size > limit) {
        return UNPACKING_PAST_LIMIT;
    }
    plain->size = 0;
    ZSTD_DCtx *const context = extend_buffer(plain, (size_t)size) != NULL ? ZSTD_createDCtx() : NULL;
    size_t result = 0;
    bool has_memory =
        context != NULL && !ZSTD_isError(ZSTD_DCtx_refPrefix(context, prefix.next, prefix.left));
    if (has_memory) {
        result = ZSTD_decompressDCtx(context, plain->data, plain->size, packed.next, packed.left);
        has_memory = ZSTD_getErrorCode(result) != ZSTD_error_memory_allocation;
    }
    ZSTD_freeDCtx(context);
    if (!has_memory) {
        describe_lack_of_memory(why, "zstd's buffers");
        return UNPACKING_FAILED;
    }
    return result == size ? UNPACKED : UNPACKING_DAMAGED;
}
