#include "codec/dictionary/expand.h"

/* False unless the lengths make a complete code. */
static bool expand_table(const uint8_t *lengths, uint32_t symbol_count, uint16_t *codes, uint8_t *decode)
{
    uint32_t used = 0;
    uint32_t coded = 0;
    for (uint32_t length = 1; length <= BQ_SMALL_CODE_BITS; length++) {
        const uint32_t spare = BQ_SMALL_CODE_BITS - length;
        for (uint32_t symbol = 0; symbol < symbol_count; symbol++) {
            if (lengths[symbol] == length && used < 1U << BQ_SMALL_CODE_BITS) {
                codes[symbol] = (uint16_t)(used >> spare << BQ_LENGTH_BITS | length);
                memset(decode + used, (int)(symbol << 3 | length), (size_t)1 << spare);
                used += 1U << spare;
                coded++;
            }
        }
    }
    return coded == symbol_count && used == 1U << BQ_SMALL_CODE_BITS;
}

bool bq_expand_small_codes(bq_parser *section, bq_buffer *codes, bq_buffer *decode, uint32_t *entries)
{
    const uint8_t *const stored = bq_get_bytes(section, bq_divide_up(BQ_SMALL_TABLES, 8));
    for (uint32_t table = 0; table < BQ_SMALL_TABLES && stored != NULL; table++) {
        const uint32_t symbol_count = bq_small_symbol_count(table);
        const bool is_stored = (stored[table / 8] << table % 8 & 0x80) != 0;
        const uint8_t *const nibbles =
            is_stored ? bq_get_bytes(section, bq_divide_up(symbol_count, 2)) : NULL;
        uint8_t lengths[BQ_SMALL_SYMBOLS];
        for (uint32_t i = 0; i < symbol_count; i++) {
            lengths[i] = (uint8_t)(nibbles != NULL ? (uint32_t)nibbles[i / 2] >> (i % 2 == 0 ? 4 : 0) & 15U
                                                   : bq_even_length(i, symbol_count));
        }
        uint16_t table_codes[BQ_SMALL_SYMBOLS] = {0};
        uint8_t table_decode[1 << BQ_SMALL_CODE_BITS];
        if (!expand_table(lengths, symbol_count, table_codes, table_decode)) {
            return false;
        }
        bq_put_bytes(codes, table_codes, sizeof table_codes);
        bq_put_bytes(decode, table_decode, sizeof table_decode);
        *entries += is_stored && table < BQ_QUAD_TABLES ? symbol_count : 0;
    }
    return true;
}
