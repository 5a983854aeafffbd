/* encode --verify: decodes what was written, and compares it with a second reading of the input. */
#ifndef BITQUILT_TOOLS_COMPARE_H
#define BITQUILT_TOOLS_COMPARE_H

#include "tools/command/shared/coding/batch.h"
#include "tools/command/shared/coding/coded_reader.h"

#define VERIFY_COMPLAINT "verification failed, and nothing is kept: %s"

/* Both inputs must be seekable. Pages, sizes, metadata and every pixel must agree with the job's. */
bool compare_with_original(job *task, input_file *coded, const reading_options *reading, bool binarize);

#endif
