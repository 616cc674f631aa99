/* A finding as a syslog message (RFC 5424). Text stays text in both of its forms. */
#pragma once

#include "store/db/row.h"

/* With `as_cef`, its content is in the Common Event Format; else it has structured data and the summary. */
void syslog_append_finding(struct buffer *out, const struct row *finding, const char *host, bool as_cef);
