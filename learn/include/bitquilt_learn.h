/* bitquilt-learn: binarizes images, counts their patches into a store, and builds dictionaries from it.
 *
 * The library never prints or exits, and never sees an image file format. Later releases add enum values,
 * and add fields at the end of the structs that the library hands out or that begin with `struct_size`. */
#ifndef BITQUILT_LEARN_H
#define BITQUILT_LEARN_H

#include "bitquilt.h"

#ifdef __cplusplus
extern "C" {
#endif

/* ---- Binarization ----
 *
 * Take the luma of all rows and add it to a histogram, choose the threshold, then apply it. Each step takes
 * the rows in pieces of any height. A value out of range is BQ_ERROR_ARGUMENT and changes nothing. */

/* Grey or colour pixels in the caller's memory: a whole image or some of its rows. */
typedef struct bql_tone_image {
    uint32_t width;
    uint32_t height;
    uint32_t channels; /* interleaved: 1 grey; 2 grey, alpha; 3 RGB; 4 RGBA. Alpha is not premultiplied. */
    uint32_t maximum;  /* full intensity. Up to 255 a sample is a byte, up to 65535 a native uint16_t. */
    size_t stride;     /* bytes from one row to the next */
    const void *samples;
} bql_tone_image;

#define BQL_LUMA_LEVELS 256

/* Writes one byte a pixel to `luma`, in rows `luma_stride` apart, and adds each to `histogram` unless that is
 * NULL. Samples are rounded to 8 bits, so that a picture has one luma at any depth, and laid over white; then
 * luma = (19595 R + 38470 G + 7471 B + 32768) >> 16. A sample above the maximum counts as the maximum. */
BQ_API bq_status bql_luma(const bql_tone_image *image, uint8_t *luma, size_t luma_stride,
                          uint64_t histogram[BQL_LUMA_LEVELS]);

/* The lowest threshold that maximises Otsu's between-class variance, exactly, for up to 2^56 pixels. An image
 * of one luma has no two classes and gets 127: it turns white if it is light and black if it is dark. */
BQ_API uint8_t bql_otsu_threshold(const uint64_t histogram[BQL_LUMA_LEVELS]);

/* Fills `result`, of either layout, from as many luma bytes: those above `threshold` are white. */
BQ_API bq_status bql_apply_threshold(const uint8_t *luma, size_t luma_stride, uint8_t threshold,
                                     const bq_image *result);

#ifdef __cplusplus
}
#endif

#endif
