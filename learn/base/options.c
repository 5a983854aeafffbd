/* Fills in and reads the structs that begin with `struct_size`. */
#include "learn/base/options.h"

#include "codec/base/sized.h"
#include "learn/base/error.h"

/* The sizes in release 1.0.0, which are the least that a caller gives. They never change. */
enum {
    LEAST_COUNT_OPTIONS = BQ_SIZE_THROUGH(bql_count_options, network),
    LEAST_BUILD_OPTIONS = BQ_SIZE_THROUGH(bql_build_options, min_count),
    LEAST_CLUSTER = BQ_SIZE_THROUGH(bql_cluster, exchange)
};

_Static_assert(BQ_ENDS_WITH(bql_count_options, reserved) && BQ_ENDS_WITH(bql_build_options, serial_network) &&
                   BQ_ENDS_WITH(bql_cluster, exchange),
               "a struct that may grow has no padding at its end");

static const bql_count_options default_count_options = BQL_COUNT_OPTIONS_INIT;
static const bql_build_options default_build_options = BQL_BUILD_OPTIONS_INIT;

void bql_count_options_init(bql_count_options *options, uint32_t struct_size)
{
    bq_write_sized(options, struct_size, &default_count_options, sizeof default_count_options);
}

void bql_build_options_init(bql_build_options *options, uint32_t struct_size)
{
    bq_write_sized(options, struct_size, &default_build_options, sizeof default_build_options);
}

static bq_status refuse_options(bql_error *error)
{
    return BQL_FAIL(error, BQ_ERROR_ARGUMENT,
                    "the options are not initialised, or belong to a later release");
}

bq_status bql_read_count_options(bql_count_options *options, const bql_count_options *given, bql_error *error)
{
    *options = default_count_options;
    const bool is_read = given == NULL || bq_read_sized(options, sizeof *options, LEAST_COUNT_OPTIONS, given);
    const bool are_flags = (options->augment | options->network | options->no_shapes) <= 1;
    return is_read && are_flags && options->reserved == 0 ? BQ_OK : refuse_options(error);
}

bq_status bql_read_build_options(bql_build_options *options, const bql_build_options *given, bql_error *error)
{
    *options = default_build_options;
    const bool is_read = given == NULL || bq_read_sized(options, sizeof *options, LEAST_BUILD_OPTIONS, given);
    const bool are_flags = (options->no_base | options->no_shapes | options->serial_network) <= 1;
    return is_read && are_flags ? BQ_OK : refuse_options(error);
}

bq_status bql_read_cluster(bql_cluster *cluster, const bql_cluster *given, bql_error *error)
{
    *cluster = (bql_cluster){0};
    if (given != NULL && !bq_read_sized(cluster, sizeof *cluster, LEAST_CLUSTER, given)) {
        return BQL_FAIL(error, BQ_ERROR_ARGUMENT,
                        "the cluster is not initialised, or belongs to a later release");
    }
    if (cluster->exchange == NULL || cluster->rank >= cluster->ranks) {
        return BQL_FAIL(error, BQ_ERROR_ARGUMENT, "a cluster needs a rank and a way to exchange bytes");
    }
    return BQ_OK;
}
