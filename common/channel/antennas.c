#include "channel/antennas.h"

#include <math.h>

#include "dsp/cholesky.h"

array_config antennas_of(const config *settings, bool transmit)
{
    /* Receive and transmit side of CH1 to CH3, from the paper on DSFBC for DMB. */
    static const array_config presets[3][2] = {
        {{NAN, SPECTRUM_UNIFORM, 22.5, 0, 0.5}, {NAN, SPECTRUM_LAPLACIAN, 20, 5, 4}},
        {{NAN, SPECTRUM_LAPLACIAN, 56, 35, 0.5}, {NAN, SPECTRUM_LAPLACIAN, 20, 5, 4}},
        {{NAN, SPECTRUM_LAPLACIAN, 56, 22, 0.5}, {NAN, SPECTRUM_LAPLACIAN, 50, 5, 4}},
    };
    array_config array = transmit ? settings->channel.tx : settings->channel.rx;
    profile_id profile = settings->rd[0].profile;
    bool far_apart = transmit && settings->phy.topology == TOPOLOGY_RELAY;
    if (array.spectrum != SPECTRUM_AUTO)
        return array;
    if (isnan(array.correlation) && profile >= PROFILE_CH1 && !far_apart)
        return presets[profile - PROFILE_CH1][transmit];
    array.spectrum = SPECTRUM_NONE;
    return array;
}

bool antennas_correlated(const array_config *array, size_t count)
{
    return count > 1 && (array->correlation > 0 || array->spectrum != SPECTRUM_NONE);
}

double complex antennas_correlation(const array_config *array, size_t distance)
{
    if (distance == 0)
        return 1;
    if (array->spectrum == SPECTRUM_NONE)
        return array->correlation > 0 ? pow(array->correlation, (double)distance) : 0;
    double radians = 2 * M_PI * array->spacing * (double)distance;
    if (array->spectrum == SPECTRUM_UNIFORM)
        return j0(radians);

    /* Angles are from broadside. Past 20 times its scale the Laplacian has no weight left. */
    const int steps = 20000;
    double scale = array->spread_deg * M_PI / 180 / M_SQRT2;
    double reach = fmin(M_PI, 20 * scale);
    double complex sum = 0;
    double total = 0;
    for (int i = 0; i < steps; i++) {
        double offset = reach * ((2 * i + 1.0) / steps - 1);
        double weight = scale > 0 ? exp(-fabs(offset) / scale) : 1;
        sum += weight * cexp(I * radians * sin(array->angle_deg * M_PI / 180 + offset));
        total += weight;
    }
    return sum / total;
}

void antennas_mixing(const array_config *array, size_t count, double complex *matrix)
{
    for (size_t distance = 0; distance < count; distance++) {
        double complex correlation = antennas_correlation(array, distance);
        for (size_t row = distance; row < count; row++)
            matrix[row * count + row - distance] = correlation;
    }
    cholesky(matrix, count);
}
