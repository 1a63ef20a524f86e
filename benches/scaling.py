#!/usr/bin/env python3
"""Time and weigh some work at its usual size and at ten times that. usage: scaling.py VOXFIG"""

import math
import random
import statistics
import sys
import tempfile
from array import array
from collections.abc import Callable
from pathlib import Path

from long_series import header, measure

START = 'let n = input("n", 1); let v = volume("v", "small.nii"); page(#{ width: 200, height: 200 });'
SCRIPTS = {
    "slices": """let side = 200.0 / n.to_float().sqrt().ceiling(); let all = [];
        for i in 0..n { all.push(slice(#{ layers: v, width: side, height: side, labels: false })); }
        link(grid(all, #{ columns: (200.0 / side).round(), gap: 0 }), #{ at: [60, 60, 60] });""",
    "shapes": """let all = [];
        for i in 0..n { all.push(rectangle(#{ width: 1, height: 1 })); all[i].set(#{ x: i % 190, y: i / 190 }); }
        group(all);""",
    "frames": 'page(#{ width: 50, height: 50 }); animate(slice(#{ layers: v }), "at", #{ from: 10, to: 110, frames: n });',
    "points": """let list = table(#{ file: `${n}.csv`, limit: 50 });
        markers(#{ of: projection(#{ layers: v, x: 100 }), file: `${n}.csv` });""",
    "spheres": 'markers(#{ of: viewport(#{ layers: v, width: 60, height: 60 }), file: `${n}.csv`, numbers: true });',
    "panels": """page(#{ width: 1000, height: 20 * (n / 30 + 1) }); let all = [];
        for i in 0..n {
            all.push(slice(#{ layers: v, x: 30 * (i % 30), y: 20 * (i / 30), width: 15, height: 15 }));
            colorbar(#{ of: all[i] });
        }
        link(all);""",
}


def write_ball(path: Path, side: int) -> None:
    with path.open("wb") as file:
        file.write(header((side, side, side, 1)))
        for k in range(side):
            for j in range(side):
                reach = int(math.sqrt(max((0.45 * side) ** 2 - (j - side / 2) ** 2 - (k - side / 2) ** 2, 0)))
                air = array("f", [0]) * (side // 2 - reach)
                file.write((air + array("f", [100 + (j + k) % 50]) * (side - 2 * len(air)) + air).tobytes())


def main() -> None:
    noise, program = random.Random(1), str(Path(sys.argv[1]).resolve())
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_ball(folder / "small.nii", 64)

        def scripted(script: str, output: str) -> Callable[[int], list[str]]:
            (folder / f"{script}.rhai").write_text(START + SCRIPTS[script])
            return lambda n: ["render", f"{name}/{script}.rhai", f"--set=n={n}", f"-o{name}/{output}"]

        def voxels(millions: int) -> list[str]:
            write_ball(folder / "large.nii", 2 * round((millions * 1e6) ** (1 / 3) / 2))
            return ["render", "ortho", f"{name}/large.nii", f"-o{name}/f.png"]

        def points(n: int, script: str = "points") -> list[str]:
            rows = (",".join(str(noise.randrange(20, 100)) for _ in "xyz") for _ in range(n))
            (folder / f"{n}.csv").write_text("\n".join(["x,y,z", *rows]))
            return scripted(script, "f.pdf")(n)

        def subjects(n: int) -> list[str]:
            (folder / "t.csv").write_text("\n".join(["title,anat", *(f"{i},small.nii" for i in range(n))]))
            return ["batch", "ortho", f"--table={name}/t.csv", f"-o{name}/rows/{{title}}.png"]

        print("| Work | Usual | Ten times | Time | Memory |\n|---|--:|--:|--:|--:|")
        for work, count, arguments in [
            ("linked slices", 100, scripted("slices", "f.png")),
            ("shapes in a group", 1000, scripted("shapes", "f.svg")),
            ("million voxels", 8, voxels),
            ("frames of a GIF", 60, scripted("frames", "f.gif")),
            ("rows of points", 1000, points),
            ("numbered spheres", 100, lambda n: points(n, "spheres")),
            ("linked panels with colour bars", 100, scripted("panels", "f.svg")),
            ("rows of a cohort", 20, subjects),
        ]:
            found = []
            for command in map(arguments, [count, 10 * count]):
                runs = [measure([program, *command]) for _ in range(7)]
                found.append([statistics.median(own) for own in zip(*runs)])
            cells = " | ".join(f"{seconds:.2f} s, {mib:.0f} MiB" for seconds, mib in found)
            ratios = " | ".join(f"× {more / usual:.1f}" for usual, more in zip(*found))
            print(f"| {count:,} {work} | {cells} | {ratios} |", flush=True)


if __name__ == "__main__":
    main()
