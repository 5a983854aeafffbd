/* The kernels for rows of pixels. The vector versions leave the end of a row to their plain twins. */
#ifndef BQ_ROWS_H
#define BQ_ROWS_H

#include "codec/base/cpu.h"

enum { BQ_KEY_GROUP = 32 }; /* the key kernels may round their count up to a multiple of this */

/* Between `count` bytes of each of 8 rows and the Z-order keys of those 8x8 patches. */
BQ_DECLARE_KERNEL(void, rows_to_keys, const uint8_t *rows, size_t stride, uint32_t count, uint64_t *keys);
BQ_DECLARE_KERNEL(void, keys_to_rows, const uint64_t *keys, uint32_t count, uint8_t *rows, size_t stride);
/* The same for 4 rows and their 4x4 cells, two for each byte. */
BQ_DECLARE_KERNEL(void, rows_to_cells, const uint8_t *rows, size_t stride, uint32_t count, uint16_t *cells);
BQ_DECLARE_KERNEL(void, cells_to_rows, const uint16_t *cells, uint32_t count, uint8_t *rows, size_t stride);
/* Between `count` pixels of one byte each and packed ones. Padding bits are written as 0. */
BQ_DECLARE_KERNEL(void, pack_row, const uint8_t *pixels, uint32_t count, uint8_t *packed);
BQ_DECLARE_KERNEL(void, unpack_row, const uint8_t *packed, uint32_t count, uint8_t *pixels);
/* Copies `size` bytes, each XORed with `flip`. */
BQ_DECLARE_KERNEL(void, copy_row, const uint8_t *from, size_t size, uint8_t flip, uint8_t *to);
BQ_DECLARE_KERNEL(uint32_t, count_black, const uint8_t *packed, size_t size);

#endif
