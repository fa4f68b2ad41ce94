/* Power quality: harmonics, the shape of a waveform, and the symmetry of the phases. */
#pragma once

#include "line/line.h"

typedef enum {
    SEQUENCE_ZERO,
    SEQUENCE_POSITIVE,
    SEQUENCE_NEGATIVE,
} Sequence;

/* These two are in percent of the fundamental. Where there is no waveform, all here give 0. */
double quality_harmonic(const Line *line, Channel channel, int order);
double quality_distortion(const Line *line, Channel channel, int first_order, int step);

double quality_crest_factor(const Line *line, Channel channel);
double quality_k_factor(const Line *line, Channel channel);

/* Of the fundamentals of `first` (CHANNEL_UA or CHANNEL_IA) and the two channels after it. */
double quality_sequence(const Line *line, Channel first, Sequence sequence);
double quality_unbalance(const Line *line, Channel first);
