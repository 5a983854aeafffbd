/* The fields of a page's directory, but for those that tell where its strips and its sub-images are. */
#ifndef BITQUILT_TOOLS_TIFF_FIELDS_H
#define BITQUILT_TOOLS_TIFF_FIELDS_H

#include "tools/imageio/formats/tiff/write/strips.h"

bool add_structure(tiff_output *output, field_list *list, const tiff_form *form, strip_layout layout,
                   failure *why);

/* The metadata and the items of the page in progress, with its Exif and GPS directories. What has no place in
 * a TIFF is noted as unwritten. */
bool add_description(image_writer *writer, tiff_output *output, field_list *list, const tiff_form *form,
                     failure *why);

#endif
