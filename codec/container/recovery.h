/* What the readers of the three framings share: telling of damage, and searching on past it. */
#ifndef BQ_RECOVERY_H
#define BQ_RECOVERY_H

#include "codec/container/reader.h"

#define BQ_NO_FAULT ((bq_fault){BQ_OK, NULL, 0})

static inline bool bq_is_recovering(const bq_reader *reader)
{
    return reader->report != NULL || reader->is_seeking;
}

/* Each of these words the damage, and returns BQ_OK if reading is to go on. */

/* Those from pages_read up to `next`, which it then moves to. */
bq_status bq_lose_pages(bq_reader *reader, uint32_t next, const char *cause);
bq_status bq_lose_bytes(bq_reader *reader, uint64_t from, uint64_t to, const char *what);
bq_status bq_lose_metadata(bq_reader *reader, const char *what);
/* Returns BQ_END in place of BQ_OK. The cause starts with "damaged" or "truncated". */
bq_status bq_lose_rest(bq_reader *reader, bq_status status, const char *cause);
/* At the end of the last page: BQ_END if nothing follows, or if that does not matter. */
bq_status bq_confirm_end(bq_reader *reader);

/* Whether the bytes start as a .bq file does. */
bool bq_is_signature(bq_parser bytes);

/* Moves ahead until `is_here` holds. False at the end of the file. */
bool bq_search(bq_reader *reader, bool (*is_here)(bq_reader *reader));

/* Whether a checksum over that many bytes may be tried. The limit on those that fail keeps a search linear.
 */
bool bq_may_check(const bq_reader *reader, uint64_t size);

/* Whether the record's tile, `head` bytes ahead, is there and has its checksum. */
bq_fault bq_peek_tile(bq_reader *reader, size_t head, uint32_t length, uint64_t record, bq_parser *tile);

uint32_t bq_record_bound(const bq_page *page, uint64_t record);

/* Parses the header in `bytes`, and keeps a copy for it to point into. */
bq_status bq_take_header(bq_reader *reader, uint32_t version, bq_parser bytes);

/* The same for a header that has no frame, and is next in the input, where it stays. Sets the page's checksum
 * as for the page of that index. */
bq_status bq_peek_bare_header(bq_reader *reader, uint32_t version, uint32_t index);

/* The tile that follows such a header and ends the file. When recovering, zeros or another file may follow
 * it. */
bq_fault bq_peek_last_tile(bq_reader *reader, size_t head, bq_parser *tile);

/* Holds the header's page to the limits, and makes it the current one. Its first record is `head` bytes
 * ahead. */
bq_status bq_check_page(bq_reader *reader, size_t head);
void bq_enter_page(bq_reader *reader, size_t head);

/* Whether a sound page of that kind begins here. Both overwrite the header. */
bool bq_is_lone_page(bq_reader *reader);
bool bq_is_version_1_page(bq_reader *reader);

#endif
