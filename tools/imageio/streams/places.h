/* Lists and sets of places in a file. Each starts zeroed, and free() releases its one pointer. */
#ifndef BITQUILT_TOOLS_PLACES_H
#define BITQUILT_TOOLS_PLACES_H

#include <stddef.h>
#include <stdint.h>

#include "tools/imageio/streams/failure.h"

typedef struct number_list {
    uint64_t *numbers;
    size_t count;
    size_t capacity;
} number_list;

bool append_number(number_list *list, uint64_t number, failure *why);

/* Of offsets other than 0. */
typedef struct offset_set {
    uint64_t *slots;
    size_t count;
    size_t capacity;
} offset_set;

bool has_offset(const offset_set *set, uint64_t offset);
bool add_offset(offset_set *set, uint64_t offset, failure *why);

typedef struct byte_range {
    uint64_t start;
    uint64_t end;
} byte_range;

typedef struct range_set {
    byte_range *ranges;
    size_t count;
    size_t capacity;
} range_set;

bool add_range(range_set *set, uint64_t start, uint64_t size, failure *why);

/* Sorts the ranges, and joins those that touch. The two functions after it need that. */
void tidy_ranges(range_set *set);

/* The first range that ends after the offset, or NULL. */
const byte_range *range_from(const range_set *set, uint64_t offset);

bool covers(const range_set *set, uint64_t start, uint64_t size);

#endif
