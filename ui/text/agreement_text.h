/* Prints an agreements file as it was understood, so that a slip that is still valid shows too. */
#pragma once

#include "rules/agreement/agreement.h"

void agreements_print(const struct agreements *agreements);
