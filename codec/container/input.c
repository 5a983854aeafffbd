#include "codec/container/input.h"

/* Small, since cropping reads a tile's length and then skips the tile. */
enum { READ_AHEAD = 4096 };

void bq_input_open_memory(bq_input *input, const uint8_t *data, size_t size)
{
    bq_input_open(input, &(bq_source){.size = size}, NULL);
    input->has_ended = true;
    if (size > 0) {
        input->memory = input->next = data;
        input->available = size;
    }
}

void bq_input_open(bq_input *input, const bq_source *source, bq_seek_function seek)
{
    static const uint8_t nothing[1];
    *input = (bq_input){*source, seek, .next = nothing, .window = input->window};
    bq_buffer_clear(&input->window);
}

static void fail(bq_input *input, bq_status status)
{
    input->failure = input->failure != BQ_OK ? input->failure : status;
    input->has_ended = true;
}

/* The window at most doubles at a time, so that its memory follows the file and not what a length claims. */
static void fetch(bq_input *input, size_t wanted)
{
    bq_buffer *const window = &input->window;
    const size_t missing = (size_t)bq_min64(wanted - input->available, 16 * READ_AHEAD + input->available);
    const size_t size = missing > READ_AHEAD ? missing : READ_AHEAD;
    /* Moving only once half is used up keeps a search that looks far ahead linear. */
    if (window->size >= 2 * input->available && window->data != NULL) {
        memmove(window->data, input->next, input->available);
        window->size = input->available;
    }
    uint8_t *const room = bq_buffer_extend(window, size);
    const int64_t count = room != NULL ? input->source.read(input->source.user, room, size) : 0;
    const size_t taken = count > 0 && (uint64_t)count <= size ? (size_t)count : 0;
    if (taken == 0) {
        fail(input, room == NULL ? BQ_ERROR_MEMORY : count != 0 ? BQ_ERROR_IO : BQ_OK);
    }
    window->size -= room != NULL ? size - taken : 0;
    input->available += taken;
    if (window->data != NULL) {
        input->next = window->data + window->size - input->available;
    }
}

bq_parser bq_input_peek(bq_input *input, size_t size)
{
    while (input->available < size && !input->has_ended) {
        fetch(input, size);
    }
    return (bq_parser){input->next, (size_t)bq_min64(size, input->available), false};
}

/* Takes up to `size` of the bytes at hand and returns how many. */
static size_t take(bq_input *input, size_t size)
{
    size = (size_t)bq_min64(size, input->available);
    input->next += size;
    input->available -= size;
    return size;
}

void bq_input_skip(bq_input *input, size_t size)
{
    input->position += size;
    size -= take(input, size);
    if (size > 0 && !input->has_ended && input->source.skip != NULL) {
        if (!input->source.skip(input->source.user, size)) {
            fail(input, BQ_ERROR_IO);
        }
        return;
    }
    while (size > 0 && bq_input_peek(input, 1).left > 0) {
        size -= take(input, size);
    }
}

bool bq_input_can_seek(const bq_input *input)
{
    return input->memory != NULL || (input->seek != NULL && input->source.size != 0);
}

void bq_input_seek(bq_input *input, uint64_t position)
{
    BQ_ASSERT(bq_input_can_seek(input));
    if (position >= input->position && position - input->position <= input->available) {
        bq_input_skip(input, (size_t)(position - input->position));
        return;
    }
    input->position = position;
    if (input->memory != NULL) {
        input->available = (size_t)bq_input_left(input);
        input->next = input->memory + input->source.size - input->available;
        return;
    }
    take(input, input->available);
    input->has_ended = input->failure != BQ_OK || position >= input->source.size;
    if (!input->has_ended && !input->seek(input->source.user, position)) {
        fail(input, BQ_ERROR_IO);
    }
}

void bq_input_open_beside(bq_input *input, const bq_input *first, uint64_t position)
{
    BQ_ASSERT(bq_input_can_seek(first));
    if (first->memory != NULL) {
        bq_input_open_memory(input, first->memory, (size_t)first->source.size);
        bq_input_seek(input, position);
    } else {
        bq_input_open(input, &first->source, first->seek);
        input->position = position;
    }
}

void bq_input_resume(bq_input *input)
{
    const uint64_t position = input->position + input->available;
    input->has_ended |= position > input->source.size;
    if (!input->has_ended && !input->seek(input->source.user, position)) {
        fail(input, BQ_ERROR_IO);
    }
}

uint64_t bq_input_left(const bq_input *input)
{
    const uint64_t size = input->source.size;
    return size == 0 ? UINT64_MAX : size - bq_min64(size, input->position);
}
