/* What the commands that list a store's rows have in common. */
#pragma once

#include "ui/text/output.h"

/* Opens the store that the options name, and prints a listing of it. `noun` is for "no findings". */
enum exit_status listing_print(const struct options *options, enum listing listing, struct output output,
                               const char *noun);
