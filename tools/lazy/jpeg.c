/* libjpeg, loaded on demand. */
#include <stdio.h>

#include <jpeglib.h>

#include "tools/lazy/forward.h"

FORWARD_VOID(jpeg_CreateDecompress, j_decompress_ptr, int, size_t)
FORWARD_VOID(jpeg_destroy_decompress, j_decompress_ptr)
FORWARD(boolean, jpeg_finish_decompress, j_decompress_ptr)
FORWARD(int, jpeg_read_header, j_decompress_ptr, boolean)
FORWARD(boolean, jpeg_read_icc_profile, j_decompress_ptr, JOCTET **, unsigned int *)
FORWARD(JDIMENSION, jpeg_read_scanlines, j_decompress_ptr, JSAMPARRAY, JDIMENSION)
FORWARD(boolean, jpeg_resync_to_restart, j_decompress_ptr, int)
FORWARD_VOID(jpeg_save_markers, j_decompress_ptr, int, unsigned int)
FORWARD(boolean, jpeg_start_decompress, j_decompress_ptr)
FORWARD(struct jpeg_error_mgr *, jpeg_std_error, struct jpeg_error_mgr *)
