/* Angles in degrees, exact at right angles so that a pure load has exactly no other power. */
#pragma once

#include <complex.h>
#include <math.h>

/* The phasor of length 1 at that angle. */
double complex angle_phasor(double degrees);

/* From -180 up to but not including 180; 0 for a phasor of no length. */
double angle_of(double complex phasor);

/* Phasors are finite and far from overflowing, so these skip the care that cabs and * take. */

static inline double complex phasor_of(double real, double imaginary)
{
    return __builtin_complex(real, imaginary);
}

static inline double phasor_square(double complex phasor)
{
    return creal(phasor) * creal(phasor) + cimag(phasor) * cimag(phasor);
}

static inline double phasor_size(double complex phasor)
{
    return sqrt(phasor_square(phasor));
}

static inline double complex phasor_product(double complex a, double complex b)
{
    return phasor_of(creal(a) * creal(b) - cimag(a) * cimag(b),
                     creal(a) * cimag(b) + cimag(a) * creal(b));
}

double complex phasor_power(double complex phasor, int exponent);
