/* A checksum over a store's state and its list of runs. LMDB has none, and a wrong bit there would lose whole
 * runs of counts in silence. It covers entries that this release does not know too. */
#ifndef BQL_SEAL_H
#define BQL_SEAL_H

#include "learn/store/database.h"

/* The last step of every write. */
int bql_seal(const bql_transaction *transaction);

/* 0, or MDB_CORRUPTED if the checksum is wrong or missing. */
int bql_check_seal(const bql_transaction *transaction);

#endif
