/* Samples of 1 to 64 bits in a row as libtiff takes and gives it: those of 16, 24, 32 and 64 bits in the
 * machine's byte order, and all others packed with their high bits first. A row of a layout is such a row. */
#ifndef BITQUILT_TOOLS_TIFF_SAMPLES_H
#define BITQUILT_TOOLS_TIFF_SAMPLES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Every `step`th sample of a row, from `first` on. */
typedef struct sample_run {
    uint32_t bits;
    size_t first;
    size_t step;
} sample_run;

/* Keeps the low bits of each, or widens it. Packed samples are added to zeros. */
void copy_samples(const uint8_t *from, sample_run source, uint8_t *to, sample_run target, size_t count,
                  bool is_signed);

void fill_samples(uint8_t *zeros, uint32_t bits, size_t count, uint64_t sample);

/* The bits of the sample that GDAL's NoData text names; 0 if the type has no such number. */
uint64_t parse_sample(const char *text, uint32_t format, uint32_t bits);

#endif
