/* Whether there is an agreement for this roaming, and the partner keeps to its addresses (NG.113 7.1, 4.5.2).
 */
#pragma once

#include "rules/finding/reporter.h"

/* `comes_directly` is false where its source address may be that of a proxy, or of an IPX provider that
 * the agreements do not list. */
void check_peer(struct reporter *reporter, const struct observation *observation, bool comes_directly);
