/* info --map: a picture of how a page was coded, drawn over the page. */
#ifndef BITQUILT_TOOLS_MAP_H
#define BITQUILT_TOOLS_MAP_H

#include "tools/command/shared/coding/coded_reader.h"

enum { CODING_COUNT = BQ_CODING_LABELS + 1, GUIDANCE_COUNT = BQ_GUIDED_BY_DICTIONARY + 1 };

typedef struct coding_style {
    const char *key;   /* in JSON */
    const char *label; /* for people */
    const char *colour_name;
    uint8_t colour[3];
} coding_style;

/* By bq_coding. */
extern const coding_style CODING_STYLES[CODING_COUNT];
/* By bq_guidance. */
extern const coding_style GUIDANCE_STYLES[GUIDANCE_COUNT];

/* As coded_reader_crop(), and refuses an area that is too large for a map. */
bool crop_for_map(coded_reader *reader, rectangle *area, failure *why);

/* Draws `area` of the reader's page (all of it for a width of 0) as a PNG file, which the caller frees. */
bool draw_map(coded_reader *reader, rectangle area, uint8_t **png, size_t *size, failure *why);

#endif
