/* A page's stored values as labels, and how many different ones each page and the file have. */
#ifndef BITQUILT_TOOLS_INFO_LABELS_H
#define BITQUILT_TOOLS_INFO_LABELS_H

#include "bitquilt.h"
#include "tools/imageio/streams/failure.h"

/* A label is the bits of a pixel's stored samples, the first highest. So a value is the same label on a
 * bi-level page as on any other. */
typedef struct label_form {
    size_t sample_size; /* 0 for packed bits */
    size_t channels;
    uint64_t of_bits[2];
} label_form;

/* The page is one that was decoded as stored numbers. False if a pixel has more than 64 bits. */
bool find_label_form(const bq_page *page, label_form *form);

uint64_t label_at(const label_form *form, const uint8_t *row, size_t x);

/* One to one, and every bit of the label moves all bits of the result. 0 stays 0. */
uint64_t scatter_label(uint64_t label);

/* Starts zeroed. */
typedef struct label_census {
    struct label_slot *slots;
    size_t capacity; /* a power of two */
    uint64_t salt;
    uint64_t count; /* over all pages */
} label_census;

/* Adds to *count the labels that the page has not shown before. `page` counts from 1, and never falls. */
bool count_labels(label_census *census, const label_form *form, const bq_image *rows, uint64_t page,
                  uint64_t *count, failure *why);

void free_census(label_census *census);

#endif
