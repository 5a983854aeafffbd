/* Collects libtiff's messages for each thread. */
#include "tools/imageio/formats/tiff/log.h"

#include <errno.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>
#include <tiffio.h>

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

/* Where other vital tags are unreadable, libtiff fails by itself. */
static void note_ignored_tag(const char *message)
{
    static const char *const VITAL[] = {"Photometric", "Predictor", "FillOrder"};
    if (strstr(message, "tag ignored") == NULL && strstr(message, "Ignoring ") == NULL) {
        return;
    }
    for (size_t i = 0; i < sizeof VITAL / sizeof VITAL[0]; i++) {
        if (strstr(message, VITAL[i]) != NULL) {
            thread_log.vital_tag = VITAL[i];
        }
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
    char message[sizeof thread_log.warning];
    vsnprintf(message, sizeof message, format, arguments);
    note_ignored_tag(message);
    if (thread_log.warning[0] == '\0') {
        memcpy(thread_log.warning, message, strlen(message) + 1);
    }
}

static void set_handlers(void)
{
    TIFFSetErrorHandler(NULL);
    TIFFSetWarningHandler(NULL);
    TIFFSetErrorHandlerExt(on_error);
    TIFFSetWarningHandlerExt(on_warning);
}

void clear_tiff_log(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, set_handlers);
    thread_log.error[0] = '\0';
    thread_log.warning[0] = '\0';
    thread_log.system_error = 0;
    thread_log.vital_tag = NULL;
    errno = 0;
}

const tiff_log *current_tiff_log(void)
{
    return &thread_log;
}
