#include "line/angle.h"

#include <math.h>

double complex angle_phasor(double degrees)
{
    int quarters = 0;
    double rest = remquo(degrees, 90, &quarters) * M_PI / 180;
    double complex phasor = cos(rest) + I * sin(rest);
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
    double degrees = round(carg(phasor) * 180 / M_PI * 1e9) / 1e9;
    return degrees >= 180 ? -180 : degrees;
}
