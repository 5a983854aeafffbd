/* Finds the regions: runs belong together where no crack parts their first shared column. */
#include "codec/methods/labels/regions.h"

static uint32_t find_region(bq_run_links *links, uint32_t run)
{
    while (links[run].region != run) {
        run = links[run].region = links[links[run].region].region;
    }
    return run;
}

static void join(bq_run_links *links, uint32_t run, uint32_t other)
{
    const uint32_t one = find_region(links, run);
    const uint32_t two = find_region(links, other);
    links[bq_max(one, two)].region = bq_min(one, two);
}

/* A run mostly joins just one region, and the loop does that without a branch. */
static void link_row(const bq_run *runs, const uint32_t *rows, const uint8_t *vertices, bq_run_links *links)
{
    const uint32_t last = rows[1];
    for (uint32_t upper = rows[-1], lower = rows[0]; lower < last;) {
        const bq_run above = runs[upper];
        const bq_run below = runs[lower];
        const uint32_t own = links[lower].region;
        const uint32_t joined =
            own ^ ((own ^ links[upper].region) & ((vertices[bq_max(above.first, below.first)] & 1U) - 1));
        if (BQ_UNLIKELY((joined != own) * (own != lower) != 0)) {
            join(links, upper, lower);
        } else {
            links[lower].region = joined;
        }
        upper += above.end <= below.end;
        lower += below.end <= above.end;
    }
}

uint32_t bq_link_runs(const bq_slice *slice, const bq_byte_plane *grid, bq_run_links *links, uint32_t *firsts)
{
    const bq_run *const runs = bq_runs_of(slice);
    const uint32_t *const rows = bq_rows_of(slice);
    for (uint32_t y = 0; y < slice->height; y++) {
        for (uint32_t run = rows[y], end = rows[y + 1]; run < end; run++) {
            links[run] = (bq_run_links){.region = run, .last = run, .y = y};
        }
        if (y > 0 && rows[y + 1] - rows[y - 1] == 2) { /* as most rows of a mask are */
            links[rows[y]].region =
                (*bq_byte_at(grid, 0, (int32_t)y) & BQ_CRACK_EAST) == 0 ? links[rows[y - 1]].region : rows[y];
        } else if (y > 0) {
            link_row(runs, rows + y, bq_byte_at(grid, 0, (int32_t)y), links);
        }
    }
    /* Each link leads to an earlier run, so one pass leads them all to the first. */
    uint32_t count = 0;
    for (uint32_t run = 0, end = bq_run_count(slice); run < end; run++) {
        const uint32_t region = links[run].region = links[links[run].region].region;
        bq_run_links *const first = &links[region];
        first->area += (uint32_t)runs[run].end - runs[run].first;
        links[first->last].next = run;
        links[run].next = 0;
        first->last = run;
        firsts[count] = run;
        count += region == run;
    }
    return count;
}
