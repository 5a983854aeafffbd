/* The vector arithmetic of a fit, for AVX2 and in plain C. Sums wrap around where they overflow: that can
 * only spoil a prediction, and spoils it alike on every machine. */
#ifndef BQ_PRODUCTS_H
#define BQ_PRODUCTS_H

#include "codec/base/lanes.h"

enum { BQ_MAX_LANES = 32, BQ_GAIN_BITS = 12, BQ_MAX_SCALED_INPUT = 1023 };

/* Lane i at `at` is to[i][at] - from[i][at]. The last lane is the target, and the others the inputs. */
typedef struct bq_fit_inputs {
    uint32_t lanes; /* a multiple of 8 */
    const int32_t *to[BQ_MAX_LANES];
    const int32_t *from[BQ_MAX_LANES];
} bq_fit_inputs;

/* One lane of 8 samples. */
BQ_INLINE bq_lanes bq_fit_load_lane(const bq_fit_inputs *inputs, size_t lane, ptrdiff_t at)
{
    const int32_t *const to = inputs->to[lane] + at;
    const int32_t *const from = inputs->from[lane] + at;
    return bq_lanes_subtract(bq_lanes_load(to), bq_lanes_load(from));
}

#ifdef BQ_BUILD_AVX2
/* Each lane's inputs for 8 samples become four pairs, the pairs of 8 lanes side by side. */
BQ_INLINE void bq_fit_scale_group(const bq_fit_inputs *inputs, uint32_t lane, ptrdiff_t at, __m256i gains,
                                  uint32_t (*pairs)[BQ_MAX_LANES])
{
    __m256i packed[4];
    for (uint32_t i = 0; i < 4; i++) {
        __m256i scaled[2];
        for (uint32_t k = 0; k < 2; k++) {
            const __m256i input = bq_fit_load_lane(inputs, lane + 2 * i + k, at);
            scaled[k] = bq_lanes_round(bq_lanes_multiply(input, gains), BQ_GAIN_BITS);
        }
        packed[i] = _mm256_max_epi16(_mm256_min_epi16(_mm256_packs_epi32(scaled[0], scaled[1]),
                                                      _mm256_set1_epi16(BQ_MAX_SCALED_INPUT)),
                                     _mm256_set1_epi16(-BQ_MAX_SCALED_INPUT));
        packed[i] = _mm256_shuffle_epi32(packed[i], 0xD8);
    }
    const __m256i even[2] = {_mm256_unpacklo_epi64(packed[0], packed[1]),
                             _mm256_unpacklo_epi64(packed[2], packed[3])};
    const __m256i odd[2] = {_mm256_unpackhi_epi64(packed[0], packed[1]),
                            _mm256_unpackhi_epi64(packed[2], packed[3])};
    bq_lanes_store(&pairs[0][lane], _mm256_permute2x128_si256(even[0], even[1], 0x20));
    bq_lanes_store(&pairs[1][lane], _mm256_permute2x128_si256(odd[0], odd[1], 0x20));
    bq_lanes_store(&pairs[2][lane], _mm256_permute2x128_si256(even[0], even[1], 0x31));
    bq_lanes_store(&pairs[3][lane], _mm256_permute2x128_si256(odd[0], odd[1], 0x31));
}

/* Adds the products of the inputs of `count` samples from `at` on, each sample times its gain. The gains go
 * on with zeros to the end of a group of 8. */
BQ_INLINE void bq_fit_add_products(const bq_fit_inputs *inputs, uint32_t *sums, ptrdiff_t at, uint32_t count,
                                   const uint32_t *gains)
{
    const uint32_t lanes = inputs->lanes;
    for (uint32_t x = 0; x < count; x += 8) {
        uint32_t pairs[4][BQ_MAX_LANES];
        for (uint32_t lane = 0; lane < lanes; lane += 8) {
            bq_fit_scale_group(inputs, lane, at + x, bq_lanes_load(gains + x), pairs);
        }
        for (uint32_t lane = 0; lane < lanes; lane += 8) {
            __m256i columns[4];
            for (uint32_t pair = 0; pair < 4; pair++) {
                columns[pair] = bq_lanes_load(&pairs[pair][lane]);
            }
            for (size_t i = 0; i < lanes; i++) {
                uint32_t *const place = sums + i * lanes + lane;
                __m256i sum = bq_lanes_load(place);
                for (uint32_t pair = 0; pair < 4; pair++) {
                    sum = bq_lanes_add(
                        sum, _mm256_madd_epi16(columns[pair], bq_lanes_of((int32_t)pairs[pair][i])));
                }
                bq_lanes_store(place, sum);
            }
        }
    }
}
#else
BQ_INLINE void bq_fit_add_products(const bq_fit_inputs *inputs, uint32_t *restrict sums, ptrdiff_t at,
                                   uint32_t count, const uint32_t *gains)
{
    const size_t lanes = inputs->lanes;
    for (ptrdiff_t x = 0; x < count; x++) {
        int16_t scaled[BQ_MAX_LANES];
        for (size_t i = 0; i < lanes; i++) {
            const uint32_t input = (uint32_t)(inputs->to[i][at + x] - inputs->from[i][at + x]);
            scaled[i] =
                (int16_t)bq_clamp((int32_t)(input * gains[x] + (1 << (BQ_GAIN_BITS - 1))) >> BQ_GAIN_BITS,
                                  -BQ_MAX_SCALED_INPUT, BQ_MAX_SCALED_INPUT);
        }
        for (size_t i = 0; i < lanes; i++) {
            for (size_t j = 0; j < lanes; j++) {
                sums[i * lanes + j] += (uint32_t)(scaled[i] * scaled[j]);
            }
        }
    }
}
#endif

/* misfit -= row * factor */
BQ_INLINE void bq_fit_take_off(int64_t *restrict misfit, const int32_t *restrict row, int32_t factor,
                               size_t lanes)
{
#ifdef BQ_BUILD_AVX2
    for (size_t j = 0; j < lanes; j += 4) {
        const __m256i wide = _mm256_cvtepi32_epi64(_mm_loadu_si128((const __m128i *)(row + j)));
        const __m256i products = _mm256_mul_epi32(wide, bq_lanes_of(factor));
        bq_lanes_store(misfit + j, _mm256_sub_epi64(bq_lanes_load(misfit + j), products));
    }
#else
    for (size_t j = 0; j < lanes; j++) {
        misfit[j] -= (int64_t)row[j] * factor;
    }
#endif
}

#endif
