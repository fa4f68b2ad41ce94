#include "line/angle.h"

#include "base/wide.h"

double complex angle_phasor(double degrees)
{
    int64_t quarters = round_to_whole(degrees / 90);
    double rest = (degrees - 90 * (double)quarters) * M_PI / 180;
    double complex phasor = rest == 0 ? 1 : phasor_of(cos(rest), sin(rest));
    switch (quarters & 3) {
    case 0:
        return phasor;
    case 1:
        return I * phasor;
    case 2:
        return -phasor;
    default:
        return -I * phasor;
    }
}

double angle_of(double complex phasor)
{
    if (phasor == 0)
        return 0;
    /* Without the rounding, 0 could come out as -1e-15 and be shown as 360. */
    double degrees = (double)round_to_whole(carg(phasor) * (180 / M_PI * 1e9)) / 1e9;
    return degrees >= 180 ? -180 : degrees;
}

double complex phasor_power(double complex phasor, int exponent)
{
    double complex power = 1;
    for (; exponent; exponent /= 2, phasor = phasor_product(phasor, phasor))
        if (exponent % 2)
            power = phasor_product(power, phasor);
    return power;
}
