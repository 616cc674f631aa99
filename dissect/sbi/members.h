/* The ids of the JSON members in members.def. */
#pragma once

#include "dissect/json/parse.h"

#define NAME(name) M_##name,
#define READ(name, where, reader) M_##name,
enum member {
    MEMBER_UNKNOWN,
#include "dissect/sbi/members.def"
    MEMBER_COUNT,
    FIRST_SECRET = M_5gAuthData,
    FIRST_KEY = M_ck,
    FIRST_TOKEN = M_access_token,
};
#undef NAME
#undef READ

extern struct dictionary sbi_dictionary;

static inline const char *member_name(unsigned member)
{
    return sbi_dictionary.names[member];
}
