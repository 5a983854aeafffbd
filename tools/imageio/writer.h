/* Writes pages as PNG, PNM, PAM, TIFF or PDF, row by row. A page comes as an encoder takes it, and is written
 * as its stored numbers if the format holds them, and else as its picture. A format that cannot hold the
 * colours or the pages is refused. After a failure a writer can only be closed, or started over. */
#ifndef BITQUILT_TOOLS_WRITER_H
#define BITQUILT_TOOLS_WRITER_H

#include "tools/imageio/page.h"
#include "tools/imageio/streams/output.h"

typedef struct image_format image_format;
typedef struct image_writer image_writer;

#define IMAGE_FORMAT_NAMES "png, tif, pdf, pbm, pgm, ppm, pam or pnm"

/* By its name, which is an extension without the dot, in either case; NULL if there is none. */
const image_format *image_format_named(const char *name);

const char *image_format_name(const image_format *format);

bq_origin image_format_origin(const image_format *format);

/* Whether the format's output must be opened as seekable. */
bool image_format_seeks(const image_format *format);

/* Whether the format holds the page's picture exactly or, if the page has numbers for samples, those. */
bool image_format_holds(const image_format *format, const image_page *page);

/* Whether it holds the stored numbers as well. */
bool image_format_holds_numbers(const image_format *format, const image_page *page);

/* The output must outlive the writer. NULL on failure. */
image_writer *writer_open(const image_format *format, output_file *output, failure *why);

/* `changes` is a set of page_change. What the page points to must last until its last row is written. */
bool writer_begin_page(image_writer *writer, const image_page *page, uint32_t changes, failure *why);

/* The page's next rows, in its layout with no gap between them. The last row completes the page. */
bool writer_write_rows(image_writer *writer, const uint8_t *rows, uint32_t count, failure *why);

/* Compresses a whole page before its turn, on any thread and beside any call but writer_close(). The result
 * is for writer_take_prepared() and then writer_close(). NULL if the format gains nothing by it, or on
 * failure.
 */
image_writer *writer_prepare_page(image_writer *writer, const image_page *page, const uint8_t *rows);
bool writer_prepares(const image_writer *writer);

/* Right after writer_begin_page() for that page. Its rows must still be given, but may then be ignored. */
bool writer_take_prepared(image_writer *writer, const image_writer *prepared, failure *why);

/* After the last page. */
bool writer_finish(image_writer *writer, failure *why);

/* Whether the failure was that a classic TIFF reached its 4 GiB. */
bool writer_is_outgrown(const image_writer *writer);

/* Empties an outgrown file, to take all pages again as a BigTIFF. */
bool writer_start_over(image_writer *writer, failure *why);

/* The metadata that the format had no place for, as "resolution"; or "". */
const char *writer_dropped_metadata(const image_writer *writer);

/* NULL is allowed. */
void writer_close(image_writer *writer);

/* A page's storage with a layout and a maximum, which a bi-level page may leave to its colours. */
bq_storage whole_storage(const image_page *page);

#endif
