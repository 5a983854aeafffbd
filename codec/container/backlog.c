#include "codec/container/backlog.h"

typedef struct entry_head {
    bq_shared_tile tile;
    size_t size;
} entry_head;

void bq_backlog_clear(bq_backlog *backlog)
{
    bq_buffer_clear(&backlog->entries);
    *backlog = (bq_backlog){.entries = backlog->entries};
}

void bq_backlog_keep(bq_backlog *backlog, const bq_shared_tile *tile, bq_parser coded, uint64_t max_pixels)
{
    if (tile->group.first_page != backlog->first_page) {
        bq_backlog_clear(backlog);
        backlog->first_page = tile->group.first_page;
    }
    if (backlog->refusal != BQ_OK) {
        return;
    }
    /* The limit holds once for the page that is decoded, and once for those before it. No tile is larger than
     * its raw pixels, so this bounds the memory too. */
    const uint64_t pixels = backlog->pixels + bq_pixels_in(tile);
    if (pixels / 2 > max_pixels) {
        backlog->refusal = BQ_ERROR_LIMIT;
        return;
    }
    const entry_head head = {*tile, coded.left};
    uint8_t *const room = bq_buffer_extend(&backlog->entries, sizeof head + coded.left);
    if (room == NULL) {
        backlog->refusal = BQ_ERROR_MEMORY;
        return;
    }
    memcpy(room, &head, sizeof head);
    memcpy(room + sizeof head, coded.next, coded.left);
    backlog->pixels = pixels;
}

bool bq_backlog_peek(const bq_backlog *backlog, bq_shared_tile *tile, bq_parser *coded)
{
    if (backlog->dropped == backlog->entries.size) {
        return false;
    }
    const uint8_t *const entry = backlog->entries.data + backlog->dropped;
    entry_head head;
    memcpy(&head, entry, sizeof head);
    *tile = head.tile;
    *coded = (bq_parser){entry + sizeof head, head.size, false};
    return true;
}

void bq_backlog_drop(bq_backlog *backlog, bq_turn turn)
{
    bq_shared_tile tile;
    bq_parser coded;
    while (bq_backlog_peek(backlog, &tile, &coded) && bq_is_before(tile.turn, turn)) {
        backlog->dropped += sizeof(entry_head) + coded.left;
        backlog->pixels -= bq_pixels_in(&tile);
    }
    if (backlog->dropped == backlog->entries.size) {
        backlog->dropped = backlog->entries.size = 0;
    }
}
