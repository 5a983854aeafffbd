/* What info prints on standard output: text for people (text.c), or one line of JSON a file (json.c). */
#ifndef BITQUILT_TOOLS_REPORT_H
#define BITQUILT_TOOLS_REPORT_H

#include <stdio.h>

#include "tools/command/info/survey.h"
#include "tools/imageio/tones.h"

typedef struct report_style {
    void (*image)(const char *name, const file_survey *survey);
    void (*dictionary)(const char *name, const bq_dictionary_info *info);
    void (*shipped_dictionaries)(void);
} report_style;

extern const report_style TEXT_REPORT;
extern const report_style JSON_REPORT;

/* The name of the shipped dictionary with that ID, or NULL. */
static inline const char *shipped_name(uint32_t id)
{
    for (uint32_t i = 0; bq_dictionary_shipped(i) != NULL; i++) {
        const bq_dictionary_info *info = bq_dictionary_describe(bq_dictionary_shipped(i));
        if (info->id == id) {
            return info->name;
        }
    }
    return NULL;
}

/* Only version 2 can do without pages. */
static inline uint32_t format_version_of(const file_survey *survey)
{
    return survey->count > 0 ? survey->pages[0].header.format_version : 2;
}

typedef struct hash_text {
    char text[2 * HASH_BYTES + 1];
} hash_text;

static inline hash_text describe_hash(const exact_summary *summary)
{
    hash_text hash;
    for (size_t i = 0; i < HASH_BYTES; i++) {
        snprintf(hash.text + 2 * i, 3, "%02x", summary->hash[i]);
    }
    return hash;
}

/* NULL for no unit. */
static inline const char *unit_name(bq_unit unit)
{
    return unit == BQ_UNIT_INCH         ? "inch"
           : unit == BQ_UNIT_CENTIMETRE ? "centimetre"
           : unit == BQ_UNIT_METRE      ? "metre"
                                        : NULL;
}

/* NULL for none, or for one of a later release. */
static inline const char *origin_name(bq_origin origin)
{
    static const char *const NAMES[BQ_ORIGIN_LIMIT] = {NULL,   "PNM", "PNG", "TIFF",
                                                       "JPEG", "BMP", "GIF", "PDF"};
    return NAMES[origin];
}

/* As NumPy spells it. */
static inline const char *sample_name(bq_layout layout)
{
    static const char *const NAMES[] = {"uint8", "uint16", "uint32", "uint64",  "int8",    "int16",
                                        "int32", "int64",  NULL,     "float16", "float32", "float64"};
    return layout == BQ_LAYOUT_BITS ? "bool" : NAMES[bq_layout_sample(layout)];
}

/* The layout of a page's stored numbers, which a bi-level page may leave to its colours. */
static inline bq_layout stored_layout(const page_survey *page)
{
    return page->storage.layout == BQ_LAYOUT_BITS && page->metadata.colour_channels != 0
               ? tone_layout(&page->metadata)
               : page->storage.layout;
}

/* Plain white and black are the other way round from all else. */
static inline bool zero_is_white(const page_survey *page)
{
    return (page->storage.mapping == BQ_MAPPING_INVERTED) != (stored_layout(page) == BQ_LAYOUT_BITS);
}

static inline double ratio_value(bq_ratio ratio)
{
    return (double)ratio.numerator / ratio.denominator;
}

static inline double share_of_total(uint64_t part, const uint64_t amounts[CODING_COUNT])
{
    uint64_t total = 0;
    for (size_t i = 0; i < CODING_COUNT; i++) {
        total += amounts[i];
    }
    return total != 0 ? (double)part / (double)total : 0;
}

static inline double share_of(const uint64_t amounts[CODING_COUNT], size_t coding)
{
    return share_of_total(amounts[coding], amounts);
}

#endif
