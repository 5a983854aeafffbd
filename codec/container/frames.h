/* The framing of a .bq file, as its writer and its reader share it: frames, records and their checks.
 * docs/format/container.md has the layout. */
#ifndef BQ_FRAMES_H
#define BQ_FRAMES_H

#include "codec/container/header.h"

/* A reader must know an odd kind, and may skip an even one. */
typedef enum bq_frame_kind {
    BQ_FRAME_PAGE = 1,
    BQ_FRAME_PIECE = 2,
    BQ_FRAME_END = 3,
    BQ_FRAME_PARCEL = 4,
    BQ_FRAME_SLICES = 5,
    BQ_FRAME_KINDS = 16
} bq_frame_kind;

enum {
    BQ_FRAME_MARKER = 0xE0B9, /* its first byte names no method, and so begins no lone page */
    BQ_MARKER_BYTES = 2,
    BQ_MAX_FRAME_BODY = 96 << 20,
    BQ_LENGTH_CHECK_BYTES = 3,
    BQ_PIECE_SLOTS = 64,
    BQ_OFFSET_BYTES = 6,
    BQ_INDEX_ENTRY_BYTES = 4 + BQ_OFFSET_BYTES,
    BQ_END_TAIL_BYTES = 4 + 4 /* the numbers of pages and of entries */
};

enum {
    BQ_SLICE_HEADER = 0,      /* the entry of a slices frame that holds a header; any other holds a tile */
    BQ_NO_SLICE_KIND = 1 << 8 /* in place of the latest tile's kind, before the frame's first */
};

_Static_assert(BQ_PIECE_SLOTS > 1 + BQ_MAX_ATTACHMENTS && BQ_MAX_FRAME_BODY > BQ_MAX_ATTACHED_BYTES,
               "any page's pieces fit");

_Static_assert(BQ_MAX_FRAME_BODY > BQ_MAX_PARCEL_BYTES, "any parcel fits");

/* A piece is a profile or an attachment in a frame of its own. Pages share those that are in a slot. */
typedef struct bq_piece {
    uint64_t offset;    /* of its frame, as written; 0 for an empty slot */
    uint32_t last_page; /* the writer's latest that has it */
    bq_buffer bytes;
} bq_piece;

/* It covers the frame's offset too, so that a .bq file among another's bytes is never taken for its pages. */
uint32_t bq_frame_checksum(bq_cpu cpu, uint64_t offset, const uint8_t *frame, size_t size);

/* Lets a reader trust a record's length, and tell after damage which record it has found. */
static inline uint32_t bq_length_check(uint32_t length, uint64_t record)
{
    return ((length * UINT32_C(0x9E3779B1) >> 8) + (uint32_t)record) & 0xFFFFFF;
}

static inline uint32_t bq_record_size(uint32_t length)
{
    return bq_varint_size(length) + BQ_LENGTH_CHECK_BYTES + length + BQ_CHECKSUM_BYTES;
}

/* A tile's checksum goes on from its page's, so that tiles or pages that change places are noticed. A page's
 * is that of its frame or, if it has none, this. */
uint32_t bq_bare_page_checksum(bq_cpu cpu, uint32_t version, uint32_t page_index, const uint8_t *header,
                               size_t size);
uint32_t bq_tile_checksum(bq_cpu cpu, uint32_t page_checksum, uint64_t tile_index, const uint8_t *data,
                          size_t size);

#endif
