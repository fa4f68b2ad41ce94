#include "line/line.h"

#include <math.h>
#include <sys/param.h>

#include "line/angle.h"

#define ROUNDING_NOISE 1e-13

static double wave_magnitude(const Wave *wave, int order)
{
    return wave->fundamental.magnitude * (order == 1 ? 1 : wave->spectrum->percent[order] / 100);
}

double line_remainder(double whole, double part)
{
    double squares = whole * whole - part * part;
    return squares > whole * whole * ROUNDING_NOISE ? sqrt(squares) : 0;
}

double complex line_sum(double complex a, double complex b, double complex c)
{
    double complex sum = a + b + c;
    return cabs(sum) > (cabs(a) + cabs(b) + cabs(c)) * ROUNDING_NOISE ? sum : 0;
}

static void line_measure_powers(Line *line, int phase, double lag, bool reactive_from_apparent)
{
    const Wave *voltage = &line->wave[CHANNEL_UA + phase];
    const Wave *current = &line->wave[CHANNEL_IA + phase];
    double complex fundamental =
        wave_magnitude(voltage, 1) * wave_magnitude(current, 1) * angle_phasor(lag);

    double active = creal(fundamental);
    int shared_orders = MIN(voltage->spectrum->highest, current->spectrum->highest);
    for (int order = 2; order <= shared_orders; order++)
        active += wave_magnitude(voltage, order) * wave_magnitude(current, order) *
                  creal(angle_phasor(order * lag));

    line->active[phase] = active;
    line->apparent[phase] = voltage->rms * current->rms;
    line->reactive[phase] = cimag(fundamental);
    if (reactive_from_apparent)
        line->reactive[phase] =
            line_remainder(line->apparent[phase], active) * (cimag(fundamental) < 0 ? -1 : 1);
}

static void line_measure_phase(Line *line, int phase, Sensing sensing)
{
    const Signals *signals = line->signals;
    const Spectrum *harmonics = &signals->current_harmonics[phase];
    Polar drawn = signals_fundamental_current(signals, phase);
    double rms = signals->load[phase].as_power ? drawn.magnitude * spectrum_rms_ratio(harmonics)
                                               : signals->load[phase].current;
    double gain = sensing.open || rms < sensing.starting_current ? 0 : sensing.current_gain;
    double angle = signals->voltage_angle[phase];

    line->wave[CHANNEL_UA + phase] =
        (Wave){signals->voltage[phase] * sensing.voltage_gain,
               {signals_fundamental_voltage(signals, phase) * sensing.voltage_gain, angle},
               &signals->voltage_harmonics[phase]};
    line->wave[CHANNEL_IA + phase] =
        (Wave){rms * gain, {drawn.magnitude * gain, angle - drawn.angle}, harmonics};
    line_measure_powers(line, phase, drawn.angle, sensing.reactive_from_apparent);
}

static void add_total(double values[PHASES_AND_TOTAL])
{
    values[TOTAL] = creal(line_sum(values[0], values[1], values[2]));
}

void line_measure(Line *line, const Signals *signals, Sensing sensing)
{
    line->signals = signals;
    for (int phase = 0; phase < PHASE_COUNT; phase++)
        line_measure_phase(line, phase, sensing);
    add_total(line->active);
    add_total(line->reactive);
    add_total(line->apparent);
}

static double complex wave_phasor(const Wave *wave, int order)
{
    double magnitude = wave_magnitude(wave, order);
    return magnitude == 0 ? 0 : magnitude * angle_phasor(order * wave->fundamental.angle);
}

double complex line_phasor(const Line *line, Channel channel, int order)
{
    const Wave *wave = line->wave;
    if (channel < CHANNEL_UAB)
        return wave_phasor(&wave[channel], order);
    if (channel == CHANNEL_IN)
        return line_sum(wave_phasor(&wave[CHANNEL_IA], order),
                        wave_phasor(&wave[CHANNEL_IB], order),
                        wave_phasor(&wave[CHANNEL_IC], order));
    unsigned from = channel - CHANNEL_UAB;
    return line_sum(wave_phasor(&wave[CHANNEL_UA + from], order),
                    -wave_phasor(&wave[CHANNEL_UA + (from + 1) % PHASE_COUNT], order), 0);
}

int line_highest_order(const Line *line, Channel channel)
{
    if (channel < CHANNEL_UAB)
        return line->wave[channel].spectrum->highest;
    const Wave *wave = &line->wave[channel == CHANNEL_IN ? CHANNEL_IA : CHANNEL_UA];
    int highest = 1;
    for (int phase = 0; phase < PHASE_COUNT; phase++)
        highest = MAX(highest, wave[phase].spectrum->highest);
    return highest;
}

double line_rms(const Line *line, Channel channel)
{
    if (channel < CHANNEL_UAB)
        return line->wave[channel].rms;
    double rms = 0;
    for (int order = line_highest_order(line, channel); order >= 1; order--)
        rms = hypot(rms, cabs(line_phasor(line, channel, order)));
    return rms;
}
