/* Writes raw Netpbm files. Pages follow one another, as that family allows. */
#include <inttypes.h>
#include <stdio.h>

#include "tools/imageio/formats/sink.h"

static bool fit_channels(bq_metadata *metadata, uint32_t channels)
{
    return convert_colours(metadata, channels,
                           metadata->colour_channels != 0 ? metadata->colour_maximum : UINT8_MAX);
}

static bool fit_pgm(bq_metadata *metadata)
{
    return colours_are_opaque(metadata) && colours_are_grey(metadata) && fit_channels(metadata, 1);
}

static bool fit_ppm(bq_metadata *metadata)
{
    return colours_are_opaque(metadata) && fit_channels(metadata, 3);
}

static bool fit_pam(bq_metadata *metadata)
{
    return metadata->colour_channels != 0 || convert_colours(metadata, 1, 1);
}

/* Whichever of the four holds the samples as they were; PAM only for real transparency. */
static bool fit_pnm(bq_metadata *metadata)
{
    return !has_alpha(metadata->colour_channels) || !colours_are_opaque(metadata) ||
           fit_channels(metadata, metadata->colour_channels - 1);
}

static bool keep_tones(bq_metadata *metadata)
{
    metadata->premultiplied = 0;
    return true;
}

/* These two hold a page if its rows turn out to need no more channels, and for PBM no shades. */
static bool fit_grey_tones(bq_metadata *metadata)
{
    metadata->colour_channels = 1;
    return keep_tones(metadata);
}

static bool fit_colour_tones(bq_metadata *metadata)
{
    metadata->colour_channels = 3;
    return keep_tones(metadata);
}

static bool put(const image_writer *writer, const void *data, size_t size, failure *why)
{
    output_write(writer->output, data, size);
    return !output_failed(writer->output, why);
}

static bool begin_page(image_writer *writer, failure *why)
{
    const uint32_t channels = writer->metadata.colour_channels;
    const uint32_t maximum = writer->metadata.colour_maximum;
    char header[160];
    int length;
    if (channels == 0 || writer->format == &PBM_SINK) {
        length =
            snprintf(header, sizeof header, "P4\n%" PRIu32 " %" PRIu32 "\n", writer->width, writer->height);
    } else if (writer->format != &PAM_SINK && !has_alpha(channels)) {
        length = snprintf(header, sizeof header, "P%c\n%" PRIu32 " %" PRIu32 "\n%" PRIu32 "\n",
                          channels == 1 ? '5' : '6', writer->width, writer->height, maximum);
    } else {
        const char *grey = maximum == 1 ? "BLACKANDWHITE" : "GRAYSCALE";
        length = snprintf(header, sizeof header,
                          "P7\nWIDTH %" PRIu32 "\nHEIGHT %" PRIu32 "\nDEPTH %" PRIu32 "\nMAXVAL %" PRIu32
                          "\nTUPLTYPE %s%s\nENDHDR\n",
                          writer->width, writer->height, channels, maximum, channels >= 3 ? "RGB" : grey,
                          has_alpha(channels) ? "_ALPHA" : "");
    }
    return put(writer, header, (size_t)length, why);
}

static bool write_rows(image_writer *writer, const uint8_t *rows, uint32_t count, failure *why)
{
    return put(writer, rows, count * writer->row_size, why);
}

/* Three indices of a palette can show just black and white. `row` may be the writer's own. */
static bool write_grey_as_bits(image_writer *writer, const uint8_t *row, failure *why)
{
    const uint32_t maximum = writer->metadata.colour_maximum;
    uint32_t bits = 0;
    for (size_t x = 0; x < writer->width; x++) {
        const uint32_t sample = maximum > UINT8_MAX ? (uint32_t)row[2 * x] << 8 | row[2 * x + 1] : row[x];
        if (sample != 0 && sample != maximum) {
            return refuse_tones(writer, why);
        }
        bits = bits << 1 | (sample == 0);
        writer->row[x / 8] = (uint8_t)(bits << (7 - x % 8));
    }
    return put(writer, writer->row, packed_row_size(writer->width), why);
}

static bool write_row(image_writer *writer, const uint8_t *row, failure *why)
{
    return writer->format == &PBM_SINK && writer->metadata.colour_channels != 0
               ? write_grey_as_bits(writer, row, why)
               : write_rows(writer, row, 1, why);
}

#define NETPBM_SINK(extension, fit, tones)                                                                   \
    {                                                                                                        \
        .name = (extension), .origin = BQ_ORIGIN_PNM, .holds_pages = true, .order = HIGH_BYTE_FIRST,         \
        .fit_colours = (fit), .fit_tones = (tones), .begin_page = begin_page, .write_row = write_row,        \
        .write_packed_rows = write_rows                                                                      \
    }

const image_format PBM_SINK = NETPBM_SINK("pbm", fit_white_and_black, fit_grey_tones);
const image_format PGM_SINK = NETPBM_SINK("pgm", fit_pgm, fit_grey_tones);
const image_format PPM_SINK = NETPBM_SINK("ppm", fit_ppm, fit_colour_tones);
const image_format PAM_SINK = NETPBM_SINK("pam", fit_pam, keep_tones);
const image_format PNM_SINK = NETPBM_SINK("pnm", fit_pnm, keep_tones);
