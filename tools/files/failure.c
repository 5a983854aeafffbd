/* Words the cause of a failure. */
#include "tools/files/failure.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

void describe_failure(failure *why, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(why->text, sizeof why->text, format, arguments);
    va_end(arguments);
}

void describe_errno(failure *why, const char *action)
{
    const char *cause = strerror(errno);
    describe_failure(why, "%s%s%s", action != NULL ? action : "", action != NULL ? ": " : "", cause);
}
