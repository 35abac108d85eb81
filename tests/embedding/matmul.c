/* Calls a matrix product with open sizes: at awkward sizes, from many threads, and after a fork. */
#include <dirent.h>
#include <pthread.h>
#include <sys/wait.h>
#include <unistd.h>

#include "check.h"
#include "libmm.h"

static int (*const promised)(int64_t, int64_t, int64_t, const float *, const float *, float *) = mm;

/* Small whole numbers, whose sums are exact in any order. */
static float *filled(int64_t count, int period) {
    float *values = malloc((count + 1) * sizeof(float));
    for (int64_t at = 0; at <= count; at++) values[at] = at * 7 % period - period / 2;
    return values;
}

static void multiply(int64_t m, int64_t k, int64_t n) {
    float *a = filled(m * k, 11), *b = filled(k * n, 13), *c = filled(m * n, 17);
    float beyond = c[m * n];
    CHECK(promised(m, k, n, a, b, c) == RISEC_OK);
    for (int64_t i = 0; i < m; i++) {
        for (int64_t j = 0; j < n; j++) {
            float sum = 0;
            for (int64_t step = 0; step < k; step++) sum += a[i * k + step] * b[step * n + j];
            CHECK(c[i * n + j] == sum);
        }
    }
    CHECK(c[m * n] == beyond);
    free(a), free(b), free(c);
}

static void *multiply_often(void *unused) {
    for (int round = 0; round < 20; round++) multiply(30 + round, 9, 300);
    return unused;
}

static int count_threads(void) {
    DIR *tasks = opendir("/proc/self/task");
    int count = 0;
    for (struct dirent *entry; (entry = readdir(tasks));) count += entry->d_name[0] != '.';
    closedir(tasks);
    return count;
}

int main(void) {
    const int64_t lengths[] = {0, 1, 7, 64, 67};
    for (int at = 0; at < 125; at++) multiply(lengths[at / 25], lengths[at / 5 % 5], lengths[at % 5]);
    for (int64_t k = 1535; k < 6000; k += 769) multiply(13, k, 75);
    multiply(13, 2100, 530);
    printf("%d threads\n", count_threads());
    fflush(stdout);

    pthread_t callers[3];
    for (int at = 0; at < 3; at++) CHECK(pthread_create(&callers[at], NULL, multiply_often, NULL) == 0);
    pid_t child = fork();
    if (child == 0) {
        multiply_often(NULL);
        printf("%d threads in the child\n", count_threads());
        return 0;
    }
    int status;
    CHECK(waitpid(child, &status, 0) == child && status == 0);
    for (int at = 0; at < 3; at++) CHECK(pthread_join(callers[at], NULL) == 0);
    return 0;
}
