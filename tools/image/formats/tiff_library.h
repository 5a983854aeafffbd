/* libtiff, loaded when the first TIFF file is met. It brings a dozen other libraries, and linking them all
 * would add more to every start of the command than encoding a small image takes. */
#ifndef BITQUILT_TOOLS_TIFF_LIBRARY_H
#define BITQUILT_TOOLS_TIFF_LIBRARY_H

#include <stdbool.h>
#include <tiffio.h>

#include "tools/files/failure.h"

/* clang-format off */
#define TIFF_FUNCTIONS(X) \
    X(Cleanup) X(ClientOpen) X(FdOpen) X(GetField) X(GetFieldDefaulted) X(GetTagListCount) X(GetTagListEntry) \
    X(IsCODECConfigured) X(IsTiled) X(LastDirectory) X(ReadDirectory) X(ReadEncodedStrip) X(ReadRGBAImageOriented) \
    X(ReadScanline) X(ReadTile) X(ScanlineSize64) X(SetErrorHandler) X(SetErrorHandlerExt) X(SetField) \
    X(SetWarningHandler) X(SetWarningHandlerExt) X(TileRowSize64) X(TileSize64) X(WriteDirectory) X(WriteScanline)
/* clang-format on */

/* TIFFGetField() is library->GetField(), and so on. */
typedef struct tiff_library {
#define DECLARE_FUNCTION(name) __typeof__(TIFF##name) *(name);
    TIFF_FUNCTIONS(DECLARE_FUNCTION)
#undef DECLARE_FUNCTION
} tiff_library;

/* NULL on failure. */
const tiff_library *load_tiff_library(failure *why);

/* What libtiff has said on this thread since the last clear_tiff_log(). */
typedef struct tiff_log {
    char error[200];   /* the first, or "" */
    char warning[200]; /* the first that may concern pixels, or "" */
    int system_error;  /* errno at the first error */
} tiff_log;

void clear_tiff_log(void);
const tiff_log *current_tiff_log(void);

#endif
