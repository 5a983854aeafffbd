/* Decodes any bytes as fax, PackBits or plain rows. Whatever gives pixels must also give a recipe that
 * rebuilds it, however long that is. Only ASCII85 may be spaced in ways that no recipe describes. */
#include <stdlib.h>

#include "fuzz/target.h"
#include "tools/imageio/exact/trace.h"

enum { HEAD_BYTES = 6 };

static embedded_stream describe(const uint8_t *head, size_t size)
{
    embedded_stream stream = {
        .offset = HEAD_BYTES,
        .size = size - HEAD_BYTES,
        .columns = 1 + (uint32_t)(load_number(head + 2, 2, true) % 6000),
        .rows = 1 + head[4] % 64U,
        .fax = {head[1] % 4U, (head[1] & 4) != 0, (head[1] & 8) != 0, (head[1] >> 4) % 3},
        .coding = (head[0] & 3) < CODED_FAX ? (stream_coding)(head[0] & 3) : CODED_FAX,
        .traits = head[0] >> 2 & (STREAM_INVERTED | STREAM_REVERSED | STREAM_ASCII85)};
    stream.traits &= (stream.traits & STREAM_ASCII85) != 0 ? ~(uint32_t)STREAM_REVERSED : UINT32_MAX;
    stream.width = stream.columns - head[5] % 16U % stream.columns;
    stream.height = stream.rows - head[5] / 16U % stream.rows;
    return stream;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (size < HEAD_BYTES) {
        return 0;
    }
    const embedded_stream stream = describe(data, size);
    const embedded_stream before = {0};
    failure why;
    input_file *const input = input_open_memory(data, size, &why);
    byte_buffer memory = {0};
    raster page;
    tracer state = {.fate = FATE_RECODED};
    require(input != NULL && clear_raster(&page, stream.width, stream.height, &memory, &why) &&
            trace_stream(&state, input, &stream, &before, &page, &why));
    if (state.unpacked.has_pixels && ((stream.traits & STREAM_ASCII85) == 0 || state.fate == FATE_RECODED)) {
        byte_reader written = read_buffer(&state.recipe);
        const stream_recipe recipe = get_recipe(&written, &before, &page);
        require(is_read_whole(&written) && rebuild_stream(&recipe, &page, &state.built, &why));
        const byte_reader built = state.built.bytes;
        require(built.left == state.unpacked.stored.left &&
                memcmp(built.next, data + HEAD_BYTES, built.left) == 0);
    }
    free_tracer(&state);
    free_buffer(&memory);
    input_close(input);
    return 0;
}
