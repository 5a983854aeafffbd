/* Tells the caller how far a long stage has come. */
#ifndef BQL_PROGRESS_H
#define BQL_PROGRESS_H

#include "bitquilt_learn.h"

typedef struct bql_progress {
    bql_progress_function report; /* NULL if nobody listens */
    void *user;
} bql_progress;

/* `stage` is a string literal. A stage begins with `done` at 0, and keeps its total. */
static inline void bql_report(const bql_progress *progress, const char *stage, uint64_t done, uint64_t total)
{
    if (progress->report != NULL) {
        progress->report(progress->user, stage, done, total);
    }
}

#endif
