#include "dissect/sbi/members.h"

_Static_assert((int)MEMBER_COUNT <= (int)MOST_DICTIONARY_NAMES, "the dictionary is too small");

struct dictionary sbi_dictionary;

__attribute__((constructor)) static void build_dictionary(void)
{
#define NAME(name) #name,
#define READ(name, where, reader) #name,
    static const char *const names[] = {
        "",
#include "dissect/sbi/members.def"
    };
    dictionary_init(&sbi_dictionary, names, COUNT_OF(names));
}
