#pragma once

#include "gallery.h"
#include "glimpse.h"

enum { MOST_GLIMPSES = 4 };

typedef struct {
    size_t count;
    const glimpse *of[MOST_GLIMPSES];
    const char *labels[MOST_GLIMPSES];
} glimpse_set;

/* The error rate for each subcarrier of all; spectrum, constellation and links of the first. */
bool signal_figures_draw(gallery *all, const glimpse_set *set, failure *why);
