#include "codec/pixel/probability.h"

#define RATE(weight) (65536 / ((weight) + 2))
#define RATES_4(first) RATE(first), RATE((first) + 1), RATE((first) + 2), RATE((first) + 3)
#define RATES_16(first) RATES_4(first), RATES_4((first) + 4), RATES_4((first) + 8), RATES_4((first) + 12)
#define RATES_64(first)                                                                                      \
    RATES_16(first), RATES_16((first) + 16), RATES_16((first) + 32), RATES_16((first) + 48)

const uint16_t bq_rates[BQ_MAX_WEIGHT + 1] = {RATES_64(0), RATES_64(64), RATES_64(128), RATES_64(192)};

void bq_list_prior_probabilities(bq_probability probabilities[BQ_PRIOR_COUNT])
{
    static const uint32_t odds_in_256ths[BQ_PRIOR_LEVELS_PER_BIT] = {279, 332, 395, 470};
    uint32_t weight = 0;
    for (uint32_t level = 0; level < BQ_PRIOR_LEVELS; level++) {
        const uint64_t odds = (uint64_t)odds_in_256ths[level % BQ_PRIOR_LEVELS_PER_BIT]
                              << level / BQ_PRIOR_LEVELS_PER_BIT;
        const uint32_t rare = (uint32_t)((UINT64_C(256) << BQ_PROBABILITY_BITS) / (odds + 256));
        /* A lopsided estimate needs more pixels to be overturned: the weight is 4.5 / sqrt(p (1 - p)), the
         * best such rule on the training photographs and scans. */
        while (weight < BQ_MAX_WEIGHT &&
               (weight + 1) * (weight + 1) * odds * 256 <= 20 * (odds + 256) * (odds + 256)) {
            weight++;
        }
        const uint32_t common = (1U << BQ_PROBABILITY_BITS) - rare;
        probabilities[level] = rare << 8 | weight;
        probabilities[level | BQ_PRIOR_FAVOURS_ONE] = common << 8 | weight;
        probabilities[level | BQ_PRIOR_IS_WEAK] = rare << 8 | weight / 4;
        probabilities[level | BQ_PRIOR_IS_WEAK | BQ_PRIOR_FAVOURS_ONE] = common << 8 | weight / 4;
    }
}
