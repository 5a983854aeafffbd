/* What libtiff has said on this thread since the last clear_tiff_log(), in place of printing it. */
#ifndef BITQUILT_TOOLS_TIFF_LOG_H
#define BITQUILT_TOOLS_TIFF_LOG_H

#include <stdbool.h>

typedef struct tiff_log {
    char error[200];       /* the first, or "" */
    char warning[200];     /* the first that may concern pixels, or "" */
    int system_error;      /* errno at the first error */
    const char *vital_tag; /* the name of an unreadable tag that the pixels depend on, or NULL */
} tiff_log;

void clear_tiff_log(void);
const tiff_log *current_tiff_log(void);

#endif
