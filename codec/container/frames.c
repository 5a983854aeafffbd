#include "codec/container/frames.h"

bool bq_starts_with_parcel(const uint8_t *data, size_t size)
{
    bq_parser start = {data, size, false};
    return size >= BQ_START_BYTES &&
           bq_get_number(&start, BQ_SIGNATURE_BYTES) == (BQ_MAGIC << 8 | BQ_FORMAT_VERSION) &&
           bq_get_number(&start, BQ_MARKER_BYTES + 1) == (BQ_FRAME_MARKER << 8 | BQ_FRAME_PARCEL);
}

uint32_t bq_frame_checksum(bq_cpu cpu, uint64_t offset, const uint8_t *frame, size_t size)
{
    return BQ_RUN(cpu, checksum)(BQ_RUN(cpu, checksum)(0, &(uint8_t){BQ_FORMAT_VERSION}, 1), frame, size) ^
           (uint32_t)offset;
}

uint32_t bq_tile_checksum(bq_cpu cpu, uint32_t page_checksum, uint64_t tile_index, const uint8_t *data,
                          size_t size)
{
    uint8_t prefix[8];
    bq_store_be64(prefix, tile_index);
    return BQ_RUN(cpu, checksum)(BQ_RUN(cpu, checksum)(page_checksum, prefix, sizeof prefix), data, size);
}

uint32_t bq_bare_page_checksum(bq_cpu cpu, uint32_t version, uint32_t page_index, const uint8_t *header,
                               size_t size)
{
    return bq_tile_checksum(cpu, 0, (uint64_t)version << 32 | page_index, header, size);
}
