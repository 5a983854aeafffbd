/* An adaptive probability that needs no division, and the byte from which a dictionary starts one. */
#ifndef BQ_PROBABILITY_H
#define BQ_PROBABILITY_H

#include "codec/entropy/range_coder.h"

/* From the top: the chance of the rarer value, in 2^-23 and never 0; the commoner value; four bits of
 * progress towards the next shift; and in five bits, BQ_CHANCE_AT plus the shift. Each bit that is coded
 * moves the chance by its error >> shift. The common case thus takes three instructions, and all else waits
 * for a rare value, when the CPU has mispredicted a branch anyway. */
typedef uint32_t bq_probability;

enum {
    BQ_CHANCE_AT = 10,
    BQ_COMMON_AT = 9,
    BQ_PROGRESS_AT = 5,
    BQ_STEPS_PER_SHIFT = 16,
    /* The ages here and in probability.c gave the smallest files on held-out training images. */
    BQ_OLDEST = 8 * BQ_STEPS_PER_SHIFT,
    BQ_UNTRAINED_AGE = 40
};

/* `age` is the shift times BQ_STEPS_PER_SHIFT, plus the progress. */
static inline bq_probability bq_make_probability(uint32_t chance, uint32_t common, uint32_t age)
{
    BQ_ASSERT(chance > 0 && chance < BQ_CERTAIN / 2 && age <= BQ_OLDEST);
    return chance << BQ_CHANCE_AT | age % BQ_STEPS_PER_SHIFT << BQ_PROGRESS_AT | common << BQ_COMMON_AT |
           (BQ_CHANCE_AT + age / BQ_STEPS_PER_SHIFT);
}

BQ_INLINE uint32_t bq_common_value(bq_probability state)
{
    return state >> BQ_COMMON_AT & 1;
}

BQ_INLINE bq_probability bq_after_common(bq_probability state)
{
    return state - (state >> (state & 31) << BQ_CHANCE_AT);
}

/* A shift should last for about 2^shift bits, of which a rare value stands for 1 / chance. So the age grows
 * by 8 steps if the new chance is about 2^-shift, by 4 if it is twice that, and so on. */
BQ_INLINE bq_probability bq_after_rare(bq_probability state)
{
    enum { SHIFTS = BQ_OLDEST / BQ_STEPS_PER_SHIFT + 1, AGE_BITS = (1 << BQ_COMMON_AT) - 1 };
    /* By shift, a digit for each doubling. Shifts below 6 end even where the rare value is frequent. */
    static const uint32_t steps_by_shift[SHIFTS] = {
        0x11111248, 0x11111248, 0x11111248, 0x11111248, 0x11111248, 0x11111248, 0x1248, 0x1248, 0};
    const uint64_t place = state & 31;
    const uint64_t certain = (uint64_t)BQ_CERTAIN << BQ_CHANCE_AT | bq_low_bits(BQ_CHANCE_AT);
    const uint64_t grown = state + ((certain - state) >> place << BQ_CHANCE_AT);
    const uint64_t doublings = bq_top_bit(grown) + place - (BQ_PROBABILITY_BITS + 2 * BQ_CHANCE_AT);
    const uint32_t steps = steps_by_shift[place - BQ_CHANCE_AT] >> 4 * doublings & 15;
    /* A chance that has passed one half turns round, and the common value with it. */
    const uint32_t turned = (uint32_t)grown ^ (0 - (uint32_t)(grown >> 32));
    const uint32_t age = (state & AGE_BITS) + (steps << BQ_PROGRESS_AT);
    return (turned & ~(uint32_t)AGE_BITS) | ((age & AGE_BITS) + (age >> BQ_COMMON_AT));
}

/* These two code the bit at BQ_COMMON_AT of a word, and update *probability, whose value is `state`. */
BQ_INLINE void bq_encode_adaptively(bq_range_encoder *coder, bq_probability *probability,
                                    bq_probability state, uint32_t marked)
{
    const bool is_rare = ((state ^ marked) & 1U << BQ_COMMON_AT) != 0;
    bq_range_encode(coder, state >> BQ_CHANCE_AT, is_rare);
    *probability = BQ_UNLIKELY(is_rare) ? bq_after_rare(state) : bq_after_common(state);
}

BQ_INLINE uint32_t bq_decode_adaptively(bq_range_decoder *coder, bq_probability *probability,
                                        bq_probability state)
{
    if (BQ_UNLIKELY(bq_range_decode(coder, state >> BQ_CHANCE_AT))) {
        *probability = bq_after_rare(state);
        return ~state;
    }
    *probability = bq_after_common(state);
    return state;
}

static inline bq_probability bq_untrained_probability(void)
{
    return bq_make_probability((1U << (BQ_PROBABILITY_BITS - 1)) - 1, 0, BQ_UNTRAINED_AGE);
}

/* A prior's low six bits are a level: the odds against the rarer value are 2^((level + 1/2) / 4). */
enum {
    BQ_PRIOR_LEVELS = 64,
    BQ_PRIOR_LEVELS_PER_BIT = 4,
    BQ_PRIOR_FAVOURS_ONE = 0x40,
    BQ_PRIOR_IS_WEAK = 0x80, /* it rests on few samples */
    BQ_PRIOR_COUNT = 256
};

void bq_list_prior_probabilities(bq_probability probabilities[BQ_PRIOR_COUNT]);

#endif
