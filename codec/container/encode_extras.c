#include "codec/container/encode_extras.h"

#include <inttypes.h>

#include "codec/base/sized.h"
#include "codec/entropy/packing.h"

_Static_assert(BQ_ENDS_WITH(bq_storage, transparent), "no padding at the end");

void bq_extras_init(bq_extras *extras, bq_failure *failure)
{
    *extras = (bq_extras){.failure = failure, .next_storage = BQ_STORAGE_ON(failure->heap)};
    extras->next_attached.heap = extras->attached.heap = failure->heap;
    extras->profile.heap = extras->packed_profile.heap = failure->heap;
}

void bq_extras_free(bq_extras *extras)
{
    bq_held_storage_free(&extras->next_storage);
    bq_buffer_free(&extras->next_attached);
    bq_buffer_free(&extras->attached);
    bq_buffer_free(&extras->profile);
    bq_buffer_free(&extras->packed_profile);
}

void bq_extras_clear(bq_extras *extras)
{
    extras->next_storage.storage = (bq_storage){.struct_size = sizeof(bq_storage)};
    extras->next_count = 0;
    bq_buffer_clear(&extras->next_attached);
}

/* Copies a struct that begins with its size. */
static bq_status read_struct(bq_failure *failure, const char *name, void *ours, size_t size, size_t least,
                             const uint32_t *given)
{
    if (given == NULL || bq_read_sized(ours, size, least, given)) {
        return BQ_OK;
    }
    return *given < least
               ? bq_fail(failure, BQ_ERROR_ARGUMENT, "the %s's struct_size is not set", name)
               : bq_fail(failure, BQ_ERROR_UNSUPPORTED, "the %s uses a field of a later release", name);
}

static bq_status explain_storage(bq_failure *failure, bq_status status)
{
    return status == BQ_ERROR_ARGUMENT
               ? bq_fail(failure, status, "the storage is out of range, or does not suit its page")
           : status != BQ_OK ? bq_fail_plainly(failure, status)
                             : BQ_OK;
}

bq_status bq_extras_set_storage(bq_extras *extras, const bq_storage *storage)
{
    bq_storage known = {.struct_size = sizeof known};
    const bq_status status = read_struct(extras->failure, "storage", &known, sizeof known,
                                         BQ_SIZE_THROUGH(bq_storage, transparent), (const uint32_t *)storage);
    return status != BQ_OK ? status
                           : explain_storage(extras->failure, bq_hold_storage(&extras->next_storage, &known));
}

bq_status bq_extras_attach(bq_extras *extras, const uint8_t *data, size_t size)
{
    if (data == NULL) {
        return bq_fail(extras->failure, BQ_ERROR_ARGUMENT, "the attachment has no data");
    }
    if (extras->next_count == BQ_MAX_ATTACHMENTS ||
        size > BQ_MAX_ATTACHED_BYTES - extras->next_attached.size) {
        return bq_fail(extras->failure, BQ_ERROR_LIMIT,
                       "a page takes at most %d attachments, of %" PRIu32 " MiB in all", BQ_MAX_ATTACHMENTS,
                       BQ_MAX_ATTACHED_BYTES >> 20);
    }
    bq_put_bytes(&extras->next_attached, data, size);
    extras->next_sizes[extras->next_count++] = size;
    return extras->next_attached.failed ? bq_fail_plainly(extras->failure, BQ_ERROR_MEMORY) : BQ_OK;
}

static bool pack_profile(bq_extras *extras, bq_header *header)
{
    const uint32_t size = header->metadata.icc_profile_size;
    if (size == 0) {
        return true;
    }
    if (extras->profile.size != size ||
        memcmp(extras->profile.data, header->metadata.icc_profile, size) != 0) {
        bq_buffer_clear(&extras->profile);
        bq_buffer_clear(&extras->packed_profile);
        bq_put_bytes(&extras->profile, header->metadata.icc_profile, size);
        if (!extras->profile.failed) {
            bq_put_packed(&extras->packed_profile, extras->profile.data, size, BQ_PROFILE_PERIOD);
        }
    }
    if (extras->profile.failed || extras->packed_profile.failed) {
        bq_buffer_clear(&extras->profile);
        return false;
    }
    header->metadata.icc_profile = extras->profile.data;
    header->profile = (bq_attachment){extras->packed_profile.data, extras->packed_profile.size};
    return true;
}

bq_status bq_extras_fill_header(bq_extras *extras, const bq_metadata *metadata, bq_header *header)
{
    bq_failure *const failure = extras->failure;
    const bq_status status =
        read_struct(failure, "metadata", &header->metadata, sizeof header->metadata,
                    BQ_SIZE_THROUGH(bq_metadata, premultiplied), (const uint32_t *)metadata);
    if (status != BQ_OK) {
        return status;
    }
    if (!bq_header_settle_metadata(header)) {
        return bq_fail(failure, BQ_ERROR_ARGUMENT, "the metadata is out of range");
    }
    if (!pack_profile(extras, header)) {
        return bq_fail_plainly(failure, BQ_ERROR_MEMORY);
    }
    const bq_buffer spare_bytes = extras->attached;
    extras->attached = extras->next_attached;
    extras->next_attached = spare_bytes;
    header->page.attachment_count = extras->next_count;
    for (size_t i = 0, start = 0; i < extras->next_count; start += extras->next_sizes[i++]) {
        header->attachments[i] = (bq_attachment){extras->attached.data + start, extras->next_sizes[i]};
    }
    const bq_held_storage spare_storage = header->held;
    header->held = extras->next_storage;
    extras->next_storage = spare_storage;
    return explain_storage(failure, bq_code_storage(&header->held, header->page.layout, &header->metadata));
}
