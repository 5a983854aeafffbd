/* A block: records in key order, packed under a checksum. A record is a key's words and then its count. */
#ifndef BQL_BLOCK_H
#define BQL_BLOCK_H

#include "learn/count/records.h"

enum {
    /* With LMDB's 16-byte page header, a full block takes eight 4 KB pages, so freed ones fit new ones. */
    BQL_BLOCK_SIZE = (32 << 10) - 16,
    BQL_MAX_RECORD_WORDS = BQL_MAX_KEY_WORDS + 1
};

typedef struct bql_block {
    uint32_t size;
    uint8_t bytes[BQL_BLOCK_SIZE + 64]; /* whole words are read and written, also past the end */
} bql_block;

/* Where the next record of a block is written or read. */
typedef struct bql_block_cursor {
    uint32_t words; /* of a key */
    uint32_t offset;
    uint64_t record[BQL_MAX_RECORD_WORDS]; /* the last one */
} bql_block_cursor;

bql_block_cursor bql_block_start(uint32_t words);

/* Appends records until the block is full, and returns how many. */
size_t bql_block_pack(bql_block *block, bql_block_cursor *cursor, const uint64_t *records, size_t count);

/* Sets the size, which is 0 if there are no records, and the checksum. Restarts the cursor. */
void bql_block_seal(bql_block *block, bql_block_cursor *cursor);

bool bql_block_is_intact(const bql_block *block);

/* Reads the next record into cursor->record; the offset must be inside the block. False if it is malformed.
 */
bool bql_block_unpack(const bql_block *block, bql_block_cursor *cursor);

#endif
