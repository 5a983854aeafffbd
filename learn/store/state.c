/* Each number is stored under its name, so a later release can add some. A missing one is 0. */
#include "learn/store/state.h"

#include "learn/base/words.h"

static const struct {
    const char *name;
    size_t offset;
} FIELDS[] = {
    {"bitquilt-store", offsetof(bql_state, format)},
    {"tables", offsetof(bql_state, tables)},
    {"augmented", offsetof(bql_state, augmented)},
    {"images", offsetof(bql_state, images)},
    {"pixels", offsetof(bql_state, pixels)},
    {"merges", offsetof(bql_state, merges)},
    {"merging", offsetof(bql_state, merging)},
    {"generation", offsetof(bql_state, generation)},
    {"prepared", offsetof(bql_state, prepared)},
    {"spread-images", offsetof(bql_state, spread_images)},
    {"cluster", offsetof(bql_state, cluster)},
    {"part", offsetof(bql_state, part)},
    {"parts", offsetof(bql_state, parts)},
    {"images-checksum", offsetof(bql_state, images_checksum)},
    {"sampled-images", offsetof(bql_state, sampled_images)},
};

enum { FIELD_COUNT = sizeof FIELDS / sizeof FIELDS[0] };

int bql_state_load(const bql_transaction *transaction, bql_state *state)
{
    *state = (bql_state){0};
    for (size_t i = 0; i < FIELD_COUNT; i++) {
        MDB_val value;
        const int code =
            bql_get(transaction, BQL_SHELF_STATE, FIELDS[i].name, strlen(FIELDS[i].name), &value);
        if (code == 0 && value.mv_size == sizeof(uint64_t)) {
            const uint64_t number = bql_load_big(value.mv_data);
            memcpy((char *)state + FIELDS[i].offset, &number, sizeof number);
        } else if (code != MDB_NOTFOUND) {
            return code != 0 ? code : MDB_CORRUPTED;
        }
        if (state->format != BQL_STORE_FORMAT) {
            return state->format == 0 ? MDB_INVALID : MDB_VERSION_MISMATCH;
        }
    }
    return 0;
}

int bql_state_save(const bql_transaction *transaction, const bql_state *state)
{
    BQ_ASSERT(state->format == BQL_STORE_FORMAT);
    int code = 0;
    for (size_t i = 0; code == 0 && i < FIELD_COUNT; i++) {
        uint64_t number = 0;
        memcpy(&number, (const char *)state + FIELDS[i].offset, sizeof number);
        /* So that a store without a page sample is what release 1.0.0 wrote. The number never falls. */
        if (number == 0 && FIELDS[i].offset == offsetof(bql_state, sampled_images)) {
            continue;
        }
        uint8_t value[sizeof number];
        bql_put_big(value, number);
        code = bql_put(transaction, BQL_SHELF_STATE, FIELDS[i].name, strlen(FIELDS[i].name), value,
                       sizeof value);
    }
    return code;
}
