/* What the command says on standard error. */
#include "tools/command/shared/cli/messages.h"

#include <limits.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>

#include "tools/command/shared/cli/characters.h"

/* Room for two paths and a cause. */
enum { MESSAGE_LIMIT = 2 * PATH_MAX + 512, ESCAPE_LENGTH = 4 };

static const char ERASE_LINE[] = "\r\033[K";

static verbosity chosen_verbosity = VERBOSITY_NORMAL;
static pthread_mutex_t terminal_lock = PTHREAD_MUTEX_INITIALIZER;
static bool status_line_shown;

void set_verbosity(verbosity level)
{
    chosen_verbosity = level;
}

verbosity current_verbosity(void)
{
    return chosen_verbosity;
}

__attribute__((format(printf, 3, 0))) static void print_line(verbosity needed, const char *prefix,
                                                             const char *format, va_list arguments)
{
    if (chosen_verbosity < needed) {
        return;
    }
    char text[MESSAGE_LIMIT];
    char escaped[ESCAPE_LENGTH * MESSAGE_LIMIT];
    vsnprintf(text, sizeof text, format, arguments);
    const size_t size = strlen(text);
    size_t length = 0;
    for (size_t done = 0; done < size;) {
        const character next = first_character(text + done, size - done);
        for (const size_t end = done + next.length; done < end; done++) {
            if (next.is_harmless) {
                escaped[length++] = text[done];
            } else {
                length +=
                    (size_t)snprintf(escaped + length, ESCAPE_LENGTH + 1, "\\x%02x", (uint8_t)text[done]);
            }
        }
    }
    escaped[length] = '\0';

    pthread_mutex_lock(&terminal_lock);
    fprintf(stderr, "%s%s%s\n", status_line_shown ? ERASE_LINE : "", prefix, escaped);
    status_line_shown = false;
    pthread_mutex_unlock(&terminal_lock);
}

void report_error(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    print_line(VERBOSITY_QUIET, "bitquilt: ", format, arguments);
    va_end(arguments);
}

void report_warning(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    print_line(VERBOSITY_NORMAL, "bitquilt: warning: ", format, arguments);
    va_end(arguments);
}

void report_result(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    print_line(VERBOSITY_NORMAL, "", format, arguments);
    va_end(arguments);
}

void report_detail(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    print_line(VERBOSITY_VERBOSE, "", format, arguments);
    va_end(arguments);
}

void show_status_line(const char *text)
{
    pthread_mutex_lock(&terminal_lock);
    if (status_line_shown || text[0] != '\0') {
        fprintf(stderr, "%s%s", ERASE_LINE, text);
    }
    status_line_shown = text[0] != '\0';
    pthread_mutex_unlock(&terminal_lock);
}

void print_user_text(const void *text, size_t size)
{
    const char *bytes = text;
    for (size_t done = 0; done < size;) {
        const character next = first_character(bytes + done, size - done);
        if (next.is_harmless) {
            fwrite(bytes + done, 1, next.length, stdout);
        } else {
            putchar('?');
        }
        done += next.length;
    }
}

void print_name(const char *name)
{
    print_user_text(name, strlen(name));
}

const char *plural(uint64_t count)
{
    return count == 1 ? "" : "s";
}
