"""Synthetic layouts that are drawn with gdstk as other tools draw them. Sizes are in µm, on `sg13g2`."""

import tempfile
from pathlib import Path

import gdstk
import numpy as np

import rfbook

TOP, UNDER, METAL5, METAL2, METAL1 = 134, 126, 67, 10, 8
TOP_VIA, UNDER_VIA, VIA1 = 133, 125, 19
TEXT = 63
# A square spiral of 10 µm traces from its outer end, and the underpass from its inner one.
SPIRAL = [
    (-130, -100),
    (100, -100),
    (100, 100),
    (-100, 100),
    (-100, -80),
    (80, -80),
    (80, 80),
    (-80, 80),
    (-80, 0),
]
UNDERPASS = [(-80, 0), (-130, 0)]


def stream(*cells, unit=1e-6, precision=1e-9):
    library = gdstk.Library(unit=unit, precision=precision)
    library.add(*cells)
    with tempfile.TemporaryDirectory() as folder:
        library.write_gds(Path(folder) / "drawn.gds")
        return (Path(folder) / "drawn.gds").read_bytes()


def cell(*parts, name="coil"):
    return gdstk.Cell(name).add(*parts)


def gds(*parts, **options):
    return stream(cell(*parts), **options)


def path(points, width, layer=TOP, **options):
    return gdstk.FlexPath(points, width, layer=layer, **{"tolerance": 0.005} | options)


def box(x0, y0, x1, y1, layer=TOP, datatype=0):
    return gdstk.rectangle((x0, y0), (x1, y1), layer, datatype)


def cuts(x, y, columns=5, rows=5, layer=TOP_VIA, size=0.9, pitch=1.96):
    xs, ys = (at + pitch * (np.arange(n) - (n - 1) / 2) for at, n in ((x, columns), (y, rows)))
    return [box(a - size / 2, b - size / 2, a + size / 2, b + size / 2, layer) for a in xs for b in ys]


def labels(first=SPIRAL[0], second=UNDERPASS[-1], names=("P1", "P2"), layer=TEXT):
    return [gdstk.Label(name, at, layer=layer) for name, at in zip(names, (first, second), strict=True)]


def winding(**options):
    return path([*SPIRAL[:-1], (-80, -5)], 10, **options)


def underpass():
    return [path([(-75, 0), UNDERPASS[-1]], 10, UNDER), *cuts(-80, 0)]


def coil(**options):
    """The square spiral, with no marks."""
    return [winding(**options), *underpass()]


def typed_coil():
    """The same spiral, as a reader would type it."""
    points = [(*at, "TopMetal2") for at in SPIRAL] + [(*at, "TopMetal1") for at in UNDERPASS]
    return rfbook.trace([(1e-6 * x, 1e-6 * y, metal) for x, y, metal in points], 10e-6)


def frame(inner=300, width=20, layer=METAL1):
    """Four rectangles that abut."""
    a, b = inner / 2, inner / 2 + width
    sides = [(-b, -b, b, -a), (-b, a, b, b), (-b, -a, -a, a), (a, -a, b, a)]
    return [box(*side, layer) for side in sides]


def cut_out(shapes, holes, layer):
    return gdstk.boolean(shapes, holes, "not", layer=layer)


def fingers(reach=150, width=4, pitch=8, layer=METAL1):
    """They point inward from the four sides of a square, and stop short of its diagonals."""
    places = np.arange(pitch - reach, reach - 2 * pitch, pitch) + pitch / 2
    side = [(x - width / 2, abs(x) + pitch, x + width / 2, reach) for x in places]
    return [box(*each, layer).rotate(k * np.pi / 2) for each in side for k in range(4)]


def round_spiral(turns=3, points=1500, radius=60.0, pitch=14.0, widths=(10.0, 10.0)):
    """One polygon with smooth edges, from the outside in, and its centre line as x + jy."""
    angle = np.linspace(2 * np.pi * turns, 0, points)
    spoke, half = np.exp(1j * angle), np.linspace(*widths, points) / 2
    line = (radius + pitch * angle / (2 * np.pi)) * spoke
    return gdstk.Polygon([*(line + half * spoke), *(line - half * spoke)[::-1]], TOP), line
