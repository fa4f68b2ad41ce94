"""What the KPM73 measures and counts, against its maker's register list."""

import math

import pytest

from reference import AWKWARD_LINE, Line, rounded, sequences, unbalance
from wire import HOLDING, held, unpack

LINE = Line(AWKWARD_LINE)
SHARP, PEAK, FLAT, VALLEY = range(4)
TARIFF_BLOCKS = {PEAK: 0x598, SHARP: 0x5A8, FLAT: 0x5B8, VALLEY: 0x5C8}
DEMANDS = [0x70, 0x72, 0x74]
# The readings that have a maximum and a minimum, in the order of those records.
TRACKED = [*range(0x30, 0x42, 2), 0x48, 0x50, 0x58, 0x60, 0x62, 0x6C, 0x6E, *DEMANDS, 0x76]
MAXIMA, MINIMA = 0x320, 0x3C0
LOAD = {"power": 4000, "reactive_power": 3000}


def floats(kpm, address, count=1):
    return held(kpm, address, f"{count}f")


def near(expected):
    return pytest.approx(expected, rel=2e-7, abs=1e-9)


def record(kpm, table, reading):
    words = kpm.read(HOLDING, table + 8 * TRACKED.index(reading), 8)
    return unpack("f", words[:2]), words[2:]


def basic_readings(pt=1, ct=1):
    """From 0030 to 0081, before there is a demand."""
    u, u_line = ([pt * wave.rms for wave in waves] for waves in (LINE.u, LINE.u_line))
    u0, u1, u2 = (pt * volts for volts in sequences(LINE.u))
    i0, i1, i2 = (ct * amperes for amperes in sequences(LINE.i))
    return [*u, *u_line, *(ct * wave.rms for wave in LINE.i),
            *(pt * ct * power for power in LINE.p + LINE.q + LINE.s), *LINE.pf, 49.87,
            u1, u2, i1, i2, unbalance(LINE.u), unbalance(LINE.i), 0, 0, 0,
            AWKWARD_LINE["temperature.internal"], sum(u) / 3, sum(u_line) / 3, 0, u0, i0]


def schedule(zone, *segments):
    """A zone's day from (hour, minute, tariff) for the end of each segment."""
    first = 0x511 + 24 * zone
    return {hex(first): [word for segment in segments for word in segment[:2]],
            hex(first + 16): [segment[2] for segment in segments]}


def test_measurements_agree_with_sampled_waveforms(meter):
    assert floats(meter("kpm73", signals=AWKWARD_LINE), 0x30, 41) == near(basic_readings())


def test_a_written_ratio_scales_readings_by_new_over_installed(meter):
    kpm = meter("kpm73", signals=AWKWARD_LINE, registers={"3": [2, 40]})
    assert floats(kpm, 0x30, 41) == near(basic_readings())
    kpm.write(3, 6, 10)
    assert floats(kpm, 0x30, 41) == near(basic_readings(pt=3, ct=0.25))
    kpm.write(3, 0, 0)
    assert floats(kpm, 0x30, 21) == [0] * 21


@pytest.mark.parametrize("wiring, voltages", [(0, LINE.u), (1, LINE.u_line), (2, LINE.u_line)])
def test_power_quality_uses_line_voltages_on_three_wires(meter, wiring, voltages):
    kpm = meter("kpm73", signals=AWKWARD_LINE)
    kpm.write(5, wiring)
    for address, waves in [(0x100, voltages), (0x109, LINE.i)]:
        odd_and_even = [wave.thd(range(lowest, 64, 2)) for wave in waves for lowest in (3, 2)]
        assert kpm.read(HOLDING, address, 9) == rounded(
            [wave.thd() for wave in waves] + odd_and_even, 0.1)
    assert kpm.read(HOLDING, 0x112, 6) == rounded(
        [wave.crest_factor() for wave in voltages] + [wave.k_factor() for wave in LINE.i], 0.001)
    for address, wave in zip((0x120, 0x15E, 0x19C, 0x1DA, 0x218, 0x256), voltages + LINE.i):
        assert kpm.read(HOLDING, address, 50) == rounded(map(wave.harmonic, range(2, 52)), 0.1)


def test_distortion_saturates(meter):
    kpm = meter("kpm73", signals={"current_harmonics": {"2": 110, "51": 120}})
    assert [kpm.read(HOLDING, address)[0] for address in (0x109, 0x10C, 0x10D, 0x1DA, 0x115)] == [
        1000, 1000, 1000, 1000, 65535]


def test_angles_say_how_far_each_wave_lags_ua_and_uab(meter):
    lags = [wave.lag_behind(LINE.u[0]) for wave in LINE.u[1:] + LINE.i]
    lags += [wave.lag_behind(LINE.u_line[0]) for wave in [LINE.u_line[1], *LINE.i]]
    assert meter("kpm73", signals=AWKWARD_LINE).read(HOLDING, 0x300, 9) == rounded(lags, 0.1)
    assert meter("kpm73").read(HOLDING, 0x300, 9) == [1200, 2400, 0, 1200, 2400,
                                                      1200, 300, 1500, 2700]


def test_a_dead_line_reads_zero_with_unity_power_factor(meter):
    kpm = meter("kpm73", skip="1h", signals={"voltage": 0, "current": 0})
    assert floats(kpm, 0x30, 41) == [0] * 21 + [1] * 4 + [0] * 10 + [25] + [0] * 5
    assert not any(kpm.read(HOLDING, 0x100, 0x188) + kpm.read(HOLDING, 0x300, 9))


@pytest.mark.parametrize("current, loaded", [(0, 0), ([0, 0, 1], 90)])
def test_running_and_load_time_count_whole_minutes(meter, current, loaded):
    kpm = meter("kpm73", skip="90m59s", signals={"current": current})
    assert unpack("2I", kpm.read(HOLDING, 0x12, 4)) == [90, loaded]


@pytest.mark.parametrize("watts, vars_", [
    ([1500, -400, 700], [300, 900, -100]), ([-1500, 400, -700], [300, -200, 600]),
    ([200, -1300, -700], [-300, -900, 100]), ([-100, 400, 1700], [800, -500, -1100]),
], ids=["I", "II", "III", "IV"])
def test_energy_counts_by_quadrant_and_phase(meter, watts, vars_):
    kpm = meter("kpm73", skip="10h", signals={"power": watts, "reactive_power": vars_})

    def by_direction(p, q):
        return [max(power, 0) / 100 for power in (p, -p, q, -q)]

    p, q = sum(watts), sum(vars_)
    periods = [abs(p) / 100, abs(q) / 100] * 2 + [0] * 4
    assert floats(kpm, 0x580, 4) == near(by_direction(p, q))
    assert floats(kpm, 0x588, 40) == near(periods + [0] * 16 + periods + [0] * 8)  # all flat
    for address, p, q in zip((0x5E0, 0x5E8, 0x5F0), watts, vars_):
        assert floats(kpm, address, 4) == near(by_direction(p, q))


def test_a_kilowatt_for_30_days_is_exactly_720_kwh(meter):
    kpm = meter("kpm73", skip="30d", signals={"power": 1000})
    assert [floats(kpm, address) for address in (0x580, 0x588, 0x58C, 0x5B8, 0x5E0)] == [
        720, 720, 720, 720, 240]


def test_presets_go_to_the_starting_tariff_and_to_no_month(meter):
    kpm = meter("kpm73", registers=schedule(0, (6, 0, VALLEY), (24, 0, PEAK)), energy={
        "active_import": 300, "active_export": 60, "reactive_import": 9, "reactive_export": 3})
    periods = [360, 12] + [0] * 6
    assert floats(kpm, 0x580, 44) == [300, 60, 9, 3] + periods + [0] * 24 + periods
    assert floats(kpm, 0x5E0, 12) == [100, 20, 3, 1] * 3


def test_three_months_are_kept(meter):
    # From mid-December to 11 March of a leap year.
    kpm = meter("kpm73", start_time="2027-12-15", skip="87d", signals=LOAD)
    periods = [24 * days * kilo for days in (87, 10, 29, 31) for kilo in (4, 3)]
    assert floats(kpm, 0x588, 8) == floats(kpm, TARIFF_BLOCKS[FLAT], 8) == periods
    assert floats(kpm, 0x5DA, 3) == near([4 / math.hypot(4, 3)] * 3)


@pytest.mark.parametrize("options, blocks", [
    ({}, TARIFF_BLOCKS),
    ({"tariff_blocks": "by_code"}, {**TARIFF_BLOCKS, SHARP: 0x598, PEAK: 0x5A8}),
])
def test_eight_segments_share_each_day_among_the_tariffs(meter, options, blocks):
    day = schedule(0, (6, 0, VALLEY), (8, 30, FLAT), (11, 0, PEAK), (12, 15, SHARP),
                   (17, 0, FLAT), (18, 0, SHARP), (21, 0, PEAK), (24, 0, VALLEY))
    kpm = meter("kpm73", skip="61d", signals=LOAD, registers=day, options=options)
    for tariff, hours in {SHARP: 2.25, PEAK: 5.5, FLAT: 7.25, VALLEY: 9}.items():
        assert floats(kpm, blocks[tariff], 8) == [
            hours * days * kilo for days in (61, 2, 28, 31) for kilo in (4, 3)], tariff


@pytest.mark.parametrize("zones, hours", [(4, [54.5, 17.5, 48, 8664]), (2, [54.5, 8729.5, 0, 0])])
def test_zones_follow_the_calendar_and_the_last_ends_with_the_year(meter, zones, hours):
    registers = {"0x500": [zones, 1, 2, 6, 30, 1, 2, 24, 0, 1, 5, 0, 0, 6, 1, 0, 0]}
    for zone in range(4):
        registers.update(schedule(zone, (24, 0, zone)))
    # A year and a day, so that the first zone comes round again.
    kpm = meter("kpm73", skip="366d", signals={"power": 1000}, registers=registers)
    assert [floats(kpm, TARIFF_BLOCKS[tariff]) for tariff in range(4)] == hours


@pytest.mark.parametrize("registers", [
    schedule(0, (12, 0, PEAK), (8, 0, FLAT), (24, 0, VALLEY)),
    schedule(0, (12, 0, PEAK), (12, 0, FLAT), (24, 0, VALLEY)),
    schedule(0, *((hour, 0, PEAK) for hour in range(1, 9))),
    {"0x500": [3, 6, 1, 0, 0, 3, 1, 0, 0]},
], ids=["backwards", "empty segment", "short day", "zones backwards"])
def test_a_schedule_out_of_order_stops_only_the_counting_by_tariff(meter, registers):
    kpm = meter("kpm73", skip="1d", signals=LOAD, registers=registers)
    assert floats(kpm, 0x580, 8) == [96, 0, 72, 0, 96, 72, 96, 72]
    assert floats(kpm, 0x598, 32) == [0] * 32


def test_the_energy_key_clears_every_counter(meter):
    kpm = meter("kpm73", skip="70d", signals=AWKWARD_LINE, energy={"active_export": 5})
    kpm.write(0x0B, 0xAA78)
    assert floats(kpm, 0x582) == 5
    kpm.write(0x0C, 0x5578)
    assert floats(kpm, 0x580, 44) + floats(kpm, 0x5E0, 12) == [0] * 56
    assert kpm.read(HOLDING, 0x0B, 2) == [0, 0]


@pytest.mark.parametrize("skip, demands", [("59s", [0, 0, 0]), ("1m", [-4000, 3000, 5000]),
                                           ("1h", [-4000, 3000, 5000])])
def test_demand_is_the_mean_of_completed_minutes(meter, skip, demands):
    kpm = meter("kpm73", skip=skip, signals={**LOAD, "power": -4000})
    assert floats(kpm, 0x70, 3) == near(demands)


def test_extremes_of_a_steady_line_bear_the_moment_of_their_first_reading(meter):
    kpm = meter("kpm73", start_time="2026-03-04T05:06:00", skip="1h", signals=AWKWARD_LINE)
    values = dict(zip(range(0x30, 0x82, 2), basic_readings()))
    values.update(zip(DEMANDS, (LINE.p[3], LINE.q[3], LINE.s[3])))
    for table in (MAXIMA, MINIMA):
        for reading in TRACKED:
            time = [2026, 3, 4, 5, 7 if reading in DEMANDS else 6, 0]
            assert record(kpm, table, reading) == (near(values[reading]), time), hex(reading)


def test_extremes_follow_the_readings_until_their_key_clears_them(meter):
    kpm = meter("kpm73", skip="90.25s", registers={"4": 10})
    later = [2026, 1, 1, 0, 1, 30250]
    for ratio in (30, 2, 10):
        kpm.write(4, ratio)
    assert [record(kpm, table, 0x3C) for table in (MAXIMA, MINIMA)] == [(15, later), (1, later)]
    kpm.write(0x0B, 0xAA78)
    assert [record(kpm, table, 0x3C) for table in (MAXIMA, MINIMA)] == [(5, later), (5, later)]


@pytest.mark.parametrize("mode, since", [(0, [1, 30, 12]), (1, [2, 3, 0]), (2, [2, 1, 0])],
                         ids=["never", "daily", "monthly"])
def test_extremes_start_afresh_each_period(meter, mode, since):
    kpm = meter("kpm73", start_time="2026-01-30T12:00:00", skip="4d", registers={"9": mode})
    for table in (MAXIMA, MINIMA):
        assert record(kpm, table, 0x30) == (230, [2026, *since, 0, 0])
