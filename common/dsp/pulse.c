#include "dsp/pulse.h"

#include <complex.h>
#include <liquid/liquid.h>
#include <math.h>

static double sinc(double t)
{
    if (t == rint(t))
        return t == 0 ? 1 : 0;
    return sin(M_PI * t) / (M_PI * t);
}

double raised_cosine(double rolloff, double t)
{
    /* cos(pi x) / (1 - 4 x^2) as a sum of sincs, which has no 0/0 at x = 1/2. */
    double x = rolloff * t;
    return t == 0 ? 1 : sinc(t) * M_PI_4 * (sinc(x + 0.5) + sinc(x - 0.5));
}

double pulse_at(pulse shape, double t)
{
    if (!shape.all_pass)
        return raised_cosine(shape.rolloff, t);
    const float kaiser_beta = 7;
    double reach = t / (double)shape.lobes;
    if (fabs(reach) >= 1)
        return 0;
    float window = liquid_besseli0f(kaiser_beta * (float)sqrt(1 - reach * reach));
    return sinc(t) * window / liquid_besseli0f(kaiser_beta);
}
