#include "base/late_library.h"

#include <dlfcn.h>

bool late_library_load(const char *file, const char *const *names, size_t count, void *functions,
                       struct error *error)
{
    char *places = functions;
    void *function = NULL;
    memcpy(&function, places + (count - 1) * sizeof function, sizeof function);
    if (function)
        return true;
    void *library = dlopen(file, RTLD_NOW | RTLD_LOCAL);
    for (size_t i = 0; i < count; i++) {
        if (!library || !(function = dlsym(library, names[i])))
            return error_set(error, "cannot load %s; install its package: %s", file, dlerror());
        memcpy(places + i * sizeof function, &function, sizeof function);
    }
    return true;
}
