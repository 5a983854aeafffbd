/* Writes the framing of a .bq file around coded tiles, front to back. */
#ifndef BQ_ENCODE_FRAMES_H
#define BQ_ENCODE_FRAMES_H

#include "codec/container/batch.h"
#include "codec/container/encode_slices.h"
#include "codec/container/frames.h"

typedef struct bq_framer {
    bq_write_function write;
    void *user;
    bq_cpu cpu;
    bq_failure *failure;
    uint64_t written;
    uint32_t pages;
    uint32_t page_checksum;
    bool is_lone;
    uint64_t last_indexed; /* the offset of the index's latest entry */
    bq_buffer out;         /* bytes on their way to `write` */
    bq_buffer body;        /* of a frame */
    bq_buffer index;
    bq_slice_writer slices;
    bq_piece pieces[BQ_PIECE_SLOTS];
} bq_framer;

void bq_framer_init(bq_framer *framer, bq_failure *failure);
void bq_framer_free(bq_framer *framer);

/* Starts a file. Nothing is written before its first page or parcel. */
void bq_framer_begin(bq_framer *framer, bq_write_function write, void *user);

/* Writes the records of `count` jobs, after the page's header if they begin the page. The header has its
 * profile and its attachments themselves; `is_last` must be right if the page has one tile, and the jobs then
 * be all of its records. A slice may be held back until a later call. */
bq_status bq_frame_tiles(bq_framer *framer, const bq_header *header, const bq_job *jobs, size_t count);

bq_status bq_frame_parcel(bq_framer *framer, const uint8_t *data, size_t size);

bq_status bq_framer_finish(bq_framer *framer);

/* The size of a file of this page alone. With passes, it is the size up to the first of them. */
bq_status bq_size_alone(const bq_header *header, const bq_job *jobs, bq_cpu cpu, bq_failure *failure,
                        uint64_t *size);

#endif
