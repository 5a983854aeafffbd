/* The layouts, for callers of the library. */
#include "codec/canvas/layout.h"

bq_sample bq_layout_sample(bq_layout layout)
{
    return bq_has_samples(layout) ? bq_sample_of(layout) : BQ_SAMPLE_U8;
}

uint32_t bq_layout_channels(bq_layout layout)
{
    return bq_has_samples(layout) ? bq_channels_of(layout) : 0;
}

size_t bq_row_size(bq_layout layout, uint32_t width)
{
    return bq_layout_row_size(layout, width);
}
