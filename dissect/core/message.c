#include "dissect/core/message.h"

#include "base/hash.h"

#define AS_NAME(id, name) name,

const char *procedure_name(enum procedure procedure)
{
    static const char *const names[] = {PROCEDURES(AS_NAME)};
    return names[procedure];
}

uint64_t message_fingerprint(const struct message *message)
{
    return hash_text(HASH_OBJECT(message->transaction, message->ends), message->name.s);
}
