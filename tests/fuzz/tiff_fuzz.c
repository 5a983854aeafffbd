/* Fuzzes the TIFF reader and the TIFF writer. Whatever is read must be written, and read again as the same
 * numbers. It is then written with hostile items, as a .bq file could bring them. */
#include <stdlib.h>

#include "fuzz/target.h"
#include "tools/imageio/metadata/meaning.h"
#include "tools/imageio/page_reader.h"
#include "tools/imageio/writer.h"

/* Small limits keep the runs short. */
static const reading_options OPTIONS = {{1024, 1024, 1 << 14, 32}, VIEW_STORED_NUMBERS, true, true};

typedef struct copy_job {
    image_writer *writer; /* or NULL */
    byte_span hostile;    /* where items come from, or nothing */
    uint64_t digest;      /* of the pages' sizes, layouts and rows */
} copy_job;

static void digest(copy_job *job, uint64_t number)
{
    job->digest = (job->digest ^ number) * UINT64_C(0x100000001B3);
}

/* The last bytes give the spaces, keys, types and sizes of a few, and all bytes stand for an Exif block. */
static void add_hostile_items(byte_span bytes, item_list *items, failure *why)
{
    enum { RECORD = 5, RECORDS = 8 };
    for (size_t i = 1; i <= RECORDS && i * RECORD <= bytes.size; i++) {
        const uint8_t *const record = bytes.data + bytes.size - i * RECORD;
        const metadata_item item = {(item_space)(record[0] % 9), (uint32_t)record[1] << 8 | record[2],
                                    record[3], (uint32_t)(record[4] % bytes.size), bytes.data};
        require(add_item(items, item, why));
    }
    require(add_item(
        items, (metadata_item){SPACE_PNG, CHUNK_KEY("eXIf"), 0, (uint32_t)bytes.size, bytes.data}, why));
}

static bool copy_page(copy_job *job, page_reader *pages, failure *why)
{
    image_page page = pages->page;
    item_list items = {0};
    if (job->hostile.data != NULL) {
        add_hostile_items(job->hostile, &items, why);
    }
    for (size_t i = 0; i < page.items->count; i++) {
        require(add_item(&items, page.items->items[i], why));
    }
    page.items = &items;
    require(job->writer == NULL || writer_begin_page(job->writer, &page, 0, why));
    digest(job, page.width);
    digest(job, page.layout);
    uint8_t *const row = malloc(page.row_size);
    bool done = row != NULL;
    for (uint32_t y = 0; done && y < page.height; y++) {
        done = page_reader_read_rows(pages, row, 1, why);
        require(!done || job->writer == NULL || writer_write_rows(job->writer, row, 1, why));
        for (size_t i = 0; done && i < page.row_size; i++) {
            digest(job, row[i]);
        }
    }
    free(row);
    clear_items(&items);
    return done;
}

/* Closes the input. */
static bool read_file(copy_job *job, input_file *input)
{
    failure why = {""};
    require(input != NULL);
    page_reader pages;
    page_result result = page_reader_open(&pages, input, &OPTIONS, false, &why) ? PAGE_READY : PAGE_FAILED;
    while (result == PAGE_READY && (result = page_reader_next(&pages, &why)) == PAGE_READY) {
        result = copy_page(job, &pages, &why) ? PAGE_READY : PAGE_FAILED;
    }
    page_reader_close(&pages);
    input_close(input);
    require((result == PAGE_FAILED) == (why.text[0] != '\0'));
    return result != PAGE_FAILED;
}

static bool copy_file(byte_span file, bool is_hostile)
{
    failure why = {""};
    /* A seekable output to a device is a scratch file. */
    output_file *const output = output_open("/dev/null", &(output_options){.seekable = true}, &why);
    require(output != NULL);
    copy_job copy = {
        writer_open(image_format_named("tif"), output, &why), {is_hostile ? file.data : NULL, file.size}, 0};
    require(copy.writer != NULL);
    const bool is_read = read_file(&copy, input_open_memory(file.data, file.size, &why));
    if (is_read) {
        require(writer_finish(copy.writer, &why));
        copy_job check = {0};
        require(read_file(&check, input_open_descriptor(output_descriptor(output), &why)));
        require(is_hostile || check.digest == copy.digest);
    }
    writer_close(copy.writer);
    output_discard(output);
    return is_read;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (size >= 2 && (data[0] == 'I' || data[0] == 'M') && copy_file((byte_span){data, size}, false)) {
        copy_file((byte_span){data, size}, true);
    }
    return 0;
}
