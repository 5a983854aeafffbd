/* Numbers and sizes as users write and read them. */
#ifndef BITQUILT_TOOLS_NUMBERS_H
#define BITQUILT_TOOLS_NUMBERS_H

#include <stdbool.h>
#include <stdint.h>

/* Reads the decimal digits at *text and moves past them. False if there are none or they overflow. */
bool scan_number(const char **text, uint64_t *value);

/* The whole text is decimal digits. */
bool parse_number(const char *text, uint64_t *value);

/* "4096", "64K", "1.5M" or "2GiB": powers of 1024, in either case. */
bool parse_size(const char *text, uint64_t *value);

typedef struct size_text {
    char text[24];
} size_text;

/* "512 B" or "1.50 MiB". Use as format_size(bytes).text among a call's arguments. */
size_text format_size(uint64_t bytes);

/* 0 of a whole of 0. */
static inline double percentage(uint64_t part, uint64_t whole)
{
    return whole != 0 ? 100 * (double)part / (double)whole : 0;
}

#endif
