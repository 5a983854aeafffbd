/* Keeps the number of a store's runs down. */
#ifndef BQL_COMPACT_H
#define BQL_COMPACT_H

#include "learn/store/writer.h"

/* The writer must have nothing uncommitted. Returns at once if another thread is at it. */
bq_status bql_compact(bql_writer *writer);

#endif
