/* A library that is loaded when it is first needed. With all that they depend on, libcurl and libmicrohttpd
 * take half of the time in which the program starts, and most commands use neither. */
#pragma once

#include "base/text.h"

/* `names` has the `count` functions' names, and `functions` is a struct of as many pointers to them. It does
 * nothing if they are set. Call it before other threads use them. */
bool late_library_load(const char *file, const char *const *names, size_t count, void *functions,
                       struct error *error);

/* For a list of the functions' names. */
#define AS_LATE_POINTER(name) __typeof__(name) *(name);
#define AS_LATE_NAME(name) #name,
