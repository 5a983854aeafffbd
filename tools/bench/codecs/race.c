#include "tools/bench/codecs/race.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

/* G4 makes a checkerboard about three times as large. */
enum { MOST_GROWTH = 8, MOST_FRAMING = 4096 };

typedef struct track {
    const contexts *kept;
    memory_file file;
    uint8_t *decoded;
} track;

static double now(void)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

static void keep_least(double *least, double seconds)
{
    *least = *least == 0 || seconds < *least ? seconds : *least;
}

static bool run_lap(track *on, const contender *runner, const bq_image *image, result *best)
{
    const size_t size = image->stride * image->height;
    bq_image decoded = *image;
    decoded.pixels = memset(on->decoded, 0, size);
    on->file.size = on->file.position = 0;
    const double start = now();
    bool done = runner->encode(on->kept, image, &on->file);
    const double middle = now();
    on->file.position = 0;
    done = done && runner->decode(on->kept, &on->file, &decoded);
    keep_least(&best->decode_seconds, now() - middle);
    keep_least(&best->encode_seconds, middle - start);
    best->bytes = on->file.size;
    uint64_t errors = 0;
    for (size_t i = 0; i < size; i++) {
        errors += (uint64_t)__builtin_popcount(decoded.pixels[i] ^ image->pixels[i]);
    }
    return done &&
           errors == (runner->max_flips != 0 ? bq_encoder_loss(on->kept->encoder)->flipped_pixels : 0);
}

bool run_race(const image_set *set, const contexts *kept, const contender *contenders, size_t count,
              uint32_t rounds, result *results)
{
    const size_t capacity = MOST_GROWTH * set->largest + MOST_FRAMING;
    track on = {kept, {malloc(capacity), capacity, 0, 0}, malloc(set->largest)};
    result *const laps = calloc(count * set->count, sizeof *laps);
    bool done = on.file.data != NULL && on.decoded != NULL && laps != NULL;
    for (size_t turn = 0; done && turn < rounds * count; turn++) {
        const contender *const runner = &contenders[turn % count];
        if (runner->method != 0) {
            bq_encoder_set(kept->encoder, BQ_OPTION_METHOD, runner->method);
            bq_encoder_set(kept->encoder, BQ_OPTION_MAX_FLIPS, runner->max_flips);
            bq_encoder_set(kept->encoder, BQ_OPTION_SHAPES, !runner->no_shapes);
            bq_encoder_set(kept->encoder, BQ_OPTION_PLAIN_KERNELS, runner->plain);
            bq_decoder_set(kept->decoder, BQ_OPTION_PLAIN_KERNELS, runner->plain);
        }
        for (size_t i = 0; done && i < set->count; i++) {
            done = run_lap(&on, runner, &set->images[i], &laps[turn % count * set->count + i]);
            if (!done) {
                (void)fprintf(stderr, "%s: image %zu does not round-trip\n", runner->name, i + 1);
            }
        }
    }
    memset(results, 0, count * sizeof *results);
    for (size_t i = 0; done && i < count * set->count; i++) {
        results[i / set->count].bytes += laps[i].bytes;
        results[i / set->count].encode_seconds += laps[i].encode_seconds;
        results[i / set->count].decode_seconds += laps[i].decode_seconds;
    }
    free(laps);
    free(on.decoded);
    free(on.file.data);
    return done;
}
