#include "phy/best_label.h"

#include <stdbool.h>

#include "dsp/vectorised.h"

/* The leading label is kept as a float, since bytes would not fill a vector in short rows. */
VECTORISED static void pick(const float *metrics, size_t order, size_t width, float *restrict best,
                            float *restrict leader)
{
    for (int label = 1; label < (int)order; label++) {
        const float *row = metrics + (size_t)label * width;
        for (size_t i = 0; i < width; i++) {
            bool better = row[i] > best[i];
            leader[i] = better ? (float)label : leader[i];
            best[i] = better ? row[i] : best[i];
        }
    }
}

void best_labels(const float *metrics, size_t order, grid room, uint8_t *labels)
{
    memcpy(room.re, metrics, room.width * sizeof(float));
    memset(room.im, 0, room.width * sizeof(float));
    pick(metrics, order, room.width, room.re, room.im);
    for (size_t i = 0; i < room.width; i++)
        labels[i] = (uint8_t)room.im[i];
}
