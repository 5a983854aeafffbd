/* The marks of the page sample, piece by piece, as the encoder would list them. */
#ifndef BQL_SHEETS_H
#define BQL_SHEETS_H

#include "codec/methods/shapes/matcher.h"
#include "learn/pages/page_sample.h"

typedef struct bql_sheet {
    uint32_t width;
    uint32_t height;
    bq_marks marks;
} bql_sheet;

/* Adds a bql_sheet to `sheets` for each piece that looks like print, unless those are few. False if memory
 * runs out on its heap. */
bool bql_gather_sheets(const bql_page_sample *sample, uint32_t threads, bq_buffer *sheets);
void bql_free_sheets(bq_buffer *sheets);

#endif
