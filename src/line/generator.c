#include "line/generator.h"

#include <math.h>
#include <sys/param.h>

#include "base/random.h"
#include "line/angle.h"

static SimTime last_tick(Moment moment)
{
    return moment.now - moment.now % moment.tick;
}

static SimTime next_tick(Moment moment)
{
    return last_tick(moment) + moment.tick;
}

/* A straight line, sampled on the ticks and at both of its ends. */
static Sample sample_slope(Point from, Point to, Moment moment)
{
    if (from.value == to.value)
        return (Sample){to.value, to.time};
    double share =
        (double)(MAX(from.time, last_tick(moment)) - from.time) / (double)(to.time - from.time);
    return (Sample){from.value + (to.value - from.value) * share, MIN(to.time, next_tick(moment))};
}

static Sample sample_ramp(const Generator *generator, Moment moment)
{
    Point from = {moment.origin, isnan(generator->ramp.from) ? moment.from : generator->ramp.from};
    Point to = {moment.origin + generator->ramp.over, generator->ramp.to};
    return moment.now < to.time ? sample_slope(from, to, moment) : (Sample){to.value, NEVER};
}

static Sample sample_sine(const Generator *generator, Moment moment)
{
    Duration period = generator->sine.period;
    Duration place = MAX(0, last_tick(moment) - moment.origin) % period;
    double degrees = 360.0 * (double)place / (double)period + generator->sine.phase;
    return (Sample){generator->sine.mean + generator->sine.amplitude * cimag(angle_phasor(degrees)),
                    next_tick(moment)};
}

static Sample sample_square(const Generator *generator, Moment moment)
{
    Duration place = (moment.now - moment.origin) % generator->square.period;
    if (place < generator->square.high_time)
        return (Sample){generator->square.high, moment.now - place + generator->square.high_time};
    return (Sample){generator->square.low, moment.now - place + generator->square.period};
}

static Sample sample_noise(const Generator *generator, Moment moment)
{
    uint64_t draw = random_hash(moment.noise, (uint64_t)(moment.now / moment.tick));
    /* The Box-Muller transform. */
    double normal = sqrt(-2 * log(1 - random_fraction(random_hash(draw, 0)))) *
                    cos(2 * M_PI * random_fraction(random_hash(draw, 1)));
    return (Sample){generator->noise.mean + generator->noise.sigma * normal, next_tick(moment)};
}

static size_t count_points_up_to(const Point *points, size_t count, Duration time)
{
    size_t low = 0;
    while (low < count) {
        size_t middle = low + (count - low) / 2;
        if (points[middle].time <= time)
            low = middle + 1;
        else
            count = middle;
    }
    return low;
}

static Point table_point(const Generator *generator, size_t index, SimTime start)
{
    Point point = generator->table.points[index];
    return (Point){start + point.time, point.value * generator->table.scale};
}

static Sample sample_table(const Generator *generator, Moment moment)
{
    Duration repeat = generator->table.repeat;
    SimTime start = moment.now - (moment.now - moment.origin) % repeat;
    size_t passed =
        count_points_up_to(generator->table.points, generator->table.count, moment.now - start);
    Point last = table_point(generator, passed ? passed - 1 : 0, start);
    Sample sample = {last.value, NEVER};
    if (passed < generator->table.count) {
        Point next = table_point(generator, passed, start);
        sample = generator->table.interpolate ? sample_slope(last, next, moment)
                                              : (Sample){last.value, next.time};
    }
    if (repeat != NEVER)
        sample.until = MIN(sample.until, start + repeat);
    return sample;
}

static Sample sample_sum(const Generator *generator, Moment moment)
{
    Sample sum = {0, NEVER};
    uint64_t noise = moment.noise;
    for (size_t i = 0; i < generator->sum.count; i++) {
        moment.noise = random_hash(~noise, i);
        Sample term = generator_sample(&generator->sum.terms[i], moment);
        sum = (Sample){sum.value + term.value, MIN(sum.until, term.until)};
    }
    return sum;
}

static Sample sample_constant(const Generator *generator, Moment moment)
{
    return (Sample){generator->constant, NEVER};
}

Sample generator_sample(const Generator *generator, Moment moment)
{
    static Sample (*const SAMPLERS[])(const Generator *, Moment) = {
        [GENERATOR_RAMP] = sample_ramp,     [GENERATOR_SINE] = sample_sine,
        [GENERATOR_SQUARE] = sample_square, [GENERATOR_NOISE] = sample_noise,
        [GENERATOR_TABLE] = sample_table,   [GENERATOR_CSV] = sample_table,
        [GENERATOR_SUM] = sample_sum,       [GENERATOR_CONSTANT] = sample_constant,
    };
    return SAMPLERS[generator->kind](generator, moment);
}
