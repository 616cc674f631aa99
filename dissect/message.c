#include "dissect/message.h"

#define AS_NAME(id, name) name,

const char *procedure_name(enum procedure procedure)
{
    static const char *const names[] = {PROCEDURES(AS_NAME)};
    return names[procedure];
}
