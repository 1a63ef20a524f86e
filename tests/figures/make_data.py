"""Writes the small files that the figures here read. usage: make_data.py FOLDER"""

import math
import struct
import sys
from collections.abc import Callable
from pathlib import Path

Point = tuple[float, float, float]
Triangle = tuple[int, int, int]
RINGS, SEGMENTS = 15, 24


def nifti(frames: int, value: Callable[[float, float, float, int], float]) -> bytes:
    """Returns a NIfTI-1 file of 8 mm voxels round the phantom's brain, stored in LAS order."""
    header = bytearray(352)
    struct.pack_into("<i", header, 0, 348)
    struct.pack_into("<8h", header, 40, 4 if frames > 1 else 3, 19, 23, 17, frames, 1, 1, 1)
    struct.pack_into("<2h", header, 70, 16, 32)
    struct.pack_into("<9f", header, 76, 1, 8, 8, 8, 1, 1, 1, 1, 352)
    struct.pack_into("<h", header, 254, 1)
    struct.pack_into("<12f", header, 280, -8, 0, 0, 72, 0, 8, 0, -104, 0, 0, 8, -48)
    header[344:348] = b"n+1\0"
    voxels = [
        value(72 - 8 * i, 8 * j - 104, 8 * k - 48, frame)
        for frame in range(frames)
        for k in range(17)
        for j in range(23)
        for i in range(19)
    ]
    return bytes(header) + struct.pack(f"<{len(voxels)}f", *voxels)


def moving_blob(x: float, y: float, z: float, frame: int) -> float:
    """A blob that moves to the right, and is strongest in the third of four frames."""
    distance = math.dist((x, y, z), (24 * frame - 40, -16, 8 * frame))
    return (4, 6, 11, 3)[frame] * math.exp(-((distance / 22) ** 2))


def swirl(x: float, y: float, z: float, component: int) -> float:
    """Vectors that circle the z axis, and are zero outside a ball."""
    is_inside = math.dist((x, y, z), (0, -16, 16)) < 64
    return (-(y + 16) / 60, x / 60, 0.3)[component] * is_inside


def egg(bumps: float) -> list[Point]:
    """Returns the vertices of a closed surface in the left hemisphere: rings, then two poles."""
    vertices = []
    for ring in range(RINGS):
        for segment in range(SEGMENTS):
            polar, azimuth = math.pi * (ring + 1) / (RINGS + 1), math.tau * segment / SEGMENTS
            radius = math.sin(polar) * (1 + bumps * math.sin(5 * polar) * math.cos(4 * azimuth))
            x, y = radius * math.cos(azimuth), radius * math.sin(azimuth)
            vertices.append((28 * x - 32, 60 * y - 18, 45 * math.cos(polar) + 15))
    return [*vertices, (-32, -18, 60), (-32, -18, -30)]


def egg_triangles() -> list[Triangle]:
    triangles = []
    top, bottom, last_ring = RINGS * SEGMENTS, RINGS * SEGMENTS + 1, (RINGS - 1) * SEGMENTS
    for segment in range(SEGMENTS):
        following = (segment + 1) % SEGMENTS
        triangles.append((top, segment, following))
        triangles.append((bottom, last_ring + following, last_ring + segment))
        for start in range(0, last_ring, SEGMENTS):
            a, b = start + segment, start + following
            triangles += [(a, a + SEGMENTS, b), (b, a + SEGMENTS, b + SEGMENTS)]
    return triangles


def gifti_array(intent: str, data_type: str, shape: list[int], values: list[float]) -> str:
    sizes = " ".join(f'Dim{axis}="{size}"' for axis, size in enumerate(shape))
    return (
        f'<DataArray Intent="NIFTI_INTENT_{intent}" DataType="NIFTI_TYPE_{data_type}" {sizes}'
        f' Dimensionality="{len(shape)}" ArrayIndexingOrder="RowMajorOrder" Encoding="ASCII"'
        f' Endian="LittleEndian"><Data>{" ".join(f"{v:g}" for v in values)}</Data></DataArray>'
    )


def gifti(*elements: str) -> bytes:
    return f'<?xml version="1.0"?>\n<GIFTI Version="1.0">{"".join(elements)}</GIFTI>'.encode()


def surface(vertices: list[Point]) -> bytes:
    triangles = egg_triangles()
    return gifti(
        gifti_array("POINTSET", "FLOAT32", [len(vertices), 3], [c for v in vertices for c in v]),
        gifti_array("TRIANGLE", "INT32", [len(triangles), 3], [n for t in triangles for n in t]),
    )


def vertex_values(*arrays: list[float]) -> bytes:
    return gifti(*(gifti_array("SHAPE", "FLOAT32", [len(array)], array) for array in arrays))


def vertex_labels(labels: list[float]) -> bytes:
    regions = [(1, "Back", 1, 0.2), (2, "Middle", 0.2, 0.9), (3, "Front", 0.9, 0.8)]
    table = "".join(
        f'<Label Key="{key}" Red="{red}" Green="{green}" Blue="0.3" Alpha="1">{name}</Label>'
        for key, name, red, green in regions
    )
    array = gifti_array("LABEL", "INT32", [len(labels)], labels)
    return gifti(f"<LabelTable>{table}</LabelTable>", array)


def trackvis() -> bytes:
    """Returns a fan of streamlines with a `speed` for each point and a `weight` for each line."""
    lines, points = 12, 20
    header = bytearray(1000)
    struct.pack_into("<6s3h3f", header, 0, b"TRACK", 180, 220, 180, 1, 1, 1)
    struct.pack_into("<h20s", header, 36, 1, b"speed")
    struct.pack_into("<h20s", header, 238, 1, b"weight")
    struct.pack_into("<16f", header, 440, 1, 0, 0, -90, 0, 1, 0, -126, 0, 0, 1, -86, 0, 0, 0, 1)
    struct.pack_into("<4s", header, 948, b"RAS")
    struct.pack_into("<3i", header, 988, lines, 2, 1000)
    for line in range(lines):
        header += struct.pack("<i", points)
        for point in range(points):
            spread = (line - 5) * point * point / 50
            header += struct.pack("<4f", 90 + spread, 108 + line / 4, 60 + 4 * point, point * line)
        header += struct.pack("<f", line / lines)
    return bytes(header)


def files() -> dict[str, bytes]:
    """Returns the contents of each file, by its name."""
    vertices = egg(0.15)
    signed = [6 * math.sin(y / 20) * math.cos(z / 30) + x / 100 for x, y, z in vertices]
    return {
        "series.nii": nifti(4, moving_blob),
        "vectors.nii": nifti(3, swirl),
        "empty.nii": nifti(1, lambda *_: 0),
        "egg.gii": surface(vertices),
        "smooth_egg.gii": surface(egg(0)),
        "values.gii": vertex_values(signed, [z / 4 for _, _, z in vertices]),
        "labels.gii": vertex_labels([1 + (y > -40) + (y > 5) for _, y, _ in vertices]),
        "fan.trk": trackvis(),
        "points.csv": b"x,y,z,name,weight\n36,-22,52,M1,3\n-38,-26,52,S1,2\n14,-21,6,Deep,1\n",
        "edges.csv": b"0,0.9,-0.5\n0.9,0,0.1\n-0.5,0.1,0\n",
        "regions.csv": b"region,a,b\n3,0.2,5\n4,0.9,-3\n13,0.5,1\n",
    }


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    folder.mkdir(parents=True, exist_ok=True)
    for name, contents in files().items():
        (folder / name).write_bytes(contents)
