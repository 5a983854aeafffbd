#include "codec/methods/labels/label_list.h"

/* The slot that holds the value, or the empty one that would. */
static uint32_t *slot_of(const bq_label_list *list, uint64_t value)
{
    uint32_t *const slots = (uint32_t *)(void *)list->slots.data;
    const size_t mask = list->slots.size / sizeof *slots - 1;
    const uint64_t stirred = (value ^ value >> 32) * UINT64_C(0x9E3779B97F4A7C15);
    size_t slot = (size_t)((stirred ^ stirred >> 29) * UINT64_C(0x9E3779B97F4A7C15) >> 32) & mask;
    while (slots[slot] != 0 && bq_label_values(list)[slots[slot] - 1] != value) {
        slot = (slot + 1) & mask;
    }
    return slots + slot;
}

bool bq_add_label(bq_label_list *list, uint64_t value, bool findable)
{
    bq_put_bytes(&list->values, &value, sizeof value);
    bq_put_bytes(&list->uses, &(bq_label_use){0}, sizeof(bq_label_use));
    if (list->values.failed || list->uses.failed) {
        return false;
    }
    if (list->count < BQ_RECENT_LABELS) {
        list->recent[list->count] = list->count;
    }
    uint32_t first = list->count++;
    if (findable && (size_t)list->count * 2 * sizeof(uint32_t) > list->slots.size) {
        const size_t size = sizeof(uint32_t) << (bq_top_bit(list->count) + 3);
        if (bq_buffer_scratch(&list->slots, size) == NULL) {
            return false;
        }
        memset(list->slots.data, 0, size);
        first = 0;
    }
    for (uint32_t label = first; findable && label < list->count; label++) {
        *slot_of(list, bq_label_values(list)[label]) = label + 1;
    }
    return true;
}

uint32_t bq_find_label(const bq_label_list *list, uint64_t value)
{
    return list->count > 0 ? *slot_of(list, value) - 1 : BQ_NO_LABEL;
}

void bq_make_label_recent(bq_label_list *list, uint32_t label)
{
    uint32_t moved = label;
    for (size_t i = 0; i < BQ_RECENT_LABELS; i++) {
        const uint32_t was = list->recent[i];
        list->recent[i] = moved;
        if (was == label) {
            return;
        }
        moved = was;
    }
}
