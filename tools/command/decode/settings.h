/* What the parts of decode share: its settings, and the page that follows from them. */
#ifndef BITQUILT_TOOLS_DECODE_SETTINGS_H
#define BITQUILT_TOOLS_DECODE_SETTINGS_H

#include "tools/command/decode/page_range.h"
#include "tools/command/shared/coding/batch.h"
#include "tools/command/shared/coding/original.h"
#include "tools/imageio/colours.h"
#include "tools/imageio/writer.h"

typedef struct decode_settings {
    coding_settings common;
    const char *format_name;
    const char *crop_text;
    const char *page_text; /* NULL unless some pages are picked */
    uint64_t passes;
    bool binarize;
    bool salvage;
    bool strip;

    const image_format *format; /* NULL to choose one for each file */
    bool format_is_default;     /* that of a stream */
    bool needs_exact;           /* the name of the output tells no format */
    bool *is_misused;           /* set once a pipe turns out not to be exact, after all */
    bool wants_original;
    rectangle crop;
    page_range pages;
} decode_settings;

static inline bool is_binarized(const decode_settings *settings, const bq_page *page)
{
    return settings->binarize && page->layout == BQ_LAYOUT_BITS &&
           (page->metadata->colour_channels != 0 || page->storage->pair != NULL);
}

static inline image_page page_to_write(const decode_settings *settings, const bq_page *coded,
                                       const item_list *items)
{
    image_page page = stored_page(coded, items);
    if (is_binarized(settings, coded)) {
        clear_colours(&page.metadata);
        page.storage = (bq_storage){.struct_size = sizeof page.storage, .layout = BQ_LAYOUT_BITS};
    }
    /* A profile goes with the colours that it describes. */
    if (is_binarized(settings, coded) || settings->strip) {
        page.metadata.icc_profile_size = 0;
    }
    return page;
}

/* From a pass over the pages' headers. NULL on failure. */
const image_format *choose_format(job *task);

/* Writes the wanted pages to the job's output, which it opens. */
bool decode_images(job *task);

/* `start` is what read_exact_file() has found at the file's start. */
bool decode_exact(job *task, const exact_file *start);

#endif
