/* The labels that a group has met, numbered in the order in which they came. */
#ifndef BQ_LABEL_LIST_H
#define BQ_LABEL_LIST_H

#include "codec/base/bytes.h"

enum { BQ_RECENT_LABELS = 16 };

#define BQ_NO_LABEL UINT32_MAX

typedef struct bq_label_use {
    uint64_t ruled_out; /* the latest region that cannot have it, counted through the group from 1 */
    uint16_t x;         /* the first pixel of its latest region */
    uint16_t y;
} bq_label_use;

/* Start one with only the buffers' heaps set. */
typedef struct bq_label_list {
    bq_buffer values; /* of uint64_t */
    bq_buffer uses;   /* of bq_label_use */
    bq_buffer slots;  /* of uint32_t: the encoder's hash table, with each number plus 1 */
    uint32_t count;
    uint64_t regions;
    uint32_t speck;                    /* the label of the latest small region, or BQ_NO_LABEL */
    uint32_t recent[BQ_RECENT_LABELS]; /* the latest first; as many as there are */
} bq_label_list;

static inline const uint64_t *bq_label_values(const bq_label_list *list)
{
    return (const uint64_t *)(const void *)list->values.data;
}

static inline bq_label_use *bq_label_uses(const bq_label_list *list)
{
    return (bq_label_use *)(void *)list->uses.data;
}

/* Gives the value the next number. Only what is `findable` is found. False if memory runs out. */
bool bq_add_label(bq_label_list *list, uint64_t value, bool findable);

/* BQ_NO_LABEL if it is not listed. */
uint32_t bq_find_label(const bq_label_list *list, uint64_t value);

void bq_make_label_recent(bq_label_list *list, uint32_t label);

#endif
