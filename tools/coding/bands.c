/* Takes a page through memory a band of rows at a time. */
#include "tools/coding/bands.h"

#include <stdlib.h>

#include "tools/image/colours.h"

/* Stays in the cache between being filled and being used. */
enum { BAND_SIZE = 1 << 18 };

bool for_each_band(uint32_t width, uint32_t height, band_function fill, band_function use, void *user,
                   failure *why)
{
    const size_t stride = packed_row_size(width);
    const uint32_t most_rows = (uint32_t)(BAND_SIZE / stride + 1);
    bq_image band = {width, most_rows < height ? most_rows : height, BQ_LAYOUT_BITS, stride, NULL};
    band.pixels = malloc(stride * band.height);
    bool done = band.pixels != NULL || FAIL_MEMORY(why);
    for (uint32_t left = height; done && left > 0; left -= band.height) {
        band.height = band.height < left ? band.height : left;
        done = fill(user, &band) && (use == NULL || use(user, &band));
    }
    free(band.pixels);
    return done;
}
