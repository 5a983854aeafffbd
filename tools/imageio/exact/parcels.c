/* The parcels of an exact file, and the steps that describe its original. */
#include "tools/imageio/exact/parcels.h"

#include "tools/imageio/streams/packing.h"

enum { PLAIN_PARCEL = 0xB2, ZSTD_PARCEL = 0xB3 };
enum { HAS_TIME = 1, IS_EXECUTABLE = 2, ORIGIN_UNIT = 4 };

enum {
    QUICK_LEVEL = 5,
    THOROUGH_LEVEL = 19,
    /* zstd's own header takes about ten bytes. */
    LEAST_PACKED = 48,
    /* Where the quick level saves less than one part in so many of large content, that is compressed already,
     * and the thorough level would take far longer for next to nothing. */
    LEAST_SAVING = 64,
    LARGE_CONTENT = 1 << 16
};

/* The directory of a usual bi-level TIFF, which zstd cannot shrink by itself. It is part of the format. */
/* clang-format off */
static const uint8_t PREFIX[] = {
    0x49, 0x49, 0x2A, 0x00,
    0xFE, 0x00, 0x04, 0x00, 0x01, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00,
    0x00, 0x01, 0x03, 0x00, 0x01, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00,
    0x01, 0x01, 0x03, 0x00, 0x01, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00,
    0x02, 0x01, 0x03, 0x00, 0x01, 0x00, 0x00, 0x00, 0x01, 0x00, 0x00, 0x00,
    0x03, 0x01, 0x03, 0x00, 0x01, 0x00, 0x00, 0x00, 0x04, 0x00, 0x00, 0x00,
    0x06, 0x01, 0x03, 0x00, 0x01, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00,
    0x0A, 0x01, 0x03, 0x00, 0x01, 0x00, 0x00, 0x00, 0x01, 0x00, 0x00, 0x00,
    0x11, 0x01, 0x04, 0x00, 0x01, 0x00, 0x00, 0x00, 0x08, 0x00, 0x00, 0x00,
    0x12, 0x01, 0x03, 0x00, 0x01, 0x00, 0x00, 0x00, 0x01, 0x00, 0x00, 0x00,
    0x15, 0x01, 0x03, 0x00, 0x01, 0x00, 0x00, 0x00, 0x01, 0x00, 0x00, 0x00,
    0x16, 0x01, 0x03, 0x00, 0x01, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00,
    0x17, 0x01, 0x04, 0x00, 0x01, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00,
    0x1A, 0x01, 0x05, 0x00, 0x01, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00,
    0x1B, 0x01, 0x05, 0x00, 0x01, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00,
    0x1C, 0x01, 0x03, 0x00, 0x01, 0x00, 0x00, 0x00, 0x01, 0x00, 0x00, 0x00,
    0x28, 0x01, 0x03, 0x00, 0x01, 0x00, 0x00, 0x00, 0x02, 0x00, 0x00, 0x00,
    0x00, 0x00, 0x00, 0x00, 0x2C, 0x01, 0x00, 0x00, 0x01, 0x00, 0x00, 0x00,
    0x2C, 0x01, 0x00, 0x00, 0x01, 0x00, 0x00, 0x00,};
/* clang-format on */

#define PREFIX_BYTES ((byte_reader){PREFIX, sizeof PREFIX, false})

void put_step(byte_buffer *steps, step_kind kind, const byte_buffer *content)
{
    put_varint(steps, kind);
    put_section(steps, content->data, content->size);
    steps->failed |= content->failed;
}

void put_head(byte_buffer *out, const exact_summary *summary)
{
    const file_status *const status = &summary->status;
    put_varint(out, (uint32_t)summary->origin * ORIGIN_UNIT | (status->has_time ? HAS_TIME : 0U) |
                        (status->is_executable ? IS_EXECUTABLE : 0U));
    put_varint(out, summary->size);
    if (status->has_time) {
        put_signed(out, (uint64_t)status->modified.tv_sec);
        put_varint(out, (uint64_t)status->modified.tv_nsec);
    }
    put_bytes(out, summary->hash, sizeof summary->hash);
}

void get_head(byte_reader *in, exact_summary *summary)
{
    enum { LAST_NANOSECOND = 999999999 };
    const uint64_t traits = get_varint(in, BQ_ORIGIN_LIMIT * ORIGIN_UNIT - 1);
    file_status *const status = &summary->status;
    summary->origin = (bq_origin)(traits / ORIGIN_UNIT);
    summary->size = get_varint(in, INT64_MAX);
    *status =
        (file_status){.has_time = (traits & HAS_TIME) != 0, .is_executable = (traits & IS_EXECUTABLE) != 0};
    if (status->has_time) {
        status->modified.tv_sec = (time_t)(int64_t)get_signed(in);
        status->modified.tv_nsec = (int32_t)get_varint(in, LAST_NANOSECOND);
    }
    const byte_reader hash = get_bytes(in, sizeof summary->hash);
    if (!hash.failed) {
        memcpy(summary->hash, hash.next, hash.left);
    }
}

void put_tally(byte_buffer *out, const exact_summary *summary)
{
    for (size_t fate = 0; fate < FATES; fate++) {
        if (summary->bytes[fate] != 0) {
            put_varint(out, fate);
            put_varint(out, summary->bytes[fate]);
        }
    }
}

void get_tally(byte_reader *in, exact_summary *summary)
{
    memset(summary->bytes, 0, sizeof summary->bytes);
    for (uint64_t left = summary->size; in->left > 0;) {
        const uint64_t fate = get_varint(in, UINT32_MAX);
        const uint64_t bytes = get_varint(in, left);
        summary->bytes[fate < FATES ? fate : FATE_OTHER_CODING] += bytes;
        left -= bytes;
    }
}

static bool pack_steps(byte_reader steps, int32_t level, byte_buffer *parcel, failure *why)
{
    parcel->size = 0;
    put_byte(parcel, ZSTD_PARCEL);
    return pack_bytes(steps, PREFIX_BYTES, level, parcel, why);
}

bool wrap_steps(byte_reader steps, bool is_thorough, byte_buffer *parcel, failure *why)
{
    if (steps.left >= LEAST_PACKED) {
        if (!pack_steps(steps, QUICK_LEVEL, parcel, why)) {
            return false;
        }
        const bool may_gain =
            steps.left < LARGE_CONTENT || parcel->size < steps.left - steps.left / LEAST_SAVING;
        if (is_thorough && may_gain && !pack_steps(steps, THOROUGH_LEVEL, parcel, why)) {
            return false;
        }
        if (parcel->size <= steps.left) {
            return true;
        }
    }
    parcel->size = 0;
    put_byte(parcel, PLAIN_PARCEL);
    put_bytes(parcel, steps.next, steps.left);
    return check_buffer(parcel, why);
}

bool is_exact_parcel(byte_reader parcel)
{
    return parcel.left > 0 && (*parcel.next == PLAIN_PARCEL || *parcel.next == ZSTD_PARCEL);
}

bool unwrap_steps(byte_reader parcel, byte_buffer *memory, byte_reader *steps, failure *why)
{
    const bool is_plain = *get_bytes(&parcel, 1).next == PLAIN_PARCEL;
    const unpacking result =
        is_plain ? UNPACKED : unpack_bytes(parcel, PREFIX_BYTES, MAX_PARCEL_CONTENT, memory, why);
    *steps = is_plain ? parcel : read_buffer(memory);
    if (result != UNPACKED || steps->left > MAX_PARCEL_CONTENT) {
        fail_reader(steps);
    }
    return result != UNPACKING_FAILED;
}
