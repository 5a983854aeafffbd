/* Prints standard input as the command prints users' text: a line for a terminal, and a line of JSON. */
#include <string.h>

#include "tools/command/shared/cli/json.h"
#include "tools/command/shared/cli/messages.h"

int main(void)
{
    /* Whatever reads past the end finds bytes that complete a cut character. */
    char text[4096];
    memset(text, 0xa9, sizeof text);
    const size_t size = fread(text, 1, sizeof text, stdin);
    print_user_text(text, size);
    putchar('\n');
    print_json_text(stdout, text, size);
    putchar('\n');
    return 0;
}
