/* A page's list of tags, chunks and the like. */
#include "tools/imageio/metadata/items.h"

#include <stdlib.h>
#include <string.h>

#include "tools/imageio/streams/memory.h"

bool check_item_room(const item_list *list, uint64_t size, failure *why)
{
    if (list->count == MAX_METADATA_ITEMS) {
        return FAIL(why, "a page's metadata has more items than the limit of %d", MAX_METADATA_ITEMS);
    }
    return size <= MAX_METADATA_BYTES - list->bytes ||
           FAIL(why, "a page's metadata is past the limit of %d MiB", MAX_METADATA_BYTES >> 20);
}

bool add_item(item_list *list, metadata_item item, failure *why)
{
    if (!check_item_room(list, item.size, why)) {
        return false;
    }
    if (list->count == list->capacity) {
        metadata_item *const items = reallocate(list->items, 2 * list->capacity + 8, sizeof *items, why);
        if (items == NULL) {
            return false;
        }
        list->items = items;
        list->capacity = 2 * list->capacity + 8;
    }
    /* A zero follows, so that text can be read as a string. */
    uint8_t *const data = allocate(1, (size_t)item.size + 1, why);
    if (data == NULL) {
        return false;
    }
    item.data = item.size > 0 ? memcpy(data, item.data, item.size) : data;
    list->items[list->count++] = item;
    list->bytes += item.size;
    return true;
}

bool add_form_item(item_list *list, form_key key, uint32_t value, failure *why)
{
    return add_item(list, (metadata_item){.space = SPACE_FORM, .key = key, .type = value}, why);
}

static void free_data(const metadata_item *item)
{
    free((void *)(uintptr_t)item->data); /* NOLINT(performance-no-int-to-ptr): the list's own */
}

void remove_item(item_list *list, const metadata_item *item)
{
    const size_t index = (size_t)(item - list->items);
    list->bytes -= item->size;
    free_data(item);
    memmove(&list->items[index], item + 1, (--list->count - index) * sizeof *item);
}

const metadata_item *find_item(const item_list *list, item_space space, uint32_t key)
{
    for (size_t i = 0; i < list->count; i++) {
        if (list->items[i].space == space && list->items[i].key == key) {
            return &list->items[i];
        }
    }
    return NULL;
}

uint32_t form_value(const item_list *list, form_key key, uint32_t usual)
{
    const metadata_item *const item = find_item(list, SPACE_FORM, key);
    return item != NULL ? item->type : usual;
}

bool same_item(const metadata_item *left, const metadata_item *right)
{
    return left->space == right->space && left->key == right->key && left->type == right->type &&
           left->size == right->size && memcmp(left->data, right->data, left->size) == 0;
}

void strip_items(item_list *list)
{
    size_t kept = 0;
    for (size_t i = 0; i < list->count; i++) {
        const metadata_item item = list->items[i];
        /* Only a description tells of planes behind one directory. */
        if (item.space == SPACE_FORM && item.key != FORM_PLANES) {
            list->items[kept++] = item;
        } else {
            list->bytes -= item.size;
            free_data(&item);
        }
    }
    list->count = kept;
}

void clear_items(item_list *list)
{
    for (size_t i = 0; i < list->count; i++) {
        free_data(&list->items[i]);
    }
    free(list->items);
    *list = (item_list){0};
}
