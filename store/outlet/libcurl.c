#include "store/outlet/libcurl.h"

struct libcurl libcurl;

bool libcurl_load(struct error *error)
{
    static const char *const names[] = {LIBCURL_FUNCTIONS(AS_LATE_NAME)};
    return late_library_load("libcurl.so.4", names, COUNT_OF(names), &libcurl, error);
}
