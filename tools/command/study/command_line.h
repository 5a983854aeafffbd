/* The command that made a study, for its report. */
#ifndef BITQUILT_TOOLS_STUDY_COMMAND_LINE_H
#define BITQUILT_TOOLS_STUDY_COMMAND_LINE_H

/* "bitquilt study" and the arguments, quoted so that a shell reads them back. The caller frees it. NULL if
 * memory runs out. */
char *quote_command_line(int argc, char *const *argv);

#endif
