/* The subscriber that a command line names. */
#pragma once

#include "ui/cli/options.h"

/* A telephone number is often pasted with its blanks and without quotes. */
enum { MOST_IDENTITY_WORDS = 8 };

struct text identity_of_operands(const struct options *options);

/* For an identity that the store does not know. False unless it is a whole IMSI, SUCI, NAI or MSISDN. */
bool identity_name_stranger(const char *identity, struct subscriber *subscriber);

/* Always false. */
bool identity_fail(const struct store *store, const char *identity, struct error *error);
