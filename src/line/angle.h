/* Angles in degrees, exact at right angles so that a pure load has exactly no other power. */
#pragma once

#include <complex.h>

/* The phasor of length 1 at that angle. */
double complex angle_phasor(double degrees);

/* From -180 up to but not including 180; 0 for a phasor of no length. */
double angle_of(double complex phasor);
