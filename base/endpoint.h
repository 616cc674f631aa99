/* A host and port as the user names them: host:port, [IPv6]:port, or either part alone. */
#pragma once

#include <netdb.h>

#include "base/text.h"

/* A list for freeaddrinfo(), or NULL. Without a host it is the loopback address; without a port,
 * `usual_port`. */
struct addrinfo *endpoint_resolve(struct bytes text, const char *usual_port, int socket_type,
                                  struct error *error);
