#pragma once

#include "node/run.h"

extern const node_role dest_role;
