/* CCITT fax: Group 3 of ITU-T T.4, in one and two dimensions, and Group 4 of T.6. The encoder can be steered
 * to write any stream that the decoder reads. docs/format/exact.md defines what it writes, which must never
 * change. */
#ifndef BITQUILT_TOOLS_FAX_H
#define BITQUILT_TOOLS_FAX_H

#include "tools/imageio/embedded/choices.h"
#include "tools/imageio/embedded/fax_codes.h"
#include "tools/imageio/embedded/raster.h"

/* A row starts with the zeros that it takes to put this on a boundary. */
typedef enum fax_alignment {
    ALIGN_NOTHING = 0,
    ALIGN_START_TO_BYTE = 1,
    ALIGN_START_TO_WORD = 2,
    ALIGN_END_OF_LINE = 3, /* the end of that code, to a byte */
    ALIGN_TAG = 4,         /* the end of the tag bit after it, to a byte */
    ALIGNMENTS
} fax_alignment;

enum { FAX_GROUP_4 = 0, FAX_ONE_DIMENSION = 1, MOST_LIMITED_PASSES = 255 };

/* What a file states of a stream, and what an encoder usually does. */
typedef struct fax_rules {
    uint32_t period;   /* a row in so many is coded in one dimension; or FAX_GROUP_4 */
    bool has_ends;     /* an end-of-line code comes before each row */
    bool has_tags;     /* a bit before each row tells in how many dimensions it is coded */
    uint8_t alignment; /* a fax_alignment */
    /* Pass mode is used only where fewer than so many passes lead to a vertical mode; 0 means always. */
    uint8_t pass_limit;
} fax_rules;

/* A set of these is the form of a row. One that no choices describe is literal: its bits are listed. */
enum { ROW_HAS_END = 1, ROW_IS_2D = 2, ROW_IS_LITERAL = 4 };

typedef struct fax_row {
    uint32_t end; /* of its bits in the stream */
    uint32_t fill;
    uint32_t form;
} fax_row;

/* What the decoder met. Starts zeroed, and can be used again; free() releases `rows`. */
typedef struct fax_record {
    fax_row *rows;
    uint32_t count;
    uint32_t bad_rows; /* with a wrong code or length, or missing */
    fax_rules rules;   /* the stated ones, corrected to what the stream does */
} fax_record;

/* Decodes as much as can be, into a raster of zeros. It fails only if memory runs out. The stream has fewer
 * than 2^31 bits. */
bool decode_fax(byte_reader stream, fax_rules stated, const raster *image, fax_record *record, failure *why);

/* The rules that the record fits best, but for the limit on passes. */
fax_rules nearest_fax_rules(const fax_record *record);

/* Notes the choices with which the encoder gives the stream's recorded rows. */
bool trace_fax(byte_reader stream, const fax_record *record, fax_rules rules, const raster *image,
               choices *made, failure *why);

typedef struct fax_encoder {
    const fax_tables *tables;
    fax_rules rules;
    fax_rows rows;
    uint32_t since_1d; /* rows since the latest of one dimension */
    choices *made;
    bit_writer *out; /* NULL when tracing, and then the bits are compared with these: */
    bit_reader original;
    bool differs;
} fax_encoder;

/* Close it whatever the result. */
bool open_fax_encoder(fax_encoder *encoder, fax_rules rules, uint32_t columns, choices *made, bit_writer *out,
                      failure *why);
/* A choice that cannot be followed fails the list. */
void encode_fax_row(fax_encoder *encoder, const uint8_t *row);
void close_fax_encoder(fax_encoder *encoder);

#endif
