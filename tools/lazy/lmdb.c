/* LMDB, loaded on demand. */
#include <lmdb.h>

#include "tools/lazy/forward.h"

FORWARD_VOID(mdb_cursor_close, MDB_cursor *)
FORWARD(int, mdb_cursor_get, MDB_cursor *, MDB_val *, MDB_val *, MDB_cursor_op)
FORWARD(int, mdb_cursor_open, MDB_txn *, MDB_dbi, MDB_cursor **)
FORWARD(int, mdb_dbi_open, MDB_txn *, const char *, unsigned int, MDB_dbi *)
FORWARD(int, mdb_del, MDB_txn *, MDB_dbi, MDB_val *, MDB_val *)
FORWARD_VOID(mdb_env_close, MDB_env *)
FORWARD(int, mdb_env_create, MDB_env **)
FORWARD(int, mdb_env_get_fd, MDB_env *, mdb_filehandle_t *)
FORWARD(int, mdb_env_info, MDB_env *, MDB_envinfo *)
FORWARD(int, mdb_env_open, MDB_env *, const char *, unsigned int, mdb_mode_t)
FORWARD(int, mdb_env_set_mapsize, MDB_env *, size_t)
FORWARD(int, mdb_env_set_maxdbs, MDB_env *, MDB_dbi)
FORWARD(int, mdb_env_stat, MDB_env *, MDB_stat *)
FORWARD(int, mdb_env_sync, MDB_env *, int)
FORWARD(int, mdb_get, MDB_txn *, MDB_dbi, MDB_val *, MDB_val *)
FORWARD(int, mdb_put, MDB_txn *, MDB_dbi, MDB_val *, MDB_val *, unsigned int)
FORWARD(int, mdb_stat, MDB_txn *, MDB_dbi, MDB_stat *)
FORWARD(char *, mdb_strerror, int)
FORWARD_VOID(mdb_txn_abort, MDB_txn *)
FORWARD(int, mdb_txn_begin, MDB_env *, MDB_txn *, unsigned int, MDB_txn **)
FORWARD(int, mdb_txn_commit, MDB_txn *)
