#pragma once

#include "ui/input/summary.h"
