/* Walks the framing of a .bq file: pages and their checked, still coded tiles. */
#ifndef BQ_READER_H
#define BQ_READER_H

#include "codec/container/backlog.h"
#include "codec/container/batch.h"
#include "codec/container/frames.h"
#include "codec/container/input.h"
#include "codec/container/options.h"

typedef struct bq_reader bq_reader;

/* One of the three ways in which a file holds its pages. */
typedef struct bq_framing {
    /* Passes what is left of the current page, and fills the header of the next. */
    bq_status (*next_page)(bq_reader *reader);
    /* Moves past that record. *tile is valid until the input is next used. */
    bq_fault (*read_record)(bq_reader *reader, uint64_t record, bq_parser *tile);
} bq_framing;

extern const bq_framing bq_framed_pages;
extern const bq_framing bq_lone_page;
extern const bq_framing bq_version_1_pages;

/* A slices frame, which the input has moved past. */
typedef struct bq_slice_reader {
    bq_buffer body;
    bq_parser rest; /* of the body */
    bq_parser tile; /* of the current page */
    uint64_t position;
    uint32_t first_page;
    uint32_t first_place;
    uint32_t kind; /* of the latest tile */
    /* The header that holds, and the one that held before it. */
    bq_buffer current;
    bq_buffer earlier;
    /* Whether the pieces of the parsed header have been gathered, and whether any was lost. */
    bool has_pieces;
    bool lacks_pieces;
} bq_slice_reader;

struct bq_reader {
    bq_input input;
    const bq_options *options;
    bq_failure *failure;
    bq_damage_function report; /* NULL unless the caller salvages */
    void *report_user;
    bq_write_function take_parcel; /* or NULL */
    void *parcel_user;
    const bq_dictionary *dictionary; /* the caller's, or NULL */

    const bq_framing *framing;
    uint64_t start;      /* of what follows the signature */
    uint32_t pages_read; /* or lost */
    uint32_t pages_known;
    bool is_seeking; /* only page `wanted` matters */
    uint32_t wanted;
    uint64_t checked_in_vain; /* bytes */

    bool is_in_page;
    bool is_in_slices; /* that page is one of `slices` */
    bq_header header;
    bq_buffer header_bytes;
    uint32_t page_checksum;
    uint64_t next_record;
    bq_fault passed; /* of the records before the next that a search has passed over */

    size_t lone_tile_size;

    /* Framed pages. If bytes have been inserted or cut out, later frames lie `shift` after where they were
     * written. */
    bool has_sought_shift;
    bool has_met_shift;
    int64_t shift;
    bq_piece pieces[BQ_PIECE_SLOTS];
    bq_buffer profile;
    uint64_t profile_offset; /* of the piece that it was unpacked from, or 0 */
    bool skips_pieces;
    bq_backlog backlog;
    bq_slice_reader slices;
};

static inline void bq_leave_page(bq_reader *reader)
{
    reader->is_in_page = reader->is_in_slices = false;
}

void bq_reader_init(bq_reader *reader, const bq_options *options, bq_failure *failure);
void bq_reader_free(bq_reader *reader);

/* Checks the signature at the start of reader->input. */
bq_status bq_reader_start(bq_reader *reader);

/* Starts on the framed file that `first` is reading, which can seek. It reads only tiles, and gets past
 * damage without a word. Each of the two calls bq_input_resume() after the other has read. */
void bq_reader_start_beside(bq_reader *reader, const bq_reader *first);

/* Both fill reader->header, or return BQ_END. */
bq_status bq_reader_next_page(bq_reader *reader);
bq_status bq_reader_seek_page(bq_reader *reader, uint32_t index);

/* Reads a record of the current page into job->coded, with BQ_TILE_READ_SLACK bytes of room after it. They
 * are asked for in rising order; those of each pass are numbered on from the last. With salvage, damage is no
 * failure, and goes to job->fault. */
bq_status bq_reader_read_tile(bq_reader *reader, uint64_t record, bq_job *job);

/* Replaces `coded` with the tile and BQ_TILE_READ_SLACK bytes of room. False if memory runs out. */
bool bq_copy_tile(bq_buffer *coded, bq_parser tile);

/* The caller's or a shipped one; NULL if none has that ID. */
const bq_dictionary *bq_reader_find_dictionary(const bq_reader *reader, uint32_t id);

bq_status bq_fail_at_tile(bq_failure *failure, const bq_page *page, bq_fault fault);

#endif
