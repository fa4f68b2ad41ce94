"""Small inputs that once crashed the program, or kept it busy for minutes."""

import json

from program import run_to_end

METER = {"model": "imu-m8"}


def check(tmp_path, content):
    (tmp_path / "file.json").write_text(json.dumps(content))
    result = run_to_end("check", tmp_path / "file.json")
    return result.stdout + result.stderr


def test_many_ports_get_names(tmp_path):
    assert ": ok, 1 device on 2000 ports" in check(tmp_path, {
        "ports": [{"tcp": 0}] * 2000, "devices": [{**METER, "ports": ["tcp", "tcp-2000"]}]})


def test_many_devices_get_names(tmp_path):
    assert 'taken by "imu-m8"' in check(tmp_path, {"devices": [{**METER, "unit": 1}] * 20000})
