/* Pictures of the signals at a few points of a result folder. */
#pragma once

#include "dataset.h"
#include "gallery.h"

/* Only a failure to draw is one: points that cannot be run again just get a note. */
bool signals_draw(gallery *all, const dataset *data, const char *folder, failure *why);
