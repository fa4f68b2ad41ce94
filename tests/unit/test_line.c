/* Textbook cases. The end-to-end tests check an awkward line against sampled waveforms. */
#include <math.h>

#include "line/drive.h"
#include "line/quantity.h"
#include "support.h"

#define ROOT_3 1.7320508075688772
#define LOST_PHASE "{\"voltage.c\": 0}"
#define THIRDS "{\"current\": 5, \"current_harmonics\": {\"3\": 75}}"
#define DEAD "{\"voltage\": 0, \"current\": 0, \"voltage_harmonics\": {\"3\": 5}}"

static const struct {
    const char *signals, *quantity;
    double value;
} CASES[] = {
    {"{}", "voltage.ab", 230 * ROOT_3},
    {"{}", "current.n", 0},
    {"{}", "power", 3450},
    {"{}", "lag.ua.ub", 120},
    {"{}", "voltage_unbalance", 0},
    {"{}", "crest_factor.a", M_SQRT2},
    {"{\"angle\": 60}", "reactive_power.a", 575 * ROOT_3},
    {"{\"angle\": 120}", "power_factor", -0.5},
    {"{\"angle\": -30}", "angle.b", -30},
    {"{\"angle\": [0, 180, 90]}", "power_factor", 0},
    {"{\"current\": [10, 10, 0]}", "current.n", 10},
    {"{\"voltage_angle\": [0, 120, -120]}", "voltage.negative", 230},
    {LOST_PHASE, "voltage.ca", 230},
    {LOST_PHASE, "voltage_unbalance", 50},
    /* 5 A are 4 A of fundamental and 3 A of third, and thirds add up in the neutral. */
    {THIRDS, "current.n", 9},
    {THIRDS, "current_thd.a", 75},
    {THIRDS, "current_thd.a.even", 0},
    {THIRDS, "power_factor", 0.8},
    {THIRDS, "distortion_power.a", 690},
    {THIRDS, "k_factor.a", (16 + 9 * 9) / 25.0},
    {"{\"voltage\": 250, \"voltage_harmonics\": {\"63\": 75}}", "voltage.ab", 200 * ROOT_3},
    {"{\"power\": 3000, \"voltage\": 100}", "current.a", 10},
    {DEAD, "power_factor", 1},
    {DEAD, "frequency", 0},
    {DEAD, "voltage_thd.a", 0},
    {DEAD, "current_unbalance", 0},
};

START_TEST(quantities_follow_from_the_signals)
{
    Error error;
    JsonFile file;
    Drive drive;
    Quantity quantity;
    Line line;
    drive_init(&drive, SECOND, 0);
    ck_assert(json_parse(&file, "signals", CASES[_i].signals, &error));
    Patch *patch = patch_read(&file, file.root, NULL);
    drive_apply(&drive, patch, 0, NEVER);
    ck_assert(quantity_parse(CASES[_i].quantity, &quantity));
    line_measure(&line, &drive.live.signals, (Sensing){.voltage_gain = 1, .current_gain = 1});
    ck_assert_double_eq_tol(quantity_value(&line, quantity), CASES[_i].value, 1e-9);
    patch_release(patch);
    drive_free(&drive);
    json_close(&file);
}
END_TEST

void add_line_tests(TCase *tests)
{
    add_table_test(tests, quantities_follow_from_the_signals, CASES);
}
