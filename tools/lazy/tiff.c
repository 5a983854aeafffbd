/* libtiff, loaded on demand. */
#include <tiffio.h>

#include "tools/lazy/forward.h"

FORWARD_VOID(TIFFCleanup, TIFF *)
FORWARD(TIFF *, TIFFClientOpen, const char *, const char *, thandle_t, TIFFReadWriteProc, TIFFReadWriteProc,
        TIFFSeekProc, TIFFCloseProc, TIFFSizeProc, TIFFMapFileProc, TIFFUnmapFileProc)
FORWARD(uint64_t, TIFFCurrentDirOffset, TIFF *)
FORWARD(TIFF *, TIFFFdOpen, int, const char *, const char *)
FORWARD(uint64_t, TIFFGetStrileByteCount, TIFF *, uint32_t)
FORWARD(uint64_t, TIFFGetStrileOffset, TIFF *, uint32_t)
FORWARD(int, TIFFGetTagListCount, TIFF *)
FORWARD(uint32_t, TIFFGetTagListEntry, TIFF *, int)
FORWARD(int, TIFFIsCODECConfigured, uint16_t)
FORWARD(int, TIFFIsTiled, TIFF *)
FORWARD(int, TIFFLastDirectory, TIFF *)
FORWARD(uint32_t, TIFFNumberOfStrips, TIFF *)
FORWARD(uint32_t, TIFFNumberOfTiles, TIFF *)
FORWARD(int, TIFFReadDirectory, TIFF *)
FORWARD(tmsize_t, TIFFReadEncodedStrip, TIFF *, uint32_t, void *, tmsize_t)
FORWARD(int, TIFFReadRGBAImageOriented, TIFF *, uint32_t, uint32_t, uint32_t *, int, int)
FORWARD(int, TIFFReadScanline, TIFF *, void *, uint32_t, uint16_t)
FORWARD(tmsize_t, TIFFReadTile, TIFF *, void *, uint32_t, uint32_t, uint32_t, uint16_t)
FORWARD_VOID(TIFFReverseBits, uint8_t *, tmsize_t)
FORWARD(uint64_t, TIFFScanlineSize64, TIFF *)
FORWARD(TIFFErrorHandler, TIFFSetErrorHandler, TIFFErrorHandler)
FORWARD(TIFFErrorHandlerExt, TIFFSetErrorHandlerExt, TIFFErrorHandlerExt)
FORWARD(TIFFErrorHandler, TIFFSetWarningHandler, TIFFErrorHandler)
FORWARD(TIFFErrorHandlerExt, TIFFSetWarningHandlerExt, TIFFErrorHandlerExt)
FORWARD(uint64_t, TIFFStripSize64, TIFF *)
FORWARD(uint64_t, TIFFTileRowSize64, TIFF *)
FORWARD(uint64_t, TIFFTileSize64, TIFF *)
FORWARD(int, TIFFVGetField, TIFF *, uint32_t, va_list)
FORWARD(int, TIFFVGetFieldDefaulted, TIFF *, uint32_t, va_list)
FORWARD(int, TIFFVSetField, TIFF *, uint32_t, va_list)
FORWARD(int, TIFFWriteDirectory, TIFF *)
FORWARD(int, TIFFWriteScanline, TIFF *, void *, uint32_t, uint16_t)

/* Variable arguments can be passed on only as a list. */
#define FORWARD_AS_LIST(name)                                                                                \
    __attribute__((visibility("hidden"))) int TIFF##name(TIFF *tiff, uint32_t tag, ...)                      \
    {                                                                                                        \
        va_list arguments;                                                                                   \
        va_start(arguments, tag);                                                                            \
        const int result = TIFFV##name(tiff, tag, arguments);                                                \
        va_end(arguments);                                                                                   \
        return result;                                                                                       \
    }

FORWARD_AS_LIST(GetField)
FORWARD_AS_LIST(GetFieldDefaulted)
FORWARD_AS_LIST(SetField)
