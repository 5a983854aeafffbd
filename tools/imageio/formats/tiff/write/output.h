/* Puts bytes, values and directories into a TIFF file. Values are written as they are added, so a directory
 * that waits for its sub-images holds little memory. */
#ifndef BITQUILT_TOOLS_TIFF_OUTPUT_H
#define BITQUILT_TOOLS_TIFF_OUTPUT_H

#include "tools/imageio/formats/tiff/tags.h"
#include "tools/imageio/streams/bytes.h"

typedef struct tiff_output {
    int descriptor;
    byte_buffer *memory; /* if not NULL, it takes the place of the file, and is only appended to */
    bool is_big;
    bool is_high_first;
    bool is_outgrown; /* a write failed because a classic TIFF ends at 4 GiB */
    uint64_t end;
    uint64_t link; /* where the offset of the main chain's next directory goes */
} tiff_output;

typedef struct tiff_field {
    uint16_t tag;
    uint16_t type;
    uint32_t order; /* keeps fields of one tag as they came */
    uint64_t count;
    uint8_t value[8]; /* or its offset */
} tiff_field;

/* Starts zeroed; free() releases the fields. */
typedef struct field_list {
    tiff_field *fields;
    size_t count;
    size_t capacity;
} field_list;

bool write_header(tiff_output *output, failure *why);

bool write_bytes_at(tiff_output *output, uint64_t position, const void *data, size_t size, failure *why);

/* The values have their high bytes first, and `size` is a multiple of the type's. */
bool add_field(tiff_output *output, field_list *list, uint32_t tag, uint32_t type, const uint8_t *values,
               size_t size, failure *why);

/* Of TIFF_SHORT, TIFF_LONG or TIFF_RATIONAL, whose numerator is the high half. */
bool add_number(tiff_output *output, field_list *list, uint32_t tag, uint32_t type, uint64_t number,
                failure *why);

/* Offsets or sizes, in the widest type that the file has. `shift` is added to each. */
bool add_offsets(tiff_output *output, field_list *list, uint32_t tag, const uint64_t *numbers, size_t count,
                 uint64_t shift, failure *why);

void remove_fields(field_list *list, uint32_t tag);

/* Sorts the list. Gives the directory's offset, and makes it the next in the main chain if asked to. */
bool write_directory(tiff_output *output, field_list *list, bool is_in_chain, uint64_t *offset, failure *why);

#endif
