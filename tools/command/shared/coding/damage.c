/* Lists a .bq file's damage on standard error. */
#include "tools/command/shared/coding/damage.h"

#include <inttypes.h>
#include <stdio.h>

#include "tools/command/shared/cli/messages.h"

damage_text describe_damage(const bq_damage *damage)
{
    damage_text line;
    snprintf(line.text, sizeof line.text,
             damage->lost == BQ_LOST_TILE ? "%s at %" PRIu32 "x%" PRIu32 "+%" PRIu32 "+%" PRIu32 : "%s",
             damage->text, damage->width, damage->height, damage->x, damage->y);
    return line;
}

bool log_damage(void *log, const bq_damage *damage)
{
    damage_log *const self = log;
    self->passed += self->is_quiet;
    if (!self->is_quiet && ++self->count <= MOST_LISTED_DAMAGE) {
        report_error("%s: %s", self->name, describe_damage(damage).text);
    }
    return true;
}
