/* Rows of palette indices, as PNG, BMP and GIF have them. */
#ifndef BITQUILT_TOOLS_INDICES_H
#define BITQUILT_TOOLS_INDICES_H

#include "tools/imageio/page.h"

/* The least of 1, 2, 4 and 8 bits that tells so many entries apart. */
uint32_t index_depth(uint32_t entries);

/* Of a row with a byte for each. */
uint32_t largest_index(const uint8_t *row, size_t width);

/* Refuses a row of the page that has an index past its palette, if it has one. `format` names the file's. */
bool check_indices(const image_page *page, const uint8_t *row, const char *format, failure *why);

/* Makes a row of the page, packed or not, from one with a byte for each index; and checks them. */
bool store_indices(const image_page *page, const uint8_t *indices, uint8_t *row, const char *format,
                   failure *why);

#endif
