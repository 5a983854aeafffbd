/* Follows any bytes as the parcel of an exact file, beside a fixed page. It must write nothing past the size
 * that it states, nor past the limit. */
#include <stdlib.h>
#include <unistd.h>

#include "fuzz/target.h"
#include "tools/imageio/exact/restore.h"
#include "tools/imageio/streams/descriptors.h"

enum { WIDTH = 61, HEIGHT = 24, MOST_BYTES = 1 << 16 };

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const byte_reader parcel = {data, size, false};
    if (!is_exact_parcel(parcel)) {
        return 0;
    }
    failure why = {""};
    byte_buffer memory = {0};
    raster page;
    restorer state = {open_scratch_file(), MOST_BYTES};
    require(state.descriptor >= 0 && clear_raster(&page, WIDTH, HEIGHT, &memory, &why));
    for (size_t i = 0; i < memory.size; i++) {
        memory.data[i] = (uint8_t)(i * i / 16);
    }
    tidy_packed_rows(page.bytes, WIDTH, HEIGHT, false);
    const bool done = restore_parcel(&state, parcel, &why) &&
                      (!state.has_page_step || restore_page(&state, 0, &page, &why)) &&
                      finish_restoring(&state, &why);
    const uint64_t written = (uint64_t)lseek(state.descriptor, 0, SEEK_END);
    require(done == (why.text[0] == '\0') && written <= state.summary.size && written <= MOST_BYTES);
    close(state.descriptor);
    free_restorer(&state);
    free_buffer(&memory);
    return 0;
}
