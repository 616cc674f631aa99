/* Diameter's applications and commands. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "dissect/core/operation.h"

enum { DIAMETER_S6A = 16777251, DIAMETER_S9 = 16777267 };

/* NULL for an unknown command of an application that crosses between networks. Every other application, and a
 * command under an application that it is not part of, is internal. */
const struct operation *diameter_operation_of(uint32_t application, uint32_t command);

/* NULL for an unknown one. */
const char *diameter_command_name(uint32_t command);
const char *diameter_interface_name(uint32_t application);

/* Each row in turn, with its command code; NULL past the last. */
const struct operation *diameter_operation_at(size_t index, uint32_t *code);
