/* decode --page: which pages are wanted, and the way through a file to them. */
#ifndef BITQUILT_TOOLS_DECODE_PAGE_RANGE_H
#define BITQUILT_TOOLS_DECODE_PAGE_RANGE_H

#include "tools/command/shared/cli/arguments.h"
#include "tools/command/shared/coding/coded_reader.h"

/* Inclusive, and counted from 1. */
typedef struct page_range {
    uint64_t first;
    uint64_t last;
} page_range;

#define TO_THE_END UINT64_MAX
#define ALL_PAGES ((page_range){1, TO_THE_END})

/* Reads N, A-B or A-. Gives EXIT_DONE, or reports wrong usage. */
exit_status parse_page_range(const command *self, const char *text, page_range *range);

/* The last page of the range that the reader's file is known to have. */
uint64_t last_known_page(page_range range, const coded_reader *reader);

/* Fails if a file that can seek ends before the range does, so that no page is decoded in vain. */
bool check_range_end(page_range range, bq_decoder *decoder, input_file *input, failure *why);

/* Moves to the range's next page. With `salvage` that is its next sound one. */
page_result next_page_in_range(page_range range, bool salvage, coded_reader *reader, failure *why);

/* Whether the damage is to pages outside the range alone. */
bool spares_range(page_range range, const bq_damage *damage);

/* A bq_damage_function that goes on in silence. */
bool ignore_damage(void *user, const bq_damage *damage);

#endif
