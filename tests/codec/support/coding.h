/* Short ways to encode and decode in the codec's tests. */
#ifndef BITQUILT_TESTS_CODING_H
#define BITQUILT_TESTS_CODING_H

#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "codec/base/bytes.h"
#include "tests/codec/support/pictures.h"

#include <cmocka.h>

/* All zeros is none. */
typedef struct allowed_loss {
    uint64_t flips;
    uint64_t bytes;
    bool specks;
    uint32_t passes;
} allowed_loss;

typedef struct recipe {
    bq_method method;
    uint32_t tile_size;
    uint32_t threads; /* 0 for 1 */
    bool plain;
    const bq_dictionary *dictionary;
    allowed_loss loss;
} recipe;

/* The methods for bi-level images, one after another from 0; 0 after the last. */
bq_method next_method(bq_method method);

void configure_encoder(bq_encoder *encoder, recipe how);
bq_encoder *encoder_for(recipe how);
bq_decoder *decoder_for(recipe how);

/* Both assert that it works. The caller frees the buffer. */
bq_buffer encode_picture(const bq_image *image, recipe how);
bq_buffer encode_and_report(const bq_image *image, recipe how, bq_loss_report *report);

/* Decodes the first page and reads on to the end of the file. The caller frees the pixels whatever the
 * result. */
bq_status decode_picture(bq_decoder *decoder, const uint8_t *data, size_t size, bq_image *image);

void assert_decodes_to(const bq_buffer *file, recipe how, const bq_image *expected);
void assert_same_bytes(const bq_buffer *a, const bq_buffer *b);

/* A bq_write_function for a bq_buffer. */
bool append_to(void *buffer, const uint8_t *data, size_t size);

/* A bq_rows_function for one. */
bool append_rows(void *pixels, const bq_image *rows);

bq_buffer read_golden(const char *name);

/* Asserts that `encoded` equals the golden file in version-2/. With a `folder`, it writes it there instead.
 */
void match_new_golden(const char *name, const bq_buffer *encoded, const char *folder);

/* The same, and that the golden file of version 1 decodes to the same pixels. */
void match_golden(const char *name, const bq_buffer *encoded, const char *folder);

/* As match_new_golden(), for another folder of golden/. */
void match_golden_in(const char *subfolder, const char *name, const bq_buffer *encoded, const char *folder);

/* A small dictionary that is not shipped. The caller closes it. */
bq_dictionary *open_golden_dictionary(void);

#endif
