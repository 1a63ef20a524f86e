"""The work of the peers that are Python libraries. usage: in_python.py FUNCTION OUTPUT

Each imports only what it needs, since the time is that of the whole process.
"""

import sys
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MAP = {"threshold": 3, "vmax": 8, "symmetric_cbar": True}
ON_BRAIN = MAP | {"cmap": "cold_hot", "black_bg": True, "dim": 0}
SWEEP = range(-44, 75, 2)


def page(width: int, height: int) -> "Figure":
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure

    return FigureCanvasAgg(Figure((width / 100, height / 100), 100, facecolor="black")).figure


def three_views(output: str, brain: str = "t1.nii.gz") -> None:
    from nilearn.plotting import plot_stat_map

    figure = page(1800, 600)
    plot_stat_map("stat.nii.gz", brain, [38, -22, 56], axes=figure.add_axes((0, 0, 1, 1)), **ON_BRAIN)
    figure.savefig(output)


def slices(output: str) -> None:
    from nilearn import image, plotting

    figure, volumes = page(2400, 1600), [image.load_img(name) for name in ("stat.nii.gz", "t1.nii.gz")]
    for row in range(4):
        depths, axes = [30 * row + 5 * n - 42 for n in range(6)], figure.add_axes((0, (3 - row) / 4, 1, 0.25))
        plotting.plot_stat_map(*volumes, depths, display_mode="z", axes=axes, colorbar=not row, **ON_BRAIN)
    figure.savefig(output)


def projections(output: str) -> None:
    from nilearn.plotting import plot_glass_brain

    figure = page(1800, 600)
    plot_glass_brain("stat.nii.gz", axes=figure.add_axes((0, 0, 1, 1)), plot_abs=False, **MAP)
    figure.savefig(output, facecolor="white")


def subjects(output: str) -> None:
    Path(output).mkdir()
    for brain in Path("subjects").iterdir():
        three_views(f"{output}/{brain.name[:2]}.png", str(brain))


def write_gif(figures: Iterable["Figure"], output: str) -> None:
    from PIL import Image

    frames = []
    for figure in figures:
        pixels, size = figure.canvas.print_to_buffer()
        frames.append(Image.frombytes("RGBA", size, pixels).convert("RGB"))
    frames[0].save(output, append_images=frames[1:], save_all=True, loop=0, duration=83)


def movie(output: str) -> None:
    from nilearn import image, plotting

    volumes = [image.load_img(name) for name in ("stat.nii.gz", "t1.nii.gz")]

    def frame(z: int) -> "Figure":
        figure = page(600, 600)
        plotting.plot_stat_map(*volumes, [z], display_mode="z", axes=figure.add_axes((0, 0, 1, 1)), **ON_BRAIN)
        return figure

    write_gif(map(frame, SWEEP), output)


def tuned_movie(output: str) -> None:
    """As an expert would have it: one figure whose pixels are swapped, and no resampling."""
    import nibabel
    import numpy as np

    figure = page(600, 600)
    axes, shown = figure.add_axes((0, 0, 0.88, 1), axisbelow=True, facecolor="black"), []
    for name, least, colors, limits in ("t1", 0, "gray", (0, 255)), ("stat", 3, "RdBu_r", (-8, 8)):
        volume = nibabel.as_closest_canonical(nibabel.load(f"{name}.nii.gz"))
        values = np.asanyarray(volume.dataobj)
        corners = nibabel.affines.apply_affine(volume.affine, [[-0.5] * 3, np.array(values.shape) - 0.5])
        picture = axes.imshow([[0]], colors, clim=limits, origin="lower", extent=corners[:, :2].T.ravel())
        picture.set_interpolation("nearest")
        shown.append((picture, values, least, np.linalg.inv(volume.affine)[2]))
    axes.set(xlim=(-98, 98), ylim=(-125, 90))
    axes.set_axis_off()
    figure.colorbar(picture, figure.add_axes((0.89, 0.1, 0.03, 0.8))).ax.tick_params(colors="white")
    caption = figure.text(0.02, 0.02, "", color="white")

    def frame(z: int) -> "Figure":
        for picture, values, least, to_index in shown:
            picture.set_data(np.ma.masked_inside(values[..., round(to_index @ [0, 0, z, 1])].T, -least, least))
        caption.set_text(f"z = {z}")
        return figure

    write_gif(map(frame, SWEEP), output)


def compress(output: str) -> None:
    import numpy as np
    from dipy.tracking.streamlinespeed import compress_streamlines
    from nibabel import streamlines

    kept = compress_streamlines(streamlines.load("tracts.tck").streamlines, tol_error=0.1, max_segment_length=10)
    streamlines.save(streamlines.Tractogram(kept, affine_to_rasmm=np.eye(4)), output)


def map_on_cortex(output: str) -> None:
    from nilearn import plotting

    figure = plotting.plot_img_on_surf("stat.nii.gz", inflate=True, threshold=3, vmax=8)[0]
    figure.set_size_inches(18, 12)
    figure.savefig(output, dpi=100)


def parcels_on_cortex(output: str) -> None:
    import itertools

    import numpy as np
    from nilearn import datasets, plotting

    figure, inflated = page(1800, 1200), datasets.load_fsaverage().inflated
    parcels = np.load("parcels.npz")
    panels = itertools.product(["lateral", "medial"], ["left", "right"])
    for number, (view, side) in enumerate(panels, 1):
        labels, mesh = parcels[side], inflated.parts[side]
        axes = figure.add_subplot(2, 2, number, projection="3d")
        panel = {"hemi": side, "view": view, "axes": axes, "figure": figure}
        plotting.plot_surf_stat_map(mesh, parcels["effects"][labels], vmax=1, colorbar=number == 4, **panel)
        present = np.unique(labels).tolist()
        plotting.plot_surf_contours(mesh, labels, levels=present, colors=["k"] * len(present), **panel)
    figure.savefig(output, facecolor="white")


if __name__ == "__main__":
    globals()[sys.argv[1]](sys.argv[2])
