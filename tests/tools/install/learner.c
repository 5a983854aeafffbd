/* Uses both installed libraries. It is compiled as C and as C++. */
#include <bitquilt_learn.h>
#include <string.h>

int main(void)
{
    uint64_t histogram[BQL_LUMA_LEVELS] = {0};
    histogram[40] = 1;
    histogram[200] = 1;
    return bql_otsu_threshold(histogram) == 40 && strcmp(bq_version(), BQ_VERSION_STRING) == 0 ? 0 : 1;
}
