/* decode --page: which pages are wanted, and the way through a file to them. */
#include "tools/command/decode/page_range.h"

#include <inttypes.h>
#include <string.h>

#include "tools/command/shared/cli/numbers.h"

exit_status parse_page_range(const command *self, const char *text, page_range *range)
{
    const char *rest = text;
    bool is_valid = scan_number(&rest, &range->first);
    const bool is_open = strcmp(rest, "-") == 0;
    range->last = range->first;
    if (is_valid && !is_open && *rest != '\0') {
        is_valid = *rest == '-' && parse_number(rest + 1, &range->last);
    }
    if (!is_valid) {
        return usage_error(self, "--page takes a whole number, or a range such as 5-12 or 5-, not '%s'",
                           text);
    }
    if (range->first == 0 || range->last == 0) {
        return usage_error(self, "--page %s is out of range: the minimum is 1", text);
    }
    if (range->first > UINT32_MAX || range->last > UINT32_MAX) {
        return usage_error(self, "--page %s is out of range: the maximum is %" PRIu32, text, UINT32_MAX);
    }
    if (range->last < range->first) {
        return usage_error(self, "--page %s ends before it starts; write %" PRIu64 "-%" PRIu64, text,
                           range->last, range->first);
    }
    range->last = is_open ? TO_THE_END : range->last;
    return EXIT_DONE;
}

uint64_t last_known_page(page_range range, const coded_reader *reader)
{
    const uint64_t count = bq_decoder_page_count(reader->decoder);
    return range.last < count ? range.last : count;
}

bool ignore_damage(void *user, const bq_damage *damage)
{
    (void)user;
    (void)damage;
    return true;
}

/* Any other failure is left to the pass that decodes, which may get past it. */
bool check_range_end(page_range range, bq_decoder *decoder, input_file *input, failure *why)
{
    coded_reader reader;
    return range.last == range.first || range.last == TO_THE_END || !input_is_seekable(input) ||
           !coded_reader_open(&reader, decoder, input, (damage_handler){NULL, NULL}, why) ||
           coded_reader_seek_page(&reader, range.last, why) || reader.status != BQ_OK;
}

page_result next_page_in_range(page_range range, bool salvage, coded_reader *reader, failure *why)
{
    if (reader->page_number >= range.last) {
        return PAGE_NONE_LEFT;
    }
    /* A seek fails at a lost page, so a salvage walks along the headers if any later page would do. */
    const bool seeks = range.first == range.last || (range.first > 1 && !salvage);
    if (seeks && reader->page_number == 0) {
        return coded_reader_seek_page(reader, range.first, why) ? PAGE_READY : PAGE_FAILED;
    }
    page_result result;
    do {
        result = coded_reader_next_page(reader, why);
    } while (result == PAGE_READY && reader->page_number < range.first);
    return result == PAGE_READY && reader->page_number > range.last ? PAGE_NONE_LEFT : result;
}

bool spares_range(page_range range, const bq_damage *damage)
{
    const uint64_t first = (uint64_t)damage->page + 1;
    const uint64_t count = damage->lost == BQ_LOST_PAGES ? damage->page_count : 1;
    return (damage->lost == BQ_LOST_PAGES || damage->lost == BQ_LOST_METADATA) && count > 0 &&
           (first > range.last || first + count <= range.first);
}
