/* A file of pages in groups, and reading it back in any order. */
#ifndef BITQUILT_TESTS_VOLUME_H
#define BITQUILT_TESTS_VOLUME_H

#include "tests/codec/support/book.h"

enum { VOLUME_PAGES = 8, VOLUME_GROUP = 3, VOLUME_TILE = 64 };

typedef struct volume {
    bq_image pages[VOLUME_PAGES];
    uint32_t count;
    bq_buffer file;
} volume;

/* Pages of one to six tiles, among them flat, raw, inverted and dithered ones. There is no file yet. */
volume paint_volume(uint64_t seed);
void free_volume(volume *made);

/* Every other page is pulled. Replaces `file`. */
bq_status write_pages(bq_encoder *encoder, const volume *from, bq_buffer *file);

/* With tiles of VOLUME_TILE. The caller frees the buffer. */
bq_buffer encode_volume(const volume *from, recipe how, uint32_t group);
volume make_volume(uint64_t seed, bq_method method);

/* Decodes the current page, and asserts that it is `expected` if that works. */
bq_status read_and_compare(bq_decoder *decoder, const bq_image *expected);

#endif
