/* The cause of a failure, handed up to the caller, who knows the file's name and prints both. */
#ifndef BITQUILT_TOOLS_FAILURE_H
#define BITQUILT_TOOLS_FAILURE_H

#include <stdbool.h>

typedef struct failure {
    char text[400];
} failure;

__attribute__((format(printf, 2, 3))) void describe_failure(failure *why, const char *format, ...);

/* The action, if not NULL, and then what errno says. */
void describe_errno(failure *why, const char *action);

/* Set the cause and give false: `return FAIL(why, "...")`. Macros, so that static analysis sees the false. */
#define FAIL(why, ...) (describe_failure(why, __VA_ARGS__), false)
#define FAIL_ERRNO(why, action) (describe_errno(why, action), false)
#define FAIL_MEMORY(why) FAIL(why, "out of memory")

#endif
