/* Loads libtiff on demand, and collects its messages for each thread. */
#include "tools/image/formats/tiff_library.h"

#include <dlfcn.h>
#include <errno.h>
#include <pthread.h>
#include <stddef.h>
#include <stdio.h>
#include <string.h>

static tiff_library library;
static failure load_failure;
static _Thread_local tiff_log thread_log;

__attribute__((format(printf, 3, 0))) static void on_error(thandle_t file, const char *module,
                                                           const char *format, va_list arguments)
{
    (void)file;
    (void)module;
    if (thread_log.error[0] == '\0') {
        thread_log.system_error = errno;
        vsnprintf(thread_log.error, sizeof thread_log.error, format, arguments);
    }
}

__attribute__((format(printf, 3, 0))) static void on_warning(thandle_t file, const char *module,
                                                             const char *format, va_list arguments)
{
    /* These come with sound pixels. */
    static const char *const HARMLESS[] = {"Old-style LZW", "old-style JPEG", "JPEG strip size exceeds",
                                           "progressive mode", "ubsampling"};
    (void)file;
    (void)module;
    for (size_t i = 0; i < sizeof HARMLESS / sizeof HARMLESS[0]; i++) {
        if (strstr(format, HARMLESS[i]) != NULL) {
            return;
        }
    }
    if (thread_log.warning[0] == '\0') {
        vsnprintf(thread_log.warning, sizeof thread_log.warning, format, arguments);
    }
}

static void load(void)
{
    static const struct {
        const char *name;
        size_t offset;
    } FUNCTIONS[] = {
#define DESCRIBE_FUNCTION(name) {"TIFF" #name, offsetof(tiff_library, name)},
        TIFF_FUNCTIONS(DESCRIBE_FUNCTION)
#undef DESCRIBE_FUNCTION
    };
    /* The folder that the build found it in may be one that the loader does not search. */
    void *handle = dlopen(TIFF_LIBRARY_NAME, RTLD_LAZY);
    if (handle == NULL) {
        handle = dlopen(TIFF_LIBRARY_FOLDER "/" TIFF_LIBRARY_NAME, RTLD_LAZY);
    }
    for (size_t i = 0; i < sizeof FUNCTIONS / sizeof FUNCTIONS[0]; i++) {
        void *function = handle != NULL ? dlsym(handle, FUNCTIONS[i].name) : NULL;
        if (function == NULL) {
            describe_failure(&load_failure, "TIFF files need libtiff, which did not load: %s", dlerror());
            return;
        }
        memcpy((char *)&library + FUNCTIONS[i].offset, &function, sizeof function);
    }
    library.SetErrorHandler(NULL);
    library.SetWarningHandler(NULL);
    library.SetErrorHandlerExt(on_error);
    library.SetWarningHandlerExt(on_warning);
}

const tiff_library *load_tiff_library(failure *why)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, load);
    if (load_failure.text[0] != '\0') {
        *why = load_failure;
        return NULL;
    }
    return &library;
}

void clear_tiff_log(void)
{
    thread_log.error[0] = '\0';
    thread_log.warning[0] = '\0';
    thread_log.system_error = 0;
    errno = 0;
}

const tiff_log *current_tiff_log(void)
{
    return &thread_log;
}
