/* What tells a corpus's images apart, and which shard each belongs to. */
#include "tools/command/shared/corpus/image_ids.h"

#include "tools/imageio/streams/hash.h"

enum { SAMPLE_SIZE = 16 << 10 };

_Static_assert(sizeof(bql_image_id) == SHA256_DIGEST_SIZE, "an ID is a whole digest");

static void hash_number(struct sha256_ctx *hash, uint64_t number)
{
    for (uint32_t shift = 64; shift != 0; shift -= 8) {
        sha256_update(hash, 1, &(uint8_t){(uint8_t)(number >> (shift - 8))});
    }
}

static bql_image_id finish_id(struct sha256_ctx *hash)
{
    bql_image_id id;
    finish_hash(hash, id.bytes);
    return id;
}

static bool return_to_start(input_file *input, failure *why)
{
    return (!input_failed(input) && input_seek(input, 0)) || FAIL_SHORT_READ(input, why);
}

bool identify_file(input_file *input, bql_image_id *id, failure *why)
{
    hash_input(input, id->bytes);
    return return_to_start(input, why);
}

/* The sample is from the middle, where even uncompressed pages of one size differ. */
bool find_shard(input_file *input, uint64_t shards, uint64_t *shard, failure *why)
{
    const uint64_t size = input_size(input);
    if (!input_seek(input, size > SAMPLE_SIZE ? (size - SAMPLE_SIZE) / 2 : 0)) {
        return FAIL_SHORT_READ(input, why);
    }
    struct sha256_ctx hash;
    sha256_init(&hash);
    hash_number(&hash, size);
    uint8_t sample[SAMPLE_SIZE];
    sha256_update(&hash, input_read(input, sample, sizeof sample), sample);
    const bql_image_id digest = finish_id(&hash);
    uint64_t number = 0;
    for (size_t i = 0; i < sizeof number; i++) {
        number = number << 8 | digest.bytes[i];
    }
    *shard = number % shards;
    return return_to_start(input, why);
}

bql_image_id identify_page(const bql_image_id *file, uint64_t page)
{
    struct sha256_ctx hash;
    sha256_init(&hash);
    sha256_update(&hash, sizeof file->bytes, file->bytes);
    hash_number(&hash, page);
    return finish_id(&hash);
}
