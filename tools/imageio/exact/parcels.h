/* The parcels of an exact file, and the steps in them, as its writer and its reader share them.
 * docs/format/exact.md has the layout. */
#ifndef BITQUILT_TOOLS_PARCELS_H
#define BITQUILT_TOOLS_PARCELS_H

#include "tools/imageio/embedded/inventory.h"

/* A reader must know an odd kind, and may skip an even one. */
typedef enum step_kind {
    STEP_HEAD = 1,
    STEP_TALLY = 2,
    STEP_PAGE = 3,
    STEP_NOTE = 4,
    STEP_BYTES = 5,
    STEP_COPIES = 7
} step_kind;

enum {
    MAX_PARCEL_CONTENT = 64 << 20,
    HASH_BYTES = 16,       /* of SHA-256 */
    MOST_IMPLIED_ZEROS = 3 /* that no step writes, in a row; TIFF pads its strips with so many */
};

/* A table's first number: this, and its kind. */
enum { TABLE_IS_HIGH_FIRST = 2, TABLE_ENTRY_UNIT = 4 };

/* What an exact file says of its original. */
typedef struct exact_summary {
    bq_origin origin;
    uint64_t size;
    file_status status;
    uint8_t hash[HASH_BYTES];
    uint64_t bytes[FATES];      /* of its images, by what became of them */
    char note[sizeof(failure)]; /* why no image was looked for, or "" */
} exact_summary;

void put_step(byte_buffer *steps, step_kind kind, const byte_buffer *content);

/* The content of STEP_HEAD and STEP_TALLY. */
void put_head(byte_buffer *out, const exact_summary *summary);
void get_head(byte_reader *in, exact_summary *summary);
void put_tally(byte_buffer *out, const exact_summary *summary);
void get_tally(byte_reader *in, exact_summary *summary);

/* Replaces `parcel`. Without `is_thorough`, zstd runs at a quick level. */
bool wrap_steps(byte_reader steps, bool is_thorough, byte_buffer *parcel, failure *why);

/* False for one that some other program made. */
bool is_exact_parcel(byte_reader parcel);

/* *steps points into the parcel or into `memory`, and has failed if the parcel is damaged. It fails only if
 * memory runs out. */
bool unwrap_steps(byte_reader parcel, byte_buffer *memory, byte_reader *steps, failure *why);

#endif
