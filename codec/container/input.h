/* The bytes of a file in memory or behind callbacks. A reader looks at bytes before it takes them, so after
 * damage it can search on from where it was, even in a pipe. */
#ifndef BQ_INPUT_H
#define BQ_INPUT_H

#include "bitquilt.h"
#include "codec/base/bytes.h"

typedef struct bq_input {
    bq_source source; /* without a read function for a file in memory */
    bq_seek_function seek;
    const uint8_t *memory;
    const uint8_t *next;
    size_t available;
    uint64_t position;
    bool has_ended;
    bq_status failure; /* BQ_ERROR_IO or BQ_ERROR_MEMORY, which look like the end of the file */
    bq_buffer window;  /* start with its heap set */
} bq_input;

void bq_input_open_memory(bq_input *input, const uint8_t *data, size_t size);
/* `seek` may be NULL. */
void bq_input_open(bq_input *input, const bq_source *source, bq_seek_function seek);

/* The next `size` bytes, or fewer at the end, without taking them. They last until the next peek or move. */
bq_parser bq_input_peek(bq_input *input, size_t size);
/* Passing the end shows at the next peek. */
void bq_input_skip(bq_input *input, size_t size);

bool bq_input_can_seek(const bq_input *input);
void bq_input_seek(bq_input *input, uint64_t position);

/* Two inputs can take turns at a source that can seek. Each resumes before it reads, to put the source back
 * where it left it. */
void bq_input_open_beside(bq_input *input, const bq_input *first, uint64_t position);
void bq_input_resume(bq_input *input);

/* UINT64_MAX if the file's size is unknown. */
uint64_t bq_input_left(const bq_input *input);

#endif
