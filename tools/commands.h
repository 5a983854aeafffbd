/* The subcommands. Each is defined beside its code and listed in main.c. */
#ifndef BITQUILT_TOOLS_COMMANDS_H
#define BITQUILT_TOOLS_COMMANDS_H

#include "tools/cli/arguments.h"

#endif
