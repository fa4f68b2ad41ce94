/* The three-phase line as one device senses it: waveforms, and the powers that they carry. */
#pragma once

#include <complex.h>

#include "line/signals.h"

enum {
    TOTAL = PHASE_COUNT, /* follows the phases wherever there is a three-phase value */
    PHASES_AND_TOTAL,
};

/* What can be probed. The first six are the waveforms, and the others follow from them. */
typedef enum {
    CHANNEL_UA,
    CHANNEL_UB,
    CHANNEL_UC,
    CHANNEL_IA,
    CHANNEL_IB,
    CHANNEL_IC,
    CHANNEL_UAB,
    CHANNEL_UBC,
    CHANNEL_UCA,
    CHANNEL_IN,
} Channel;

/* What lies between the signals and a device's readings. */
typedef struct {
    double voltage_gain, current_gain; /* a ratio as set, over the ratio installed */
    double starting_current;           /* smaller currents read 0 */
    bool open;                         /* no current flows */
    bool reactive_from_apparent;       /* Q is what P leaves of S, harmonics included */
} Sensing;

typedef struct {
    double rms;
    Polar fundamental;
    const Spectrum *spectrum;
} Wave;

typedef struct {
    const Signals *signals;
    Wave wave[CHANNEL_UAB];
    double active[PHASES_AND_TOTAL];
    double reactive[PHASES_AND_TOTAL];
    double apparent[PHASES_AND_TOTAL];
} Line;

/* The line refers to the signals, which must outlive it. */
void line_measure(Line *line, const Signals *signals, Sensing sensing);

/* The RMS phasor of one order; 1 is the fundamental. */
double complex line_phasor(const Line *line, Channel channel, int order);

int line_highest_order(const Line *line, Channel channel);
double line_rms(const Line *line, Channel channel);

/* The root of whole² - part², and exactly 0 where only rounding tells them apart. */
double line_remainder(double whole, double part);

/* A sum of phasors, and exactly 0 where only rounding keeps them from cancelling. */
double complex line_sum(double complex a, double complex b, double complex c);
