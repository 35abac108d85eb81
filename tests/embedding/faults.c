/* Loads a library by name. Its parallel loop has two kinds of fault, and must report the first. */
#include <dlfcn.h>
#include <stdint.h>
#include <string.h>
#include <unistd.h>

#include "check.h"

enum { LENGTH = 100000 };
static int64_t xs[LENGTH], out[LENGTH];

int main(void) {
    void *library = dlopen("./libchase.so", RTLD_NOW);
    CHECK(library);
    int (*chase)(int64_t, const int64_t *, int64_t *) = dlsym(library, "chase");
    const char *(*explain)(int) = dlsym(library, "chase_error");
    for (int round = 0; round < 40; round++) {
        int first = 2 + round * 2400;
        for (int at = 0; at < LENGTH; at++) xs[at] = at < first ? 1 : (at == first) == round % 2 ? 0 : -1;
        CHECK(strstr(explain(chase(LENGTH, xs, out)), round % 2 ? "zero" : "range"));
    }
    /* The workers are still awake, in the library's code. */
    CHECK(dlclose(library) == 0);
    usleep(10000);
    return 0;
}
