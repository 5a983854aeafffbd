/* How the samples of a page are to be stored. Items come from files that may be hostile, so a form item
 * counts only if it fits the page. */
#ifndef BITQUILT_TOOLS_TIFF_FORM_H
#define BITQUILT_TOOLS_TIFF_FORM_H

#include "tools/imageio/formats/sink.h"

typedef struct tiff_form {
    uint32_t width;
    uint32_t height;
    uint32_t samples;  /* a pixel */
    uint32_t bits;     /* a sample */
    uint32_t row_bits; /* a sample in the writer's rows, where 1 means plain black and white */
    uint32_t format;
    uint32_t photometric;
    uint32_t planes; /* 1, or one a sample */
    uint32_t extra_count;
    uint32_t colour_map_size;
    /* The values of ExtraSamples and then those of ColorMap, high bytes first. free() releases them. */
    uint8_t *shorts;
} tiff_form;

/* As image_format has it. */
bool tiff_holds_stored(const bq_storage *storage);

/* Of the page in progress. */
bool choose_form(const image_writer *writer, tiff_form *form, failure *why);

bool same_form(const tiff_form *left, const tiff_form *right);

/* The bytes of a row in one plane. */
static inline uint64_t stored_row_size(const tiff_form *form)
{
    return ((uint64_t)form->width * (form->samples / form->planes) * form->bits + 7) / 8;
}

#endif
