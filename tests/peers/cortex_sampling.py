#!/usr/bin/env python3
"""Compares the values that `cortex` samples from a volume with those of regfusion and of Workbench.

usage: cortex_sampling.py VOXFIG VOLUME WHITE PIAL

VOLUME lies in MNI space, and WHITE and PIAL are GIfTI surfaces of a left hemisphere in the same space.
It needs nibabel, regfusion, `wb_command`, and the standard items fsaverage5 and mni_to_fsaverage.
"""

import importlib
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

# These are imported by name, so that the linters need neither them nor their types.
nibabel: Any = importlib.import_module("nibabel")
numpy: Any = importlib.import_module("numpy")
# regfusion imports this function from where nilearn no longer has it.
nilearn_utilities: Any = importlib.import_module("nilearn._utils")
nilearn_utilities.check_niimg = importlib.import_module("nilearn.image").load_img
regfusion: Any = importlib.import_module("regfusion")

FSAVERAGE5_VERTICES = 10242
# Every so many vertices are compared, since each takes a readout.
STRIDE = 5


def sampled_by_voxfig(folder: Path, volume: Path, surface: str, points: Any) -> Any:
    """The values that readouts give at some vertices' points, with no medial wall to hide any."""
    script = f"""
        page(#{{ width: 100, height: 100 }});
        let layers = [#{{ data: volume("v", "{volume}"), colormap: "viridis" }}];
        let brain = cortex(#{{ layers: layers, surface: "{surface}", hemisphere: "left",
            view: "lateral", medial_wall: false, labels: false }});
        for point in {numpy.round(points, 4).tolist()} {{
            readout(#{{ of: brain, at: point, fields: ["value"], format: "%.6f" }});
        }}"""
    (folder / "f.rhai").write_text(script)
    command = [sys.argv[1], "render", "f.rhai", "--dpi", "10", "-o", "f.svg"]
    subprocess.run(command, cwd=folder, check=True)
    texts = ElementTree.parse(folder / "f.svg").iterfind(".//{*}text")
    lines = ["".join(text.itertext()).replace("\u2212", "-") for text in texts]
    return numpy.array(
        [float(line.split()[-1]) if "value" in line else numpy.nan for line in lines]
    )


def report(name: str, ours: Any, theirs: Any) -> float:
    """Prints how two lists of values agree, and returns their correlation."""
    is_known = numpy.isfinite(ours) & numpy.isfinite(theirs)
    ours, theirs = ours[is_known], theirs[is_known]
    correlation = float(numpy.corrcoef(ours, theirs)[0, 1])
    misses = numpy.abs(ours - theirs)
    print(
        f"{name}: {len(ours)} vertices, r = {correlation:.6f}, mean difference {misses.mean():.1e},"
        f" greatest {misses.max():.1e}, for values up to {numpy.abs(theirs).max():.2f}"
    )
    return correlation


def against_regfusion(folder: Path, volume: Path) -> float:
    left, _ = regfusion.vol_to_fsaverage(str(volume), str(folder), out_type="func.gii")
    chosen = slice(0, FSAVERAGE5_VERTICES, STRIDE)
    mapping = "mappings/lh.avgMapping_allSub_RF_ANTs_MNI152_orig_to_fsaverage.txt"
    points = numpy.loadtxt(Path(regfusion.__file__).parent / mapping).T[chosen]
    ours = sampled_by_voxfig(folder, volume, "fsaverage5", points)
    return report("regfusion", ours, nibabel.load(left).agg_data().ravel()[chosen])


def against_workbench(folder: Path, volume: Path, white: Path, pial: Path) -> float:
    inner, outer = (nibabel.load(path) for path in (white, pial))
    triangles = inner.darrays[1].data.astype("int32")
    shapes = {"white": inner.darrays[0].data, "pial": outer.darrays[0].data}
    shapes["midthickness"] = (shapes["white"] + shapes["pial"]) / 2
    for name, points in shapes.items():
        arrays = [
            nibabel.gifti.GiftiDataArray(points.astype("float32"), "NIFTI_INTENT_POINTSET"),
            nibabel.gifti.GiftiDataArray(triangles, "NIFTI_INTENT_TRIANGLE"),
        ]
        nibabel.save(nibabel.GiftiImage(darrays=arrays), folder / f"lh.{name}.surf.gii")
    command = ["wb_command", "-volume-to-surface-mapping", str(volume), "lh.midthickness.surf.gii"]
    command += ["mapped.func.gii", "-ribbon-constrained", "lh.white.surf.gii", "lh.pial.surf.gii"]
    subprocess.run(command, cwd=folder, check=True)
    # Workbench gives zero where the ribbon has no thickness, as on the medial wall.
    is_thick = numpy.linalg.norm(shapes["pial"] - shapes["white"], axis=1) > 1
    chosen = numpy.flatnonzero(is_thick)[::STRIDE]
    ours = sampled_by_voxfig(folder, volume, "lh.white.surf.gii", shapes["midthickness"][chosen])
    return report("wb_command", ours, nibabel.load(folder / "mapped.func.gii").agg_data()[chosen])


def main() -> None:
    volume, white, pial = (Path(argument).resolve() for argument in sys.argv[2:5])
    with tempfile.TemporaryDirectory() as name:
        fusion = against_regfusion(Path(name), volume)
        ribbon = against_workbench(Path(name), volume, white, pial)
    sys.exit(fusion < 0.9999 or ribbon < 0.995)


if __name__ == "__main__":
    main()
