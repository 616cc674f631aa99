/* Keying material exported from a TLS connection (RFC 8446 7.5, RFC 5705). */
#pragma once

#include "dissect/core/context.h"

/* Exports from the connection whose plain text is being read now. False if there is none, or if the key log
 * lacks its EXPORTER_SECRET (TLS 1.3) or its master secret (TLS 1.2). TLS 1.2 tells an empty context from
 * none: a context without `data` is none. */
bool tls_export(struct dissector *dissector, const char *label, struct bytes context, uint8_t *out,
                size_t size);
