/* The objects of a PDF, and where their streams lie. They are found by reading the file from front to back,
 * without its cross-reference tables: those are often wrong, and omit what later revisions have replaced. */
#ifndef BITQUILT_TOOLS_PDF_DOCUMENT_H
#define BITQUILT_TOOLS_PDF_DOCUMENT_H

#include "tools/imageio/formats/pdf/syntax.h"
#include "tools/imageio/streams/places.h"

/* docs/exact.md states these limits. */
enum {
    MAX_PDF_OBJECTS = 1 << 22,
    MAX_PDF_DECODED_BYTES = 64 << 20, /* of one content stream, and of all object streams together */
    PDF_WORK_ALLOWANCE = 128 << 20,   /* bytes that may be parsed or inflated, */
    PDF_WORK_A_BYTE = 32              /* and so many more for each of the file's */
};

typedef struct pdf_object {
    pdf_value value;
    uint64_t place; /* tells it from all others; above 0 */
    uint64_t end;   /* of its value in the file; 0 if it lies in an object stream */
    pdf_arena arena;
    struct pdf_slot *slot;
    struct pdf_object *earlier;
} pdf_object;

typedef struct pdf_document {
    pdf_parser parser;
    input_file *input;
    bool is_encrypted;
    pdf_value catalog;  /* a reference */
    number_list images; /* the place of each image, in the file's order */

    struct pdf_slot *slots; /* by object number */
    size_t slot_count;
    size_t sorted_count; /* 0 until all are known: no reference can be followed before */
    byte_buffer annex;   /* the object streams, decoded */
    uint64_t work_left;
    pdf_object *loaded; /* the latest of those that are held for a while */
    pdf_object *shared; /* and of those that are held for good, as they were wanted twice */
} pdf_document;

/* From here on a failure stops the parser, and leaves its cause in `why`. Close it whatever happens. */
void open_pdf(pdf_document *pdf, input_file *input, failure *why);
void close_pdf(pdf_document *pdf);

/* Returns whether parsing goes on. */
bool spend_pdf_work(pdf_document *pdf, uint64_t bytes);

/* 0 unless the value refers to an object. */
uint64_t place_of_reference(const pdf_document *pdf, const pdf_value *reference);

/* What these give lasts until release_objects() with an earlier `pdf->loaded`. The first two may give NULL.
 */
const pdf_object *load_object_at(pdf_document *pdf, uint64_t place);
const pdf_object *load_object(pdf_document *pdf, const pdf_value *reference);
const pdf_value *resolve(pdf_document *pdf, const pdf_value *value);
const pdf_value *resolve_entry(pdf_document *pdf, const pdf_value *dictionary, const char *key);
/* A lone value counts as an array of one. */
const pdf_value *resolve_item(pdf_document *pdf, const pdf_value *array, size_t index);

void release_objects(pdf_document *pdf, const pdf_object *latest_kept);

/* `usual` unless it is a number from 0 up. */
uint64_t whole_number(const pdf_value *value, uint64_t usual);

/* False if the object has no stream. */
bool locate_stream(pdf_document *pdf, const pdf_object *object, byte_range *place);

/* Replaces `data` with a stream that has no filters but ASCII85 and Flate. False for any other. */
bool decode_stream(pdf_document *pdf, const pdf_object *object, byte_range place, byte_buffer *data);

#endif
