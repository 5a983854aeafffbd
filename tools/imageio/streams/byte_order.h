/* Numbers of 1 to 8 bytes, in either byte order. */
#ifndef BITQUILT_TOOLS_BYTE_ORDER_H
#define BITQUILT_TOOLS_BYTE_ORDER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

static inline bool machine_is_high_first(void)
{
    const uint16_t probe = 1;
    return *(const uint8_t *)&probe == 0;
}

static inline uint64_t load_number(const uint8_t *bytes, size_t size, bool is_high_first)
{
    uint64_t number = 0;
    for (size_t i = 0; i < size; i++) {
        number = number << 8 | bytes[is_high_first ? i : size - 1 - i];
    }
    return number;
}

static inline void store_number(uint8_t *bytes, size_t size, bool is_high_first, uint64_t number)
{
    for (size_t i = 0; i < size; i++, number >>= 8) {
        bytes[is_high_first ? size - 1 - i : i] = (uint8_t)number;
    }
}

#endif
