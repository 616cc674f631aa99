/* What the arguments, results and errors of MAP say. */
#pragma once

#include "dissect/core/context.h"
#include "dissect/ss7/ber.h"
#include "dissect/ss7/map_operations.h"

/* The row for an invoke, or NULL. In versions 1 and 2, one code forwards short messages in both directions.
 */
const struct map_operation *map_operation_invoked(uint32_t code, const struct ber_element *argument);

void map_read_argument(struct dissector *dissector, const struct map_operation *row,
                       const struct ber_element *argument, struct message *message);
void map_read_result(const struct map_operation *row, const struct ber_element *result,
                     struct message *message);
struct result map_error(uint32_t code, struct bytes parameter);
