#!/usr/bin/env python3
"""A list of peaks in the terminal, in step with the editor's crosshair.

Type a peak's number to go there. Click near a peak in the editor to see its number here.

usage: peak_list.py FIGURE [DATA...] [--demo], as in: peak_list.py ortho --demo
"""

from __future__ import annotations

import math
import sys

from voxfig_control import Editor, VoxfigError

NEAR_MM = 4


def main() -> None:
    with Editor(*sys.argv[1:]) as editor:
        peaks = editor.run('peaks(find("slice1.1"), #{ limit: 20 })')
        points = {str(number): peak["at"] for number, peak in enumerate(peaks, 1)}
        for (number, point), peak in zip(points.items(), peaks):
            print(f"{number:>3}  {peak['value']:7.2f}  {point}", flush=True)

        def follow(_link: str, at: list[float]) -> None:
            near = [number for number in points if math.dist(points[number], at) <= NEAR_MM]
            if near:
                print("at peak", min(near, key=lambda number: math.dist(points[number], at)), flush=True)

        editor.on_cursor = follow
        for number in map(str.strip, sys.stdin):
            if number in points:
                editor.go_to(points[number])
            else:
                print(f"the peaks are 1 to {len(points)}", flush=True)


if __name__ == "__main__":
    try:
        main()
    except VoxfigError as error:
        sys.exit(f"error: {error}")
