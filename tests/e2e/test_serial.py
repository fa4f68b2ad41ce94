import os
import termios

import pytest

from bench import ASKS, UNIT, bench, poll_rtu, poll_tcp
from program import run_to_end, wait_until
from wire import Link, rtu


def test_it_recovers_each_time_that_the_pair_is_restarted(start, cable):
    simulator = start(bench({"name": "bus", "serial": cable.slave_end, "format": "8E1"},
                            {"name": "lan", "tcp": 0}))
    for restarts in range(1, 4):
        with Link(cable.master_end) as link:
            poll_rtu(link)
            link.send(rtu(UNIT, ASKS[1])[:5])
        cable.unplug()
        wait_until(lambda: simulator.errors().count(f"lost {cable.slave_end}") == restarts)
        with simulator.connect("lan") as link:
            poll_tcp(link)
        cable.plug()
        wait_until(lambda: simulator.errors().count("is back") == restarts)
    with Link(cable.master_end) as link:
        poll_rtu(link, 2)
    simulator.await_idle()


@pytest.mark.parametrize("suffix, speed, two_stop_bits", [
    ("", termios.B9600, False), (":19200", termios.B19200, False),
    (":38400:8N2", termios.B38400, True), (":115200:8E1", termios.B115200, False)])
def test_the_line_gets_the_settings_of_the_option(start, cable, suffix, speed, two_stop_bits):
    simulator = start(None, "--device", "imu-m8", "--serial", cable.slave_end + suffix)
    assert simulator.ports == {"serial": {"path": cable.slave_end}}
    with Link(cable.slave_end) as line:
        _, _, control, _, _, output_speed, _ = termios.tcgetattr(line.fd)
    assert (output_speed, bool(control & termios.CSTOPB)) == (speed, two_stop_bits)
    with Link(cable.master_end) as link:
        poll_rtu(link)


def test_a_path_may_have_colons(start, cable, tmp_path):
    by_path = tmp_path / "pci-0000:00:14.0-usb-0:2:1.0-port0"
    os.symlink(cable.slave_end, by_path)
    start(None, "--device", "imu-m8", "--serial", f"{by_path}:19200:8N1")
    with Link(cable.master_end) as link:
        poll_rtu(link)


def test_a_line_in_use_is_left_to_its_user(start, cable):
    start(bench(serial=cable.slave_end))
    second = run_to_end("run", "--device", "kpm73", "--serial", cable.slave_end)
    assert second.returncode == 3
    assert f"{cable.slave_end} is in use" in second.stderr
    with Link(cable.master_end) as link:
        poll_rtu(link)
