#!/usr/bin/env python3
"""Times the editor from its launch to its first picture, and counts its CPU time while idle.

Usage: window.py VOXFIG ANATOMY MAP

The figure is the lightbox template with 48 slices, on a virtual screen. Needs Linux and Xvfb.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

WIDTH, HEIGHT = 1360, 850
RUNS = 7
IDLE_SECONDS = 20
# The page's background, as the screen stores it. Nothing else in the window has this colour.
PAGE = "#000a14"
PAGE_RUN = bytes([0x14, 0x0A, 0x00])


def shows_page(screen: Path) -> bool:
    """Whether the middle row of the screen holds a stretch of the page."""
    with screen.open("rb") as file:
        file.seek(-4 * WIDTH * (HEIGHT // 2), os.SEEK_END)
        return file.read(4 * WIDTH).count(PAGE_RUN) > 30


def cpu_seconds(process: subprocess.Popen[bytes]) -> float:
    """The time that the process's threads have spent running."""
    tasks = Path(f"/proc/{process.pid}/task").iterdir()
    return sum(int((task / "schedstat").read_text().split()[0]) for task in tasks) / 1e9


def measure(command: list[str], environment: dict[str, str], screen: Path) -> str:
    times: list[float] = []
    idle = 0.0
    for run in range(RUNS):
        start = time.perf_counter()
        editor = subprocess.Popen(command, env=environment)
        try:
            while not shows_page(screen):
                if editor.poll() is not None or time.perf_counter() - start > 60:
                    sys.exit("the editor showed no page")
                time.sleep(0.005)
            times.append(time.perf_counter() - start)
            if run == RUNS - 1:
                time.sleep(3)
                before = cpu_seconds(editor)
                time.sleep(IDLE_SECONDS)
                idle = (cpu_seconds(editor) - before) / IDLE_SECONDS
        finally:
            editor.kill()
            editor.wait()
        while shows_page(screen):
            time.sleep(0.05)
    median, worst = statistics.median(times), max(times)
    return f"first picture in {median:.2f} s (worst {worst:.2f}); idle {idle:.3%} of a core"


def main(voxfig: str, anatomy: str, stat: str) -> None:
    settings = ["--set", "rows=6", "--set", "columns=8", "--set", f"background={PAGE}"]
    with tempfile.TemporaryDirectory() as folder:
        options = ["-displayfd", "1", "-noreset", "-nolisten", "tcp", "-fbdir", folder]
        size = ["-screen", "0", f"{WIDTH}x{HEIGHT}x24"]
        with subprocess.Popen(["Xvfb", *options, *size], stdout=subprocess.PIPE, text=True) as server:
            try:
                assert server.stdout is not None
                environment = dict(os.environ, DISPLAY=f":{server.stdout.readline().strip()}")
                environment.pop("WAYLAND_DISPLAY", None)
                for name in ("XDG_CONFIG_HOME", "XDG_STATE_HOME", "XDG_RUNTIME_DIR"):
                    environment[name] = folder
                for renderer in ("wgpu", "tiny-skia"):
                    environment["ICED_BACKEND"] = renderer
                    command = [voxfig, "lightbox", anatomy, stat, *settings]
                    print(f"{renderer}: {measure(command, environment, Path(folder, 'Xvfb_screen0'))}")
            finally:
                server.terminate()


if __name__ == "__main__":
    if len(sys.argv) != 4:
        sys.exit(__doc__)
    main(*sys.argv[1:])
