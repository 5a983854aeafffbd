/* Gives the pages of an image file to a job's encoder, which writes to the job's output. */
#ifndef BITQUILT_TOOLS_ENCODE_PAGES_H
#define BITQUILT_TOOLS_ENCODE_PAGES_H

#include "tools/command/shared/coding/batch.h"
#include "tools/imageio/page_reader.h"

/* Words the encoder's failure, or the output's behind it. */
bool check_encoder(job *task, bq_status status);

bool begin_coded_file(job *task);

/* Writes a whole file. With `is_lossy`, only bi-level pages are taken. */
bool encode_pages(job *task, page_reader *pages, bool is_lossy);

#endif
