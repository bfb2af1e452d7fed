#pragma once

#include "node/run.h"

extern const node_role source_role;
