#include "phy/best_label.h"

#include <stdbool.h>
#include <string.h>

#include "dsp/vectorised.h"

VECTORISED static void pick(const float *metrics, size_t order, size_t width, float *restrict best,
                            uint8_t *restrict labels)
{
    for (size_t label = 1; label < order; label++) {
        const float *row = metrics + label * width;
        for (size_t i = 0; i < width; i++) {
            bool better = row[i] > best[i];
            labels[i] = better ? (uint8_t)label : labels[i];
            best[i] = better ? row[i] : best[i];
        }
    }
}

void best_labels(const float *metrics, size_t order, size_t width, float *best, uint8_t *labels)
{
    memcpy(best, metrics, width * sizeof(float));
    memset(labels, 0, width);
    pick(metrics, order, width, best, labels);
}
