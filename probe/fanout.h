/* Has the kernel spread packets over several sockets (PACKET_FANOUT). */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* Puts the socket in a group; with a `group` below 0, in a new one, whose id it then sets. Packets go to the
 * same socket if they have the same four bytes at `number_at` after their IP header, which has no options.
 * False with errno set. */
bool fanout_join(int fd, int *group, uint32_t number_at);
