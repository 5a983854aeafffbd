#include "codec/base/bytes.h"

#ifndef BQ_BUILD_AVX2
/* A remainder is linear in its byte, so those of the eight bits give all 256. */
#define TWO(sum, a) (sum), (sum) ^ (a)
#define FOUR(sum, a, b) TWO(sum, a), TWO((sum) ^ (b), a)
#define SIXTEEN(sum, a, b, c, d)                                                                             \
    FOUR(sum, a, b), FOUR((sum) ^ (c), a, b), FOUR((sum) ^ (d), a, b), FOUR((sum) ^ (c) ^ (d), a, b)
#define SIXTY_FOUR(sum, e, f, ...)                                                                           \
    SIXTEEN(sum, __VA_ARGS__), SIXTEEN((sum) ^ (e), __VA_ARGS__), SIXTEEN((sum) ^ (f), __VA_ARGS__),         \
        SIXTEEN((sum) ^ (e) ^ (f), __VA_ARGS__)
#define REMAINDERS(a, b, c, d, e, f, g, h)                                                                   \
    {                                                                                                        \
        SIXTY_FOUR(0, e, f, a, b, c, d), SIXTY_FOUR(g, e, f, a, b, c, d), SIXTY_FOUR(h, e, f, a, b, c, d),   \
            SIXTY_FOUR((g) ^ (h), e, f, a, b, c, d)                                                          \
    }

/* Under the reflected Castagnoli polynomial, 0x82F63B78: of each byte, followed by 0 to 7 zeros. */
static const uint32_t remainders[8][256] = {REMAINDERS(0xF26B8303U, 0xE13B70F7U, 0xC79A971FU, 0x8AD958CFU,
                                                       0x105EC76FU, 0x20BD8EDEU, 0x417B1DBCU, 0x82F63B78U),
                                            REMAINDERS(0x13A29877U, 0x274530EEU, 0x4E8A61DCU, 0x9D14C3B8U,
                                                       0x3FC5F181U, 0x7F8BE302U, 0xFF17C604U, 0xFBC3FAF9U),
                                            REMAINDERS(0xA541927EU, 0x4F6F520DU, 0x9EDEA41AU, 0x38513EC5U,
                                                       0x70A27D8AU, 0xE144FB14U, 0xC76580D9U, 0x8B277743U),
                                            REMAINDERS(0xDD45AAB8U, 0xBF672381U, 0x7B2231F3U, 0xF64463E6U,
                                                       0xE964B13DU, 0xD725148BU, 0xABA65FE7U, 0x52A0C93FU),
                                            REMAINDERS(0x38116FACU, 0x7022DF58U, 0xE045BEB0U, 0xC5670B91U,
                                                       0x8F2261D3U, 0x1BA8B557U, 0x37516AAEU, 0x6EA2D55CU),
                                            REMAINDERS(0xEF306B19U, 0xDB8CA0C3U, 0xB2F53777U, 0x6006181FU,
                                                       0xC00C303EU, 0x85F4168DU, 0x0E045BEBU, 0x1C08B7D6U),
                                            REMAINDERS(0x68032CC8U, 0xD0065990U, 0xA5E0C5D1U, 0x4E2DFD53U,
                                                       0x9C5BFAA6U, 0x3D5B83BDU, 0x7AB7077AU, 0xF56E0EF4U),
                                            REMAINDERS(0x493C7D27U, 0x9278FA4EU, 0x211D826DU, 0x423B04DAU,
                                                       0x847609B4U, 0x0D006599U, 0x1A00CB32U, 0x34019664U)};
#endif

uint32_t BQ_KERNEL(checksum)(uint32_t crc, const uint8_t *data, size_t size)
{
    crc = ~crc;
    for (; size >= 8; size -= 8, data += 8) {
#ifdef BQ_BUILD_AVX2
        crc = (uint32_t)_mm_crc32_u64(crc, bq_load64(data));
#else
        const uint64_t word = BQ_LITTLE_ENDIAN(64, bq_load64(data)) ^ crc;
        crc = 0;
#pragma GCC unroll 8
        for (size_t i = 8; i-- > 0;) {
            crc ^= remainders[7 - i][word >> 8 * i & 0xFF];
        }
#endif
    }
    for (size_t i = 0; i < size; i++) {
#ifdef BQ_BUILD_AVX2
        crc = _mm_crc32_u8(crc, data[i]);
#else
        crc = crc >> 8 ^ remainders[0][(crc ^ data[i]) & 0xFF];
#endif
    }
    return ~crc;
}
