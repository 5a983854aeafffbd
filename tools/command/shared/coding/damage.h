/* Lists a .bq file's damage on standard error, for the commands that go on past it. */
#ifndef BITQUILT_TOOLS_DAMAGE_H
#define BITQUILT_TOOLS_DAMAGE_H

#include "bitquilt.h"

/* Start one with only its name set. */
typedef struct damage_log {
    const char *name; /* of the file */
    uint64_t count;
    bool is_quiet; /* neither prints nor counts, but for this: */
    uint64_t passed;
} damage_log;

/* A small file can promise millions of tiles, so only so many are named. */
enum { MOST_LISTED_DAMAGE = 10000 };

typedef struct damage_text {
    char text[256];
} damage_text;

/* The codec's line, and for a tile its place as --crop takes it. */
damage_text describe_damage(const bq_damage *damage);

/* A bq_damage_function for a damage_log, which always goes on. */
bool log_damage(void *log, const bq_damage *damage);

#endif
