"""The cuts of a via in a process with rules for them: square to the axes, of one size, and enclosed by both metals.

All lengths here are in steps of the grid.
"""

from dataclasses import dataclass

import numpy as np
import shapely
from shapely.geometry.polygon import orient

from rfbook.arrays import Complex
from rfbook.inductor.geometry.clashes import coordinates
from rfbook.inductor.geometry.outlines import corners_of
from rfbook.inductor.geometry.pieces import SQUARE, Joint
from rfbook.inductor.technology.stackup import Stackup, Via

# The landing is shrunk by this much, which removes the slivers that round-off leaves where edges coincide.
_SLIVER = 0.01
# An edge at an odd angle is snapped by its corners, so it and a cut may come this much closer.
MOST_ROUNDING = 1.5


@dataclass(frozen=True)
class CutArray:
    """Squares of one `side`, whose lower left corners are at `origin` + `places`. All but the origin are whole.

    `margins` are what the lower and the upper metal need round them.
    """

    origin: complex
    places: Complex
    side: int
    margins: tuple[float, float]

    @property
    def middles(self) -> Complex:
        return self.origin + self.places + self.side * SQUARE[2]

    @property
    def corners(self) -> Complex:
        """(cut, 4)."""
        return self.middles[:, None] + self.side * SQUARE

    @property
    def hull(self) -> shapely.Geometry:
        return shapely.convex_hull(shapely.linestrings(coordinates(self.corners.ravel())))


def is_ruled(via: Via | None, stackup: Stackup) -> bool:
    """Whether a via's cuts are a `CutArray`. If not, they lie along the trace and may reach its edge."""
    return (
        via is not None and bool(via.pitch) and not via.drilled and bool(stackup.angles or any(via.margins))
    )


def cut_array(joint: Joint, landing: shapely.Geometry, grid: float) -> CutArray:
    """As many cuts as the landing encloses. If that is none, one at its middle, for which the metal must grow."""
    via = joint.via
    assert via is not None
    side, pitch = (max(round((length or 0) / grid), 1) for length in (via.size, via.pitch))
    margins = via.margins[0] / grid, via.margins[1] / grid
    inside = landing.buffer(-_SLIVER, join_style="mitre")
    middles = np.array([joint.place / grid])
    if inside.geom_type == "Polygon" and not inside.is_empty:
        middles = _enclosed(corners_of(orient(inside).exterior), side, pitch, max(margins) - 2 * _SLIVER)
        if not len(middles):
            middles = shapely.get_coordinates(inside.centroid) @ [1, 1j]
    return CutArray(middles[0] - side * SQUARE[2], (middles - middles[0]).round(), side, margins)


def _enclosed(outline: Complex, side: int, pitch: int, margin: float) -> Complex:
    """The middles of the cuts that lie `margin` inside every edge of an anticlockwise outline.

    The array is centred on the outline, with a row or a gap in the middle each way, whichever holds most.
    """
    runs = np.roll(outline, -1) - outline
    starts, runs = outline[abs(runs) > _SLIVER], runs[abs(runs) > _SLIVER]
    outward = -1j * runs / abs(runs)
    is_odd = abs(outward**8 - 1) > _SLIVER
    # How far along each edge's normal a cut's middle may lie.
    limits = (starts / outward).real - margin - side / 2 * (abs(outward.real) + abs(outward.imag))
    limits -= MOST_ROUNDING * is_odd

    def half_pitches(values: np.ndarray) -> np.ndarray:
        count = int(np.ptp(values) / pitch)
        return (values.min() + values.max()) / 2 + pitch / 2 * np.arange(-count, count + 1)

    places = half_pitches(outline.real)[:, None] + 1j * half_pitches(outline.imag)
    fits = ((places[..., None] * outward.conj()).real <= limits).all(axis=-1)
    arrays = (places[i::2, j::2][fits[i::2, j::2]] for i in (0, 1) for j in (0, 1))
    return max(arrays, key=len)
