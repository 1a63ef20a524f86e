#!/usr/bin/env python3
"""Times the `ortho` template with each sort of threshold, beside a plain number.

usage: thresholds.py VOXFIG T1 MAP
"""

import statistics
import subprocess
import sys
import tempfile
import time

RUNS = 21
CASES = {
    "A number": ["threshold=2.7"],
    "Automatic": [],
    "FDR of z": ["threshold=fdr<0.05", "statistic=z"],
    "FDR of t": ["threshold=fdr<0.05", "statistic=t", "df=20"],
}


def milliseconds(command: list[str]) -> float:
    """The time that a whole process takes."""
    start = time.perf_counter()
    subprocess.run(command, check=True, stderr=subprocess.DEVNULL)
    return 1000 * (time.perf_counter() - start)


def main() -> None:
    if len(sys.argv) != 4:
        sys.exit(__doc__)
    program, *data = sys.argv[1:]
    times: dict[str, list[float]] = {name: [] for name in CASES}
    with tempfile.TemporaryDirectory() as folder:
        command = [program, "render", "ortho", *data, "-o", f"{folder}/figure.png"]
        # The cases take turns, so that a slow spell of the machine slows them all.
        for _ in range(RUNS):
            for name, settings in CASES.items():
                flags = [f"--set={setting}" for setting in settings]
                times[name].append(milliseconds(command + flags))
    plain = statistics.median(times["A number"])
    for name, runs in times.items():
        median = statistics.median(runs)
        print(f"{name}: {median:.0f} ms ({median - plain:+.0f} ms)")


if __name__ == "__main__":
    main()
