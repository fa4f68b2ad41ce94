#include "random_scenario.h"

#include <stdio.h>

#include "rig.h"
#include "support.h"

typedef struct {
    FILE *out;
    uint64_t seed;
} Author;

typedef struct {
    const char *opening, *closing;
    double low, high;
} Range;

/* Each row is a choice of signals that can stand in one object. */
static const Range RANGES[][3] = {
    {{"\"voltage\": ", "", 150, 300},
     {"\"current\": ", "", 0, 400},
     {"\"angle.b\": ", "", -180, 180}},
    {{"\"voltage.c\": ", "", 0, 300},
     {"\"power\": ", "", -9e4, 9e4},
     {"\"power_factor\": ", "", 0.3, 1}},
    {{"\"frequency\": ", "", 45, 55},
     {"\"reactive_power.a\": ", "", -9e3, 9e3},
     {"\"tariff\": {\"sum\": [", "]}", 1, 4}},
    {{"\"current_harmonics\": {\"5\": ", "}", 0, 60},
     {"\"voltage_harmonics.a\": {\"3\": ", "}", 0, 30},
     {"\"input.1\": {\"sum\": [", "]}", 0, 1}},
    {{"\"residual_current\": ", "", 0, 1},
     {"\"temperature\": ", "", 0, 120},
     {"\"voltage_angle.b\": ", "", -180, 180}},
};

static double level(Author *author, const Range *range)
{
    return range->low + (range->high - range->low) * draw(&author->seed, 1001) / 1000;
}

/* Often whole seconds, so that things fall on one instant. */
static double span(Author *author, uint32_t most)
{
    double seconds = 1 + draw(&author->seed, most);
    return draw(&author->seed, 2) ? seconds : seconds - draw(&author->seed, 900000) / 1e6;
}

static void write_generator(Author *author, const Range *range)
{
    double first = level(author, range);
    double second = level(author, range);
    double period = span(author, 90);
    FILE *out = author->out;
    switch (draw(&author->seed, 7)) {
    case 0:
        fprintf(out, "{\"ramp\": {\"to\": %g, \"over\": %f}}", first, period);
        break;
    case 1:
        fprintf(out, "{\"sine\": {\"mean\": %g, \"amplitude\": %g, \"period\": %f}}", first,
                second - first, period);
        break;
    case 2:
        fprintf(out, "{\"square\": {\"low\": %g, \"high\": %g, \"period\": %f}}", first, second,
                period);
        break;
    case 3:
        fprintf(out, "{\"sum\": [%g, {\"noise\": {\"sigma\": %g}}]}", first,
                (range->high - range->low) / 20);
        break;
    case 4:
        fprintf(
            out,
            "{\"table\": {\"points\": [[1, %g], [%f, %g]], \"repeat\": 100, \"interpolate\": %s}}",
            first, 1 + period, second, draw(&author->seed, 2) ? "true" : "false");
        break;
    default:
        fprintf(out, "%g", first);
    }
}

static void write_signals(Author *author)
{
    const Range *row = RANGES[draw(&author->seed, COUNT_OF(RANGES))];
    fputc('{', author->out);
    for (size_t i = draw(&author->seed, COUNT_OF(RANGES[0])); i < COUNT_OF(RANGES[0]); i++) {
        fputs(row[i].opening, author->out);
        write_generator(author, &row[i]);
        fprintf(author->out, "%s, ", row[i].closing);
    }
    fputc('}', author->out);
}

static void write_step(Author *author)
{
    FILE *out = author->out;
    fprintf(out, "{\"at\": %f, ", span(author, RANDOM_SCENARIO_SECONDS));
    if (draw(&author->seed, 2))
        fprintf(out, "\"device\": \"%s\", ", MODELS[draw(&author->seed, MODEL_COUNT)]);
    if (!draw(&author->seed, 4))
        fprintf(out, "\"repeat\": %f, ", 20 + span(author, 200));
    switch (draw(&author->seed, 10)) {
    case 0:
        fprintf(out, "\"supply\": \"off\", \"for\": %f", span(author, 15));
        break;
    case 1:
        fprintf(out, "\"rtc\": {\"offset\": %d, ", (int)draw(&author->seed, 400) - 200);
        fprintf(out, "\"drift_ppm\": %d}", (int)draw(&author->seed, 4000) - 2000);
        break;
    case 2:
        fprintf(out, "\"energy\": {\"active_import\": %u}", draw(&author->seed, 5000));
        break;
    default:
        if (draw(&author->seed, 2))
            fprintf(out, "\"for\": %f, ", span(author, 120));
        fputs("\"set\": ", out);
        write_signals(author);
    }
    fputs("},\n", out);
}

char *random_scenario(uint64_t seed)
{
    static const char *const TICKS[] = {"1s", "700ms", "5s"};
    /* Protections and alarms that are off from the factory. */
    static const char *const SETTINGS[MODEL_COUNT] = {
        "\"overvoltage_mode\": 1, \"undervoltage_mode\": 2, \"reverse_power_mode\": 1, "
        "\"current_thd_mode\": 1, \"overfrequency_mode\": 1, \"low_power_factor_mode\": 1",
        "\"freeze_interval\": 1, \"limit_1_on_level\": 100, \"limit_1_off_level\": 95, "
        "\"limit_1_delay\": 2",
        "",
        "\"overvoltage_mode\": 2, \"undervoltage_mode\": 1, \"overfrequency_mode\": 2, "
        "\"recovery_delay\": 5, \"current_unbalance_mode\": 1",
        "\"recording_triggers\": \"0x1C0\", \"alarm_1_limit\": 240, \"relay_1_alarms\": 1, "
        "\"relay_alarm_mode\": 1"};
    char *text = NULL;
    size_t length = 0;
    Author author = {open_memstream(&text, &length), seed};
    fprintf(author.out,
            "{\"seed\": %u, \"clock\": {\"start\": \"2028-02-29T23:55:00\", \"tick\": \"%s\"},\n"
            "\"devices\": [",
            (unsigned)seed, TICKS[seed % COUNT_OF(TICKS)]);
    for (size_t i = 0; i < MODEL_COUNT; i++) {
        fprintf(author.out, "{\"model\": \"%s\", \"registers\": {%s}, \"signals\": ", MODELS[i],
                SETTINGS[i]);
        write_signals(&author);
        fputs("},\n", author.out);
    }
    fputs("], \"timeline\": [", author.out);
    for (int i = 0; i < 16; i++)
        write_step(&author);
    fputs("]}", author.out);
    fclose(author.out);
    return text;
}
