/* Meets every status but that of a wrong processor. Two kernels share the program. */
#include <string.h>

#include "check.h"
#include "outer.h"
#include "pick.h"

static void pick_from(int64_t n, const int32_t *xs, const int64_t *at, int32_t *picked, int32_t *total) {
    int status = pick(n, 1, xs, at, 60, true, picked, total);
    printf("%d: %s\n", status, pick_error(status));
}

int main(void) {
    int32_t xs[] = {1, 2, 3, 0}, picked[2], total;
    int64_t at[] = {2}, stray[] = {4}, negative[] = {-1}, zero[] = {3};
    pick_from(4, xs, at, picked, &total);
    CHECK(picked[0] == 20 && total == 2);
    pick_from(4, xs, zero, picked, &total);

    CHECK(pick(3, 1, xs, at, 60, true, picked, &total) == RISEC_BAD_SIZES);
    CHECK(pick(-2, 1, xs, at, 60, true, picked, &total) == RISEC_BAD_SIZES);
    CHECK(pick(4, INT64_MAX, xs, at, 60, true, picked, &total) == RISEC_BAD_SIZES);
    CHECK(pick(4, 1, xs, stray, 60, true, picked, &total) == RISEC_BAD_ARRAY);
    CHECK(pick(4, 1, xs, negative, 60, true, picked, &total) == RISEC_BAD_ARRAY);
    CHECK(pick(4, 1, NULL, at, 60, true, picked, &total) == RISEC_BAD_ARRAY);
    CHECK(pick(4, 1, xs, at, 60, true, &xs[3], &total) == RISEC_BAD_ARRAY);
    CHECK(pick(4, 1, xs, at, 60, true, picked, picked) == RISEC_BAD_ARRAY);
    CHECK(pick(4, 1, xs, zero, 60, false, picked, &total) == RISEC_OK && picked[0] == 0);
    CHECK(pick(0, 0, NULL, NULL, 60, true, NULL, &total) == RISEC_OK && total == 0);
    CHECK(strcmp(pick_error(-1), pick_error(1000)) == 0);

    /* Its n^3 intermediate values pass any memory at the first size, and 64 bits at the second. */
    uint8_t *bytes = calloc(1 << 22, 1);
    double sum;
    CHECK(outer(65000, bytes, 0.5, &sum) == RISEC_OUT_OF_MEMORY);
    CHECK(outer(1 << 22, bytes, 0.5, &sum) == RISEC_BAD_SIZES);
    CHECK(outer(3, bytes, 0.5, &sum) == RISEC_OK && sum == 13.5);
    free(bytes);
    return 0;
}
