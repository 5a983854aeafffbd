/* Follows every pointer in a file, to learn what it declares. It shares only the parsers with the reader of
 * pages, so that it can catch what that overlooks. */
#ifndef BITQUILT_TOOLS_TIFF_SURVEY_H
#define BITQUILT_TOOLS_TIFF_SURVEY_H

#include "tools/imageio/formats/tiff/directory.h"
#include "tools/imageio/streams/places.h"

/* Gives, tidied, the bytes of the header, the directories and their values, and the first byte of each run
 * of strips or tiles. The caller frees them, whatever the result. */
bool find_landmarks(tiff_file *file, range_set *landmarks, failure *why);

/* Fails if the file declares image data that is not in `taken`: the bytes that were read for pixels, and the
 * first byte of each directory that became a page. Otherwise tells whether the bytes that nothing
 * accounts for seem to hold something. */
bool check_all_taken(tiff_file *file, range_set *taken, bool *has_stray_data, failure *why);

#endif
