/* The original of an exact file: what the file says of it, and getting it back. */
#ifndef BITQUILT_TOOLS_ORIGINAL_H
#define BITQUILT_TOOLS_ORIGINAL_H

#include "tools/command/shared/coding/batch.h"
#include "tools/command/shared/coding/coded_reader.h"
#include "tools/imageio/exact/parcels.h"

typedef struct exact_file {
    bool is_exact; /* false too if its first parcel is lost */
    bool has_pages;
    bool is_damaged; /* between the pages, as far as it was read */
    exact_summary summary;
} exact_file;

/* Goes past any damage without a word. Unless `is_whole`, the summary lacks its tally and its note. A pipe
 * that may be exact is made seekable. */
bool read_exact_file(bq_decoder *decoder, input_file *input, bool is_whole, exact_file *file, failure *why);

/* Whether the original has images that a reader of its format would give, and that are no pages. */
bool has_other_images(const exact_summary *summary);

/* Rebuilds the original from `coded` in an empty file, and checks it. With a log it goes on past damage, and
 * leaves zeros for what is lost. A failure to write counts as the output's. */
bool restore_original(job *task, input_file *coded, int descriptor, damage_log *damage);

/* The same in a scratch file, whose descriptor it returns; or -1. */
int restore_to_scratch_file(job *task, input_file *coded, damage_log *damage);

typedef struct fate_style {
    const char *key; /* in JSON */
    const char *label;
} fate_style;

/* The last is for the bytes that belong to no image. */
extern const fate_style FATE_STYLES[FATES + 1];

/* `fate` is an index into those. */
uint64_t bytes_of_fate(const exact_summary *summary, size_t fate);

#endif
