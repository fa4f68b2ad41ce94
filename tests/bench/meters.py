"""The meters that the benchmark simulates, and what a master must read from them."""

import struct

from servers import Read


def voltage_read(function, address, count, form, counts_per_volt, exponent=0):
    """From phase A's voltage on, which must be 230 V give or take the noise."""
    low, high = (struct.pack(">" + form, exponent + volts * counts_per_volt)
                 for volts in (220, 240))
    return Read(function, address, count, low, high)


READS = {
    "imu-m8": voltage_read(3, 7, 60, "H", 100),
    "wm3-6": voltage_read(4, 107, 24, "I", 100, exponent=0xFE000000),
    "mfd4orfcdt1": voltage_read(4, 0x501D, 12, "I", 1000),
    "mtm5m": voltage_read(3, 1000, 40, "H", 10),
    "kpm73": voltage_read(3, 0x30, 60, "f", 1),
}
TABLE_BYTES = struct.pack(">60H", *range(0x30, 0x30 + 60))
TABLE_READ = Read(3, 0x30, 60, TABLE_BYTES, TABLE_BYTES)

CONSTANT = {"voltage": 230, "current": [10, 12, 8], "angle": 20}
NOISY = {"voltage": {"noise": {"mean": 230, "sigma": 1}},
         "current": {"noise": {"mean": 10, "sigma": 0.5}}, "angle": 20}
HOURLY = {**CONSTANT, "current": {"table": {
    "points": [[f"{hour}h", 5 + hour % 12] for hour in range(24)], "repeat": "1d"}}}

LINE_PROTECTIONS = {f"{name}_mode": "trip" for name in (
    "overvoltage", "undervoltage", "phase_loss", "overfrequency", "underfrequency",
    "voltage_unbalance")}
PROTECTIONS = {
    "imu-m8": LINE_PROTECTIONS,
    "wm3-6": {"limits_enabled": 1, "limit_1_on_level": 120, "limit_1_off_level": 110},
    "mfd4orfcdt1": {},
    "mtm5m": LINE_PROTECTIONS,
    "kpm73": {"alarms_enabled": 1, "alarm_1_limit": 260},
}

PORTS, UNITS_PER_MODEL = 50, 40


def protected(model, signals, unit=1):
    return {"model": model, "unit": unit, "signals": signals, "registers": PROTECTIONS[model]}


def five_meters(signals):
    return [protected(model, signals, unit) for unit, model in enumerate(READS, 1)]


def estate(signals, ports=PORTS):
    """200 meters on each port, 40 of each model."""
    return {
        "ports": [{"name": f"p{port}", "tcp": 0} for port in range(ports)],
        "devices": [{"model": model, "name": f"p{port}-{model}", "ports": [f"p{port}"],
                     "unit": 1 + place * UNITS_PER_MODEL, "count": UNITS_PER_MODEL,
                     "signals": signals}
                    for port in range(ports) for place, model in enumerate(READS)],
    }
