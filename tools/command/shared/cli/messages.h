/* What the command says on standard error. Any thread may call these; lines never interleave. */
#ifndef BITQUILT_TOOLS_MESSAGES_H
#define BITQUILT_TOOLS_MESSAGES_H

#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define PRINTF_LIKE(format_index) __attribute__((format(printf, format_index, (format_index) + 1)))

typedef enum verbosity { VERBOSITY_QUIET, VERBOSITY_NORMAL, VERBOSITY_VERBOSE } verbosity;

void set_verbosity(verbosity level);
verbosity current_verbosity(void);

/* Each prints one line and adds the newline. Control characters, bidirectional ones too, and bytes that are
 * not valid UTF-8 are escaped, as file names may hold them. */
PRINTF_LIKE(1) void report_error(const char *format, ...);   /* always */
PRINTF_LIKE(1) void report_warning(const char *format, ...); /* unless -q */
PRINTF_LIKE(1) void report_result(const char *format, ...);  /* unless -q; has no prefix */
PRINTF_LIKE(1) void report_detail(const char *format, ...);  /* with -v; has no prefix */

/* Shows a line that the next message or status line replaces; "" clears it. For the progress bar. */
void show_status_line(const char *text);

/* For reports on standard output: `size` bytes, zeros too. What a message would escape becomes '?'. */
void print_user_text(const void *text, size_t size);

/* The same for a string. */
void print_name(const char *name);

/* "" for one, "s" for any other count. */
const char *plural(uint64_t count);

#endif
