/* Finds the regions: runs belong together where no crack parts their first shared column. */
#include "codec/methods/labels/regions.h"

static uint32_t find_region(bq_run_links *links, uint32_t run)
{
    while (links[run].region != run) {
        run = links[run].region = links[links[run].region].region;
    }
    return run;
}

static void link_row(const bq_slice *slice, const uint8_t *vertices, uint32_t y, bq_run_links *links)
{
    const bq_run *const runs = bq_runs_of(slice);
    const uint32_t *const rows = bq_rows_of(slice);
    for (uint32_t upper = rows[y - 1], lower = rows[y]; lower < rows[y + 1];) {
        const uint32_t x = bq_max(runs[upper].first, runs[lower].first);
        links[lower].above = x == runs[lower].first ? upper : links[lower].above;
        links[upper].below = x == runs[upper].first ? lower : links[upper].below;
        if ((vertices[x] & BQ_CRACK_EAST) == 0) {
            const uint32_t one = find_region(links, upper);
            const uint32_t other = find_region(links, lower);
            links[bq_max(one, other)].region = bq_min(one, other);
        }
        const uint32_t end = bq_min(runs[upper].end, runs[lower].end);
        upper += runs[upper].end == end;
        lower += runs[lower].end == end;
    }
}

void bq_link_runs(const bq_slice *slice, const bq_byte_plane *grid, bq_run_links *links)
{
    const bq_run *const runs = bq_runs_of(slice);
    const uint32_t *const rows = bq_rows_of(slice);
    for (uint32_t y = 0; y < slice->height; y++) {
        for (uint32_t run = rows[y]; run < rows[y + 1]; run++) {
            links[run] =
                (bq_run_links){.region = run, .area = (uint32_t)runs[run].end - runs[run].first, .y = y};
        }
        if (y > 0) {
            link_row(slice, bq_byte_at(grid, 0, (int32_t)y), y, links);
        }
    }
    for (uint32_t run = rows[slice->height]; run-- > 0;) {
        const uint32_t region = links[run].region = find_region(links, run);
        if (region != run) {
            links[run].next = links[region].next;
            links[region].next = run;
            links[region].area += links[run].area;
        }
    }
}
