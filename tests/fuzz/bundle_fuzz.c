/* Opens any bytes as a bundle of metadata and describes its items, which must then survive being bundled
 * again. */
#include <stdlib.h>

#include "fuzz/target.h"
#include "tools/command/info/item_text.h"
#include "tools/imageio/metadata/bundles.h"
#include "tools/imageio/metadata/meaning.h"

static void bundle_again(const item_list *items)
{
    failure why;
    bundler state = {.count = 0};
    /* Alone, as a first page, and as a page that repeats it. */
    for (uint32_t turn = 0; turn < 3; turn++) {
        item_list again = {0};
        require(bundle_items(&state, items, turn > 0, &why));
        for (size_t i = 0; i < state.count; i++) {
            require(open_bundle(bundle_bytes(&state.bundles[i]), &again, &why));
        }
        require(again.count == items->count && again.bytes == items->bytes);
        for (size_t i = 0; turn == 0 && i < again.count; i++) {
            require(same_item(&again.items[i], &items->items[i]));
        }
        clear_items(&again);
    }
    free_bundler(&state);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    enum { MOST_BUNDLED_AGAIN = 1 << 14 };
    const bq_attachment attachment = {data, size};
    item_list items = {0};
    failure why = {""};
    if (is_bundle(attachment)) {
        require(open_bundle(attachment, &items, &why) == (why.text[0] == '\0'));
    }
    for (size_t i = 0; i < items.count; i++) {
        item_text text;
        describe_item(&items.items[i], &text);
        require(text.length <= sizeof text.value &&
                (item_kind(&items.items[i]) != NULL || items.items[i].space == SPACE_FORM));
    }
    if (items.bytes + items.count < MOST_BUNDLED_AGAIN) {
        bundle_again(&items);
    }
    clear_items(&items);
    return 0;
}
