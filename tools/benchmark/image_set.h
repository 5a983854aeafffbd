/* The images under one path, binarized and held in memory. */
#ifndef BITQUILT_BENCHMARK_IMAGE_SET_H
#define BITQUILT_BENCHMARK_IMAGE_SET_H

#include "bitquilt.h"

typedef struct image_set {
    bq_image *images; /* the first page of each file */
    size_t count;
    uint64_t pixels;
    size_t largest; /* bytes of pixels */
} image_set;

/* Reports its failures. Call free_image_set() whatever the result. */
bool load_image_set(image_set *set, const char *path);
void free_image_set(image_set *set);

#endif
