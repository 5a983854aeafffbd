/* Codes one of a growing set of numbers, such as the letter that follows another. Each digit's chance in the
 * given context leans on its chance over all contexts. */
#ifndef BQ_CHOICE_H
#define BQ_CHOICE_H

#include "codec/entropy/counts.h"

enum { BQ_CHOICE_DIGITS = 13, BQ_CHOICES = 1 << BQ_CHOICE_DIGITS, BQ_CHOICE_PAIR_BITS = 16 };

/* A group can list any number of marks. Counts stop here, so that the sum of two never wraps around to 0. */
enum { BQ_MOST_CHOSEN = 1 << 30 };

/* All zeros is an empty set. */
typedef struct bq_choices {
    bq_bit_counts overall[BQ_CHOICES];               /* by node of the binary tree over the numbers */
    bq_short_counts pairs[1 << BQ_CHOICE_PAIR_BITS]; /* the same by a hash of the node and the context */
} bq_choices;

static inline bq_short_counts *bq_choice_pair(bq_choices *choices, uint32_t context, uint32_t node)
{
    return &choices->pairs[(context << BQ_CHOICE_DIGITS | node) * UINT32_C(0x9E3779B1) >>
                           (32 - BQ_CHOICE_PAIR_BITS)];
}

static inline uint32_t bq_times_chosen(const bq_choices *choices, uint32_t number)
{
    return choices->overall[(BQ_CHOICES + number) / 2].of[number % 2];
}

/* Counts a number `times` more. A number joins the set by this, once all lower ones have. */
static inline void bq_add_choice(bq_choices *choices, uint32_t number, uint32_t times)
{
    for (uint32_t node = BQ_CHOICES + number; node > 1; node /= 2) {
        choices->overall[node / 2].of[node % 2] += times;
    }
}

/* Counts a number of the set `times` more in a context alone. */
static inline void bq_add_choice_in_context(bq_choices *choices, uint32_t context, uint32_t number,
                                            uint32_t times)
{
    for (uint32_t node = BQ_CHOICES + number; node > 1; node /= 2) {
        for (uint32_t i = 0; i < times && choices->overall[node / 2].of[1] > 0; i++) {
            bq_count_short(bq_choice_pair(choices, context, node / 2), node % 2, UINT8_MAX);
        }
    }
}

/* The set is not empty. The overall chance counts as `weight` choices in the context. */
static inline uint32_t bq_code_choice(bq_bit_coder *coder, bq_choices *choices, uint32_t context,
                                      uint32_t weight, uint32_t number)
{
    uint32_t node = 1;
    for (uint32_t digit = BQ_CHOICE_DIGITS; digit-- > 0;) {
        uint32_t *const overall = choices->overall[node].of;
        uint32_t bit = 0;
        if (overall[1] > 0) {
            bq_short_counts *const pair = bq_choice_pair(choices, context, node);
            const uint32_t lean = (uint32_t)((uint64_t)overall[1] * BQ_CERTAIN / (overall[0] + overall[1]));
            bit = bq_code_bit(coder, bq_leaning_chance(pair->of[0], pair->of[1], weight, lean),
                              number >> digit & 1);
            bq_count_short(pair, bit, UINT8_MAX);
        }
        overall[bit] += overall[bit] < BQ_MOST_CHOSEN;
        node = 2 * node + bit;
    }
    return node - BQ_CHOICES;
}

#endif
