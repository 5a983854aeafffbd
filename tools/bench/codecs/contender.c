#include "tools/bench/codecs/contender.h"

#include <string.h>

size_t memory_write(memory_file *file, const void *data, size_t size)
{
    if (file->position > file->capacity || size > file->capacity - file->position) {
        return 0;
    }
    memcpy(file->data + file->position, data, size);
    file->position += size;
    file->size = file->position > file->size ? file->position : file->size;
    return size;
}

size_t memory_read(memory_file *file, void *data, size_t size)
{
    if (file->position >= file->size) {
        return 0;
    }
    size = size < file->size - file->position ? size : file->size - file->position;
    memcpy(data, file->data + file->position, size);
    file->position += size;
    return size;
}

static bool encode(const contexts *kept, const bq_image *image, memory_file *file)
{
    const uint8_t *data = NULL;
    size_t size = 0;
    return bq_encoder_encode(kept->encoder, image, NULL, &data, &size) == BQ_OK &&
           memory_write(file, data, size) == size;
}

static bool decode(const contexts *kept, memory_file *file, const bq_image *image)
{
    const bq_page *page = NULL;
    return bq_decoder_open_memory(kept->decoder, file->data, file->size) == BQ_OK &&
           bq_decoder_next_page(kept->decoder, &page) == BQ_OK &&
           bq_decoder_read_rows(kept->decoder, image) == BQ_OK &&
           bq_decoder_next_page(kept->decoder, &page) == BQ_END;
}

contender bitquilt_contender(bq_method method)
{
    return (contender){.name = bq_method_name(method), .method = method, .encode = encode, .decode = decode};
}
