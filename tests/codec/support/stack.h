/* The slices of a volume, in the layouts that the command would give them, and a file of them. */
#ifndef BITQUILT_TESTS_STACK_H
#define BITQUILT_TESTS_STACK_H

#include "tests/codec/support/book.h"

enum { MOST_SLICES = 80 };

typedef struct stack {
    bq_image pages[MOST_SLICES];
    uint32_t count;
    bq_layout layout; /* of the labels */
    /* A bit for each page: it has an attachment of its own, or a parcel comes before it. */
    uint64_t attached;
    uint64_t parcels;
    bq_buffer file;
} stack;

/* Zeros, with no gap between rows. The caller frees the pixels. */
bq_image blank_page(uint32_t width, uint32_t height, bq_layout layout);

/* A disc that drifts from slice to slice. Each character of `values` is a slice, and says how many values it
 * has: '1' and '2' are bi-level, and '3' has the layout. There is no file yet. */
stack paint_stack(const char *values, uint32_t width, uint32_t height, bq_layout layout);
void free_stack(stack *made);

/* Every other page is pulled, and the rest come in pieces. Replaces made->file. */
bq_status write_stack(bq_encoder *encoder, stack *made);
void encode_stack(stack *made, recipe how, uint32_t group);

/* Decodes the current page, and asserts that it is `expected` if that works. */
bq_status read_slice(bq_decoder *decoder, const bq_image *expected);

/* Asserts that the file decodes to its pages, and that their places are those digits unless that is NULL. */
void assert_places(const stack *made, const char *places);

typedef struct slices_frame {
    size_t start;
    size_t body;
    size_t end; /* after the checksum */
    uint32_t first_page;
} slices_frame;

/* Finds up to MOST_SLICES of them, and returns how many. */
uint32_t find_slices_frames(const bq_buffer *file, slices_frame *frames);

#endif
