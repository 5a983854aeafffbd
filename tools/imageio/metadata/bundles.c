/* Turns items into bundles and back. */
#include "tools/imageio/metadata/bundles.h"

#include <stdlib.h>
#include <string.h>

#include "tools/imageio/streams/memory.h"
#include "tools/imageio/streams/packing.h"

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

/* It stays empty if no item has that home. */
static void list_plainly(const item_list *items, const uint8_t *homes, uint8_t home, byte_buffer *plain)
{
    for (size_t i = 0; i < items->count; i++) {
        const metadata_item *const item = &items->items[i];
        if (homes[i] != home) {
            continue;
        }
        if (plain->size == 0) {
            put_byte(plain, PLAIN_BUNDLE);
        }
        put_varint(plain, item->space);
        put_varint(plain, item->key);
        put_varint(plain, item->type);
        put_section(plain, item->data, item->size);
    }
}

/* Takes over what the page before made of the same bytes. */
static bool compress_bundle(bundler *before, bundle *made, failure *why)
{
    for (bundle *old = before->bundles; old < before->bundles + before->count; old++) {
        if (old->packed.size > 0 && old->plain.size == made->plain.size &&
            memcmp(old->plain.data, made->plain.data, made->plain.size) == 0) {
            made->packed = old->packed;
            old->packed = (byte_buffer){0};
            return true;
        }
    }
    const byte_reader items = {made->plain.data + 1, made->plain.size - 1, false};
    if (items.left < LEAST_COMPRESSED) {
        return true;
    }
    put_byte(&made->packed, ZSTD_BUNDLE);
    const bool done =
        pack_bytes(items, (byte_reader){0}, items.left <= MOST_COMPRESSED_HARD ? HARD_LEVEL : QUICK_LEVEL,
                   &made->packed, why);
    if (made->packed.size >= made->plain.size) {
        free_buffer(&made->packed);
    }
    return done;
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
        list_plainly(items, homes, home, &made->plain);
        if (made->plain.size > 0 || made->plain.failed) {
            state->count++;
            done = check_buffer(&made->plain, why) && compress_bundle(&before, made, why);
        }
    }
    free(homes);
    free_bundler(&before);
    return done;
}

bq_attachment bundle_bytes(const bundle *made)
{
    const byte_buffer *const smaller = made->packed.size > 0 ? &made->packed : &made->plain;
    return (bq_attachment){smaller->data, smaller->size};
}

void free_bundler(bundler *state)
{
    for (size_t i = 0; i < state->count; i++) {
        free_buffer(&state->bundles[i].plain);
        free_buffer(&state->bundles[i].packed);
    }
    clear_items(&state->small_items);
    state->count = 0;
}

bool is_bundle(bq_attachment attachment)
{
    return attachment.data != NULL && attachment.size > 0 &&
           (attachment.data[0] == PLAIN_BUNDLE || attachment.data[0] == ZSTD_BUNDLE);
}

static bool refuse_bundle(failure *why)
{
    return FAIL(why, "damaged: the metadata cannot be parsed");
}

static bool take_items(byte_reader list, item_list *items, failure *why)
{
    while (list.left > 0) {
        metadata_item item = {.space = (item_space)get_varint(&list, UINT32_MAX)};
        item.key = (uint32_t)get_varint(&list, UINT32_MAX);
        item.type = (uint32_t)get_varint(&list, UINT32_MAX);
        const byte_reader data = get_section(&list);
        item.size = (uint32_t)data.left;
        item.data = data.next;
        if (list.failed ? !refuse_bundle(why) : !add_item(items, item, why)) {
            return false;
        }
    }
    return true;
}

bool open_bundle(bq_attachment attachment, item_list *items, failure *why)
{
    const byte_reader content = {attachment.data + 1, attachment.size - 1, false};
    if (attachment.data[0] == PLAIN_BUNDLE) {
        return take_items(content, items, why);
    }
    byte_buffer plain = {0};
    const unpacking result =
        unpack_bytes(content, (byte_reader){0}, MOST_PLAIN_BYTES - items->bytes, &plain, why);
    const bool done = result == UNPACKED               ? take_items(read_buffer(&plain), items, why)
                      : result == UNPACKING_PAST_LIMIT ? check_item_room(items, MOST_PLAIN_BYTES, why)
                                                       : result == UNPACKING_DAMAGED && refuse_bundle(why);
    free_buffer(&plain);
    return done;
}
