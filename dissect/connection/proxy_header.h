/* The header of the PROXY protocol, versions 1 and 2, which a load balancer puts before a connection's bytes.
 */
#pragma once

#include "base/address.h"

/* The size of the header that the bytes begin with: 0 if there is none, and more than they have if it is not
 * whole. `ends` are those that it names, or all zeros. */
size_t proxy_header_parse(struct bytes bytes, struct ends *ends);
