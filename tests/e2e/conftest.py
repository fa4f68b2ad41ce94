import itertools
import json

import pytest

from cable import Cable
from faulty import line  # noqa: F401 (a fixture)
from program import Simulator
from wire import HOLDING, Meter, read_pdu

START = "2026-01-01T00:00:00"
PROBE_UNIT = 240


@pytest.fixture
def start(tmp_path):
    """start(scenario or None, *options) gives a Simulator, which must end with status 0."""
    simulators = []
    numbers = itertools.count(1)

    def start_one(scenario, *options, **popen_options):
        stem = tmp_path / f"run-{next(numbers)}"
        if isinstance(scenario, dict):
            stem.with_suffix(".json").write_text(json.dumps(scenario))
            scenario = stem.with_suffix(".json")
        arguments = [scenario, *options] if scenario else options
        simulators.append(Simulator(arguments, tmp_path, stem.with_suffix(".log"), **popen_options))
        simulators[-1].await_ready()
        return simulators[-1]

    yield start_one
    # A sanitizer's finding, a leak too, changes the status.
    running = [each for each in simulators if each.process.returncode is None]
    endings = [(each.stop(), each.errors()) for each in running]
    for status, errors in endings:
        assert status == 0, errors


class SteeredMeter(Meter):
    """A Meter whose device, named "meter", a test steers through the API."""

    def __init__(self, simulator, link, unit):
        super().__init__(link, unit, (PROBE_UNIT, read_pdu(HOLDING, 7)))
        self.simulator, self.control = simulator, simulator.control

    def step(self, **step):
        """`lasting` stands for the key "for"."""
        if "lasting" in step:
            step["for"] = step.pop("lasting")
        self.control.step(device="meter", **step)

    def advance(self, span):
        self.control.advance(span)

    def view(self):
        return self.control.device("meter")


@pytest.fixture
def meter(start):
    """meter(model, skip=..., timeline=..., **device_keys) gives a Meter on a manual clock."""
    links = []

    def start_meter(model, skip=0, start_time=START, unit=7, tick="1s", timeline=(), **keys):
        simulator = start({
            "clock": {"start": start_time, "speed": "manual", "skip": skip, "tick": tick},
            "control": 0,
            "ports": [{"name": "lan", "tcp": 0}],
            "devices": [{"model": model, "name": "meter", "unit": unit, **keys},
                        {"model": "imu-m8", "name": "probe", "unit": PROBE_UNIT}],
            "timeline": [{"device": "meter", **step} for step in timeline],
        })
        links.append(simulator.connect("lan"))
        return SteeredMeter(simulator, links[-1], unit)

    yield start_meter
    for link in links:
        link.close()


@pytest.fixture
def cable(tmp_path):
    pair = Cable(tmp_path)
    yield pair
    pair.unplug()
