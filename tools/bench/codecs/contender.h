/* A codec in the benchmark: pixels to a whole file and back, in memory and on one thread. */
#ifndef BITQUILT_BENCHMARK_CONTENDER_H
#define BITQUILT_BENCHMARK_CONTENDER_H

#include "bitquilt.h"

/* Allocated once, and large enough for any codec's output. */
typedef struct memory_file {
    uint8_t *data;
    size_t capacity;
    size_t size;
    size_t position;
} memory_file;

/* Both move the position, and return how many bytes there were, or were room for. */
size_t memory_write(memory_file *file, const void *data, size_t size);
size_t memory_read(memory_file *file, void *data, size_t size);

/* What a program that codes many images would keep between them. */
typedef struct contexts {
    bq_encoder *encoder;
    bq_decoder *decoder;
} contexts;

/* Images have no gap between rows. Decoding fills one of the right size. */
typedef struct contender {
    const char *name;
    bool (*encode)(const contexts *kept, const bq_image *image, memory_file *file);
    bool (*decode)(const contexts *kept, memory_file *file, const bq_image *image);
    uint64_t max_flips; /* as BQ_OPTION_MAX_FLIPS */
    bq_method method;   /* 0 for a peer */
    bool no_shapes;
    bool plain; /* kernels */
} contender;

extern const contender jbig_contender;
extern const contender g4_contender;
extern const contender png_contender;
extern const contender jpegls_contender;

contender bitquilt_contender(bq_method method);

#endif
