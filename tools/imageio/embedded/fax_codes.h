/* What the decoder and the encoder of CCITT fax share: the codes of ITU-T T.4, and rows as lists of changes.
 */
#ifndef BITQUILT_TOOLS_FAX_CODES_H
#define BITQUILT_TOOLS_FAX_CODES_H

#include "tools/imageio/embedded/bits.h"

enum {
    RUN_CODES = 104, /* 64 terminating codes, and make-up codes for the multiples of 64 */
    LONGEST_MAKE_UP = 2560,
    LONGEST_RUN_CODE = 13,
    LONGEST_MODE_CODE = 7,
    END_OF_LINE_BITS = 12, /* eleven zeros and a one */
    FARTHEST_VERTICAL = 3
};

/* The first seven are vertical: a1 - b1 + FARTHEST_VERTICAL. */
enum { PASS_CODE = 7, HORIZONTAL_CODE = 8, MODE_CODES = 9 };

typedef struct fax_code {
    uint16_t bits;
    uint16_t length;
} fax_code;

typedef struct fax_meaning {
    uint16_t value;  /* a run's length, or a mode's code */
    uint16_t length; /* 0 where the bits start no code */
} fax_meaning;

/* Colour 0 is white. */
typedef struct fax_tables {
    fax_code runs[2][RUN_CODES];
    fax_code modes[MODE_CODES];
    fax_meaning run_at[2][1 << LONGEST_RUN_CODE];
    fax_meaning mode_at[1 << LONGEST_MODE_CODE];
} fax_tables;

const fax_tables *the_fax_tables(void);

/* A row's changes are the columns, in rising order, whose pixel differs from the one before. A row starts
 * white. After them stand several copies of the width, so that looking ahead needs no check. */
typedef struct fax_rows {
    int32_t columns;
    int32_t *above;
    int32_t *current;
    int32_t *memory;
} fax_rows;

/* The row above starts white. free() releases `memory`. */
bool open_fax_rows(fax_rows *rows, uint32_t columns, failure *why);

void end_changes(const fax_rows *rows, int32_t *end);

static inline void step_down(fax_rows *rows)
{
    int32_t *const above = rows->above;
    rows->above = rows->current;
    rows->current = above;
}

/* The place of T.4's b1 among the changes above, for a0 of that colour. *first moves on to the first change
 * past a0. */
static inline size_t find_b1(const int32_t *above, size_t *first, int32_t a0, size_t colour)
{
    while (above[*first] <= a0) {
        ++*first;
    }
    return *first + ((*first ^ colour) & 1);
}

#endif
