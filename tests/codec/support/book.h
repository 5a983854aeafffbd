/* A file of many pages, and what a decoder makes of it after damage. */
#ifndef BITQUILT_TESTS_BOOK_H
#define BITQUILT_TESTS_BOOK_H

#include "tests/codec/support/coding.h"

enum { BOOK_PAGES = 20, BOOK_TILE = 64, BOOK_TILES = 6 };

typedef struct book {
    bq_image pages[BOOK_PAGES];
    uint8_t shared[600]; /* the ICC profile and an attachment of every page; each also has one of its own */
    bq_buffer file;
    size_t starts[BOOK_PAGES + 1]; /* of each page's header, and of what follows the last page */
    size_t ends[BOOK_PAGES];
} book;

book make_book(void);

/* The same pages without metadata, framed as the first release did. */
book make_version_1_book(void);

void free_book(book *made);

/* A file in memory behind callbacks, which count what is asked of them. */
typedef struct counted_file {
    const bq_buffer *file;
    uint64_t position;
    uint64_t reads;
} counted_file;

typedef enum access { IN_MEMORY, SEEKABLE, PIPED, ACCESSES } access;

bq_status open_with(bq_decoder *decoder, counted_file *source, access how);

typedef struct salvaged {
    uint32_t whole; /* a bit for each page */
    uint32_t sound_tiles;
    uint32_t reports;
} salvaged;

/* Asserts that each tile either is right, or has been reported and is striped, and likewise the metadata. */
salvaged salvage(const book *original, const bq_buffer *file, access how);

/* Whether the page decodes by itself. If it does, asserts that it is right. */
bool decodes_alone(const book *original, const bq_buffer *file, uint32_t index, access how);

#endif
