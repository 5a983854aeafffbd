/* What the parts of the reader of framed pages share: framed.c walks frames and records, slices.c the pages
 * inside a slices frame, pieces.c gives a page its profile and attachments, and index.c finds a page from the
 * end of the file. */
#ifndef BQ_FRAMED_H
#define BQ_FRAMED_H

#include "codec/container/recovery.h"

typedef struct bq_frame {
    bq_frame_kind kind;
    bq_parser body;  /* valid until the input is next used */
    size_t size;     /* of all of it */
    uint64_t offset; /* at which it was written */
    uint32_t checksum;
} bq_frame;

static inline bool bq_holds_pages(bq_frame_kind kind)
{
    return kind == BQ_FRAME_PAGE || kind == BQ_FRAME_SLICES;
}

/* Looks at the frame that is next in the input. BQ_ERROR_TRUNCATED if what is there may be the start of one,
 * and BQ_ERROR_DAMAGED if not. Even then `size` is set if only the checksum is wrong, and is else 0. */
bq_status bq_peek_frame(bq_reader *reader, bq_frame *frame);

/* Searches from here for a sound frame. */
bool bq_find_frame(bq_reader *reader);

/* Both make a page of a slices frame the current one: the first, whose number has been read from the body, or
 * the next. If the frame breaks a rule and reading goes on, the rest of it is dropped and no page is current.
 */
bq_status bq_open_slices(bq_reader *reader, bq_frame frame);
bq_status bq_next_slice(bq_reader *reader);

/* Puts a piece in its slot. */
bq_status bq_keep_piece(bq_reader *reader, bq_frame frame);

/* Replaces the offsets in a framed page's header with the pieces that they stand for. */
bq_status bq_gather_pieces(bq_reader *reader);

bq_status bq_unpack_profile(bq_reader *reader, bq_attachment packed);

/* Sets reader->shift, once, by where the end frame was written. */
void bq_seek_shift(bq_reader *reader);

/* Moves to the frame of the wanted page, or of one shortly before it, if the index leads there and that
 * helps. */
void bq_follow_index(bq_reader *reader);

#endif
