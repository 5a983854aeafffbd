#include "codec/container/encode_slices.h"

#include "codec/container/frames.h"

void bq_slice_writer_free(bq_slice_writer *writer)
{
    bq_buffer_free(&writer->body);
    bq_buffer_free(&writer->current);
    bq_buffer_free(&writer->earlier);
    bq_buffer_free(&writer->next);
}

static bool is_same(const bq_buffer *a, const bq_buffer *b)
{
    return a->size == b->size && memcmp(a->data, b->data, a->size) == 0;
}

/* As the bytes that `to` keeps from the start and from the end of `from`, and those between. */
static void put_change(bq_buffer *out, const bq_buffer *from, const bq_buffer *to)
{
    const uint32_t most = (uint32_t)bq_min64(from->size, to->size);
    uint32_t head = 0;
    uint32_t tail = 0;
    while (head < most && from->data[head] == to->data[head]) {
        head++;
    }
    while (head + tail < most && from->data[from->size - 1 - tail] == to->data[to->size - 1 - tail]) {
        tail++;
    }
    const uint32_t between = (uint32_t)to->size - head - tail;
    bq_put_varint(out, bq_varint_size(head) + bq_varint_size(tail) + between);
    bq_put_varint(out, head);
    bq_put_varint(out, tail);
    bq_put_bytes(out, to->data + head, between);
}

static void put_header(bq_slice_writer *writer)
{
    bq_put_varint(&writer->body, BQ_SLICE_HEADER);
    if (writer->current.size == 0) {
        bq_put_section(&writer->body, writer->next.data, writer->next.size);
    } else if (is_same(&writer->next, &writer->earlier)) {
        bq_put_varint(&writer->body, 0);
    } else {
        put_change(&writer->body, &writer->current, &writer->next);
    }
    const bq_buffer spare = writer->earlier;
    writer->earlier = writer->current;
    writer->current = writer->next;
    writer->next = spare;
}

void bq_put_slice(bq_slice_writer *writer, uint32_t number, const bq_header *header, const bq_buffer *tile)
{
    bq_buffer *const body = &writer->body;
    if (body->size == 0) {
        writer->first_page = number;
        writer->first_place = header->page.group_place;
        writer->kind = BQ_NO_SLICE_KIND;
        bq_buffer_clear(&writer->current);
        bq_put_varint(body, number);
    }
    BQ_ASSERT(header->page.group_place - writer->first_place == number - writer->first_page);
    bq_header stored = *header;
    stored.page.group_place = writer->first_place;
    bq_buffer_clear(&writer->next);
    bq_write_header(&stored, &writer->next);
    if (writer->next.failed) {
        body->failed = true;
        return;
    }
    if (!is_same(&writer->next, &writer->current)) {
        put_header(writer);
    }
    const uint32_t omitted = tile->data[0] == writer->kind;
    bq_put_varint(body, 2 * (uint32_t)tile->size - omitted);
    bq_put_bytes(body, tile->data + omitted, tile->size - omitted);
    writer->kind = tile->data[0];
}
