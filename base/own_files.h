/* Files that come with the program. They are found from where it is, so an installed tree can be moved. */
#pragma once

#include "base/buffer.h"

/* Looks beside the program, as in a build, then in `installed_folder`, which is relative to it. */
bool own_file_find(struct buffer *path, const char *name, const char *installed_folder);
