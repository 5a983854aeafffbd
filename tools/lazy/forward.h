/* Loads a shared library at the first call into it. Mapping them all at start-up would take longer than
 * encoding a small image does, and most runs need one at most.
 *
 * Each file here defines the functions that the command uses of one library, as forwarders which the compiler
 * checks against that library's header. The linker then drops the library. A function that is missing here
 * costs only speed: the library stays linked, and a test says so. */
#ifndef BITQUILT_TOOLS_FORWARD_H
#define BITQUILT_TOOLS_FORWARD_H

typedef void (*any_function)(void);

/* Looks the function up once, and keeps it in *cache. If it is not there, ends the command with status 1. */
any_function find_function(_Atomic(any_function) *cache, const char *folder, const char *library,
                           const char *name);

/* The build defines LIBRARY_FOLDER and LIBRARY_NAME for each file. NOLINTBEGIN(bugprone-macro-parentheses) */
/* clang-format off */
#define DEFINE(result, name, parameters, body) \
    __attribute__((visibility("hidden"))) result (name) parameters \
    { \
        static _Atomic(any_function) cache; \
        __typeof__(name) *real = (__typeof__(name) *)find_function(&cache, LIBRARY_FOLDER, LIBRARY_NAME, #name); \
        body; \
    }
#define PARAMETERS(...) (EACH(PARAMETER, __VA_ARGS__))
#define CALL(...) real(EACH(ARGUMENT, __VA_ARGS__))

/* These take the result's type, if any, the name, and the parameters' types. */
#define FORWARD(result, name, ...) DEFINE(result, name, PARAMETERS(__VA_ARGS__), return CALL(__VA_ARGS__))
#define FORWARD_VOID(name, ...) DEFINE(void, name, PARAMETERS(__VA_ARGS__), CALL(__VA_ARGS__))
#define FORWARD_NO_RETURN(name, ...) \
    DEFINE(void, name, PARAMETERS(__VA_ARGS__), CALL(__VA_ARGS__); __builtin_unreachable())
#define FORWARD_NO_ARGUMENTS(result, name) DEFINE(result, name, (void), return real())
#define FORWARD_VOID_NO_ARGUMENTS(name) DEFINE(void, name, (void), real())

/* EACH(f, A, B) is f(A, 2), f(B, 1), for up to ten types. */
#define PARAMETER(type, number) type argument##number
#define ARGUMENT(type, number) argument##number
#define ELEVENTH(a, b, c, d, e, f, g, h, i, j, chosen, ...) chosen
#define EACH(f, ...) \
    ELEVENTH(__VA_ARGS__, EACH10, EACH9, EACH8, EACH7, EACH6, EACH5, EACH4, EACH3, EACH2, EACH1, )(f, __VA_ARGS__)
#define EACH1(f, type) f(type, 1)
#define EACH2(f, type, ...) f(type, 2), EACH1(f, __VA_ARGS__)
#define EACH3(f, type, ...) f(type, 3), EACH2(f, __VA_ARGS__)
#define EACH4(f, type, ...) f(type, 4), EACH3(f, __VA_ARGS__)
#define EACH5(f, type, ...) f(type, 5), EACH4(f, __VA_ARGS__)
#define EACH6(f, type, ...) f(type, 6), EACH5(f, __VA_ARGS__)
#define EACH7(f, type, ...) f(type, 7), EACH6(f, __VA_ARGS__)
#define EACH8(f, type, ...) f(type, 8), EACH7(f, __VA_ARGS__)
#define EACH9(f, type, ...) f(type, 9), EACH8(f, __VA_ARGS__)
#define EACH10(f, type, ...) f(type, 10), EACH9(f, __VA_ARGS__)
/* clang-format on */
/* NOLINTEND(bugprone-macro-parentheses) */

#endif
