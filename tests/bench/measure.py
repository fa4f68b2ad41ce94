"""Measures metersim beside its peers on loopback, and prints a Markdown table."""

import argparse
import os
import platform
import re
import resource
import subprocess
import sys
from pathlib import Path

import pymodbus

from rows import ROWS
from servers import CORES, Failure


def describe_machine():
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    libmodbus = subprocess.check_output(["pkg-config", "--modversion", "libmodbus"], text=True)
    return (f"{model[1] if model else platform.machine()}, {len(CORES)} cores, {memory:.0f} GiB, "
            f"Linux {platform.release().split('-')[0]}; libmodbus {libmodbus.strip()}, "
            f"pymodbus {pymodbus.__version__}; load average {os.getloadavg()[0]:.1f} at the start.")


def print_row(*cells):
    print("| " + " | ".join(cells) + " |", flush=True)


def main():
    parser = argparse.ArgumentParser("scripts/bench", description=__doc__,
                                     epilog="`scripts/bench soak [REQUESTS]` runs the soak.")
    parser.add_argument("rows", nargs="*", metavar="ROW", help=", ".join(ROWS) + "; default all")
    names = parser.parse_args().rows or ROWS
    for name in names:
        if name not in ROWS:
            parser.error(f"unknown row \"{name}\"; there are {', '.join(ROWS)}")
    most_files = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (most_files, most_files))

    print(describe_machine(), end="\n\n")
    print_row("measure", "metersim", "peers", "target", "result")
    print_row(*["---"] * 5)
    status = 0
    for name in names:
        try:
            for *cells, met in ROWS[name]():
                print_row(*cells, "met" if met else "**missed**")
        except (Failure, TimeoutError) as failure:
            print_row(name, str(failure).splitlines()[-1], "", "", "**failed**")
            print(failure, file=sys.stderr)
            status = 1
    return status


if __name__ == "__main__":
    sys.exit(main())
