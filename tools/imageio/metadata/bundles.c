/* Turns items into bundles and back. */
#include "tools/imageio/metadata/bundles.h"

#include <stdlib.h>
#include <string.h>
#include <zstd.h>
#include <zstd_errors.h>

#include "tools/imageio/streams/memory.h"

enum { PLAIN_BUNDLE = 0xB0, ZSTD_BUNDLE = 0xB1, ITEM_NUMBERS = 4, MOST_HEAD_BYTES = ITEM_NUMBERS * 5 };
enum { MOST_PLAIN_BYTES = MAX_METADATA_BYTES + MAX_METADATA_ITEMS * MOST_HEAD_BYTES };

enum {
    /* From this size on, an item that pages repeat is worth a frame of its own. */
    LARGE_ITEM = 256,
    /* zstd's own header takes about ten bytes. */
    LEAST_COMPRESSED = 48,
    /* The higher level would take seconds on more than this. */
    MOST_COMPRESSED_HARD = 1 << 20,
    HARD_LEVEL = 15,
    QUICK_LEVEL = 6,
    /* Pages list their tags in one order, so a repeat is found within so many. */
    LOOK_AHEAD = 32
};

enum { OWN_BUNDLE = 0, REPEATED_BUNDLE = 1, FIRST_LARGE_BUNDLE = 2 };

static uint8_t *put_varint(uint8_t *at, uint32_t value)
{
    for (; value >= 0x80; value >>= 7) {
        *at++ = (uint8_t)(value | 0x80);
    }
    *at = (uint8_t)value;
    return at + 1;
}

static bool list_plainly(const item_list *items, const uint8_t *homes, uint8_t home, bundle *made,
                         failure *why)
{
    size_t room = 0;
    for (size_t i = 0; i < items->count; i++) {
        room += homes[i] == home ? MOST_HEAD_BYTES + items->items[i].size : 0;
    }
    *made = (bundle){0};
    uint8_t *at = made->plain = room > 0 ? reallocate(NULL, 1, 1 + room, why) : NULL;
    if (at == NULL) {
        return room == 0;
    }
    *at++ = PLAIN_BUNDLE;
    for (size_t i = 0; i < items->count; i++) {
        const metadata_item *const item = &items->items[i];
        if (homes[i] == home) {
            at = put_varint(put_varint(put_varint(put_varint(at, item->space), item->key), item->type),
                            item->size);
            at = (uint8_t *)memcpy(at, item->data, item->size) + item->size;
        }
    }
    made->plain_size = (size_t)(at - made->plain);
    return true;
}

/* Takes over what the page before made of the same bytes. */
static bool compress_bundle(bundler *before, bundle *made, failure *why)
{
    for (bundle *old = before->bundles; old < before->bundles + before->count; old++) {
        if (old->packed != NULL && old->plain_size == made->plain_size &&
            memcmp(old->plain, made->plain, made->plain_size) == 0) {
            made->packed = old->packed;
            made->packed_size = old->packed_size;
            old->packed = NULL;
            return true;
        }
    }
    const size_t size = made->plain_size - 1;
    if (size < LEAST_COMPRESSED) {
        return true;
    }
    made->packed = reallocate(NULL, 1, 1 + ZSTD_compressBound(size), why);
    if (made->packed == NULL) {
        return false;
    }
    made->packed[0] = ZSTD_BUNDLE;
    const size_t packed = ZSTD_compress(made->packed + 1, ZSTD_compressBound(size), made->plain + 1, size,
                                        size <= MOST_COMPRESSED_HARD ? HARD_LEVEL : QUICK_LEVEL);
    made->packed_size = 1 + packed;
    if (packed >= size) {
        free(made->packed);
        made->packed = NULL;
    }
    return !ZSTD_isError(packed) || FAIL_MEMORY(why, "zstd's buffers");
}

/* Gives each item the number of its bundle, and remembers the small ones for the next page. */
static bool find_homes(const item_list *items, const item_list *before, uint8_t *homes, item_list *small,
                       failure *why)
{
    uint8_t next_large = FIRST_LARGE_BUNDLE;
    size_t cursor = 0;
    for (size_t i = 0; i < items->count; i++) {
        const metadata_item *const item = &items->items[i];
        if (item->size >= LARGE_ITEM && next_large < BQ_MAX_ATTACHMENTS) {
            homes[i] = next_large++;
            continue;
        }
        for (size_t k = cursor; k < before->count && k < cursor + LOOK_AHEAD && homes[i] == OWN_BUNDLE; k++) {
            if (same_item(item, &before->items[k])) {
                homes[i] = REPEATED_BUNDLE;
                cursor = k + 1;
            }
        }
        if (!add_item(small, *item, why)) {
            return false;
        }
    }
    return true;
}

bool bundle_items(bundler *state, const item_list *items, bool has_pages, failure *why)
{
    bundler before = *state;
    *state = (bundler){.count = 0};
    uint8_t *const homes = allocate(items->count + 1, 1, why);
    bool done = homes != NULL &&
                (!has_pages || find_homes(items, &before.small_items, homes, &state->small_items, why));
    for (uint8_t home = 0; done && home < BQ_MAX_ATTACHMENTS; home++) {
        bundle *const made = &state->bundles[state->count];
        done = list_plainly(items, homes, home, made, why);
        if (made->plain != NULL) {
            state->count++;
            done = compress_bundle(&before, made, why);
        }
    }
    free(homes);
    free_bundler(&before);
    return done;
}

bq_attachment bundle_bytes(const bundle *made)
{
    return made->packed != NULL ? (bq_attachment){made->packed, made->packed_size}
                                : (bq_attachment){made->plain, made->plain_size};
}

void free_bundler(bundler *state)
{
    for (size_t i = 0; i < state->count; i++) {
        free(state->bundles[i].plain);
        free(state->bundles[i].packed);
    }
    clear_items(&state->small_items);
    state->count = 0;
}

bool is_bundle(bq_attachment attachment)
{
    return attachment.data != NULL && attachment.size > 0 &&
           (attachment.data[0] == PLAIN_BUNDLE || attachment.data[0] == ZSTD_BUNDLE);
}

static bool get_varint(const uint8_t **at, const uint8_t *end, uint32_t *value)
{
    uint64_t number = 0;
    for (uint32_t shift = 0; *at < end && shift < 35; shift += 7) {
        number |= (uint64_t)(**at & 0x7F) << shift;
        if (*(*at)++ < 0x80) {
            *value = (uint32_t)number;
            return number <= UINT32_MAX;
        }
    }
    return false;
}

static bool refuse_bundle(failure *why)
{
    return FAIL(why, "damaged: the metadata cannot be parsed");
}

static bool take_items(const uint8_t *at, size_t size, item_list *items, failure *why)
{
    const uint8_t *const end = at + size;
    while (at < end) {
        uint32_t numbers[ITEM_NUMBERS] = {0};
        for (size_t i = 0; i < ITEM_NUMBERS; i++) {
            if (!get_varint(&at, end, &numbers[i])) {
                return refuse_bundle(why);
            }
        }
        const metadata_item item = {(item_space)numbers[0], numbers[1], numbers[2], numbers[3], at};
        if (item.size > (size_t)(end - at)) {
            return refuse_bundle(why);
        }
        if (!add_item(items, item, why)) {
            return false;
        }
        at += item.size;
    }
    return true;
}

bool open_bundle(bq_attachment attachment, item_list *items, failure *why)
{
    const uint8_t *const content = attachment.data + 1;
    if (attachment.data[0] == PLAIN_BUNDLE) {
        return take_items(content, attachment.size - 1, items, why);
    }
    const uint64_t size = ZSTD_getFrameContentSize(content, attachment.size - 1);
    if (size == ZSTD_CONTENTSIZE_ERROR || size == ZSTD_CONTENTSIZE_UNKNOWN) {
        return refuse_bundle(why);
    }
    if (size > MOST_PLAIN_BYTES - items->bytes) {
        return check_item_room(items, size, why);
    }
    uint8_t *const plain = reallocate(NULL, 1, (size_t)size + 1, why);
    if (plain == NULL) {
        return false;
    }
    const size_t result = ZSTD_decompress(plain, (size_t)size, content, attachment.size - 1);
    const bool done = result == size ? take_items(plain, result, items, why)
                      : ZSTD_getErrorCode(result) == ZSTD_error_memory_allocation
                          ? FAIL_MEMORY(why, "zstd's buffers")
                          : refuse_bundle(why);
    free(plain);
    return done;
}
