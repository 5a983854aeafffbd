/* Lists and sets of places in a file. */
#include "tools/imageio/streams/places.h"

#include <stdlib.h>

#include "tools/imageio/streams/memory.h"

enum { FIRST_CAPACITY = 16 };

static size_t next_capacity(size_t capacity)
{
    return capacity != 0 ? 2 * capacity : FIRST_CAPACITY;
}

bool append_number(number_list *list, uint64_t number, failure *why)
{
    if (list->count == list->capacity) {
        uint64_t *const grown = reallocate(list->numbers, next_capacity(list->capacity), sizeof *grown, why);
        if (grown == NULL) {
            return false;
        }
        list->numbers = grown;
        list->capacity = next_capacity(list->capacity);
    }
    list->numbers[list->count++] = number;
    return true;
}

/* The offset's slot, or the empty one that it would get. */
static uint64_t *slot_of(const offset_set *set, uint64_t offset)
{
    size_t index = (size_t)(offset * UINT64_C(0x9E3779B97F4A7C15) >> 32) & (set->capacity - 1);
    while (set->slots[index] != 0 && set->slots[index] != offset) {
        index = (index + 1) & (set->capacity - 1);
    }
    return &set->slots[index];
}

bool has_offset(const offset_set *set, uint64_t offset)
{
    return set->capacity != 0 && *slot_of(set, offset) != 0;
}

bool add_offset(offset_set *set, uint64_t offset, failure *why)
{
    if (set->count >= set->capacity / 2) {
        const size_t capacity = next_capacity(set->capacity);
        const offset_set grown = {allocate(capacity, sizeof offset, why), set->count, capacity};
        if (grown.slots == NULL) {
            return false;
        }
        for (size_t i = 0; i < set->capacity; i++) {
            *slot_of(&grown, set->slots[i]) = set->slots[i];
        }
        free(set->slots);
        *set = grown;
    }
    *slot_of(set, offset) = offset;
    set->count++;
    return true;
}

static bool join(byte_range *range, byte_range later)
{
    if (later.start < range->start || later.start > range->end) {
        return false;
    }
    range->end = later.end > range->end ? later.end : range->end;
    return true;
}

bool add_range(range_set *set, uint64_t start, uint64_t size, failure *why)
{
    const byte_range range = {start, size < UINT64_MAX - start ? start + size : UINT64_MAX};
    if (size == 0 || (set->count > 0 && join(&set->ranges[set->count - 1], range))) {
        return true;
    }
    if (set->count == set->capacity) {
        tidy_ranges(set);
        if (set->count >= set->capacity / 2) {
            byte_range *const grown =
                reallocate(set->ranges, next_capacity(set->capacity), sizeof range, why);
            if (grown == NULL) {
                return false;
            }
            set->ranges = grown;
            set->capacity = next_capacity(set->capacity);
        }
    }
    set->ranges[set->count++] = range;
    return true;
}

static int compare_starts(const void *left, const void *right)
{
    const uint64_t starts[] = {((const byte_range *)left)->start, ((const byte_range *)right)->start};
    return (starts[0] > starts[1]) - (starts[0] < starts[1]);
}

void tidy_ranges(range_set *set)
{
    if (set->count == 0) {
        return;
    }
    qsort(set->ranges, set->count, sizeof *set->ranges, compare_starts);
    size_t last = 0;
    for (size_t i = 1; i < set->count; i++) {
        if (!join(&set->ranges[last], set->ranges[i])) {
            set->ranges[++last] = set->ranges[i];
        }
    }
    set->count = last + 1;
}

const byte_range *range_from(const range_set *set, uint64_t offset)
{
    size_t low = 0;
    for (size_t high = set->count; low < high;) {
        const size_t middle = low + (high - low) / 2;
        if (set->ranges[middle].end > offset) {
            high = middle;
        } else {
            low = middle + 1;
        }
    }
    return low < set->count ? &set->ranges[low] : NULL;
}

bool covers(const range_set *set, uint64_t start, uint64_t size)
{
    const byte_range *const range = range_from(set, start);
    return range != NULL && range->start <= start && range->end - start >= size;
}
