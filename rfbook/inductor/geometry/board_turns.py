"""The centre line of a board coil's turns on one layer, as corners x + jy about the middle of the winding.

Every layer is built as one that starts on the bottom side and winds inward, anticlockwise. A layer that winds
outward is the mirror image of such a one, run backward, so its current goes round in the same sense.
"""

from dataclasses import dataclass

import numpy as np

from rfbook.arrays import Complex, Real

# A chamfer could shrink by 2 − √2 of the pitch from turn to turn and keep the spacing. A half keeps it on the grid.
_CHAMFER_SHRINK = 0.5
# The least radius of a centre line, in widths.
_TIGHTEST_BEND = 0.6


@dataclass(frozen=True)
class Turns:
    """A winding whose outermost centre line fills a box of half-sides `half`, as x + jy.

    With 4 `sides` it is a rectangle, whose corners are cut back by `chamfer` along each side. With more it is a
    circle, or in an oblong box two half circles with straight sides between them.
    """

    half: complex
    sides: int
    pitch: float
    width: float
    chamfer: float = 0.0

    def corners(self, turns: float) -> Complex | None:
        """Those between the first side and the one `turns` later. None if a side would run backward."""
        count = round(turns * self.sides)
        # One more side at each end gives the first and the last side a direction to test.
        k = np.arange(-1, count + 2)
        normal = (-1j * np.exp(2j * np.pi * k / self.sides)).round(15)
        # A rectangle steps inward once a turn, and a circle a little at each side.
        depth = self.pitch * (np.maximum(k, 0) // 4 if self.sides == 4 else k / self.sides)
        reach = self._reach(normal) - depth
        line = 1j * (reach[1:] * normal[:-1] - reach[:-1] * normal[1:]) / (normal[1:] / normal[:-1]).imag
        along = 1j * normal[1:-1]
        cut = np.zeros(len(line))
        if self.chamfer:
            cut[1:-1] = np.maximum(
                self.chamfer - _CHAMFER_SHRINK * depth[1:-2], min(self.chamfer, self.width)
            )
        if ((np.diff(line) / along).real <= cut[:-1] + cut[1:]).any():
            return None
        if not self.chamfer:
            return line[1:-1]
        return np.column_stack(
            [line[1:-1] - along[:-1] * cut[1:-1], line[1:-1] + along[1:] * cut[1:-1]]
        ).ravel()

    def _reach(self, normal: Complex) -> Real:
        """How far the outermost side lies along each normal. A polygon's corners lie on its circle."""
        radius = 0.0 if self.sides == 4 else min(self.half.real, self.half.imag)
        flats = (self.half.real - radius) * abs(normal.real) + (self.half.imag - radius) * abs(normal.imag)
        return flats + radius * np.cos(np.pi / self.sides)

    def started(self, corners: Complex, x: float, straight: float) -> Complex:
        """The line from `x` on the bottom side. It runs level for `straight` at least, and then joins the curve."""
        bottom = corners[0].imag
        if corners[0].real >= x + straight:
            return np.append(complex(x, bottom), corners)
        # It leaves along a tangent, which stays outside the turn and so clear of the next.
        foot, quarter = complex(x + straight, bottom), corners[: max(self.sides // 4, 2)]
        touched = int(np.argmin(np.angle(quarter - foot)))
        return np.concatenate([[complex(x, bottom), foot], corners[touched:]])

    def ended(self, line: Complex, x: float, straight: float, *, at_top: bool) -> Complex | None:
        """The line drawn on along its last side, the bottom or the top, to `x`. None if there is no room.

        That side must run level for `straight` beyond ±`x`. Where it is too short, the last quarter turn is shrunk
        about its start. Each of its sides then keeps its direction and moves inward, away from the turn outside.
        """
        sense = -1 if at_top else 1
        line, x = sense * line, sense * x
        reach = abs(x) + straight
        if self.sides == 4:
            return sense * np.append(line, complex(x, line[-1].imag)) if line[-1].real <= -reach else None
        before, quarter = np.split(line, [-self.sides // 4])
        start, span = quarter[0], quarter[-1] - quarter[0]
        if start.real >= -reach:
            return None
        level = float(np.interp(-reach, quarter.real, quarter.imag))
        # The turn outside is higher at +reach than at −reach, by what the spiral grows in between.
        if reach > self.half.real - self.half.imag:
            level += self.pitch * float(np.arcsin(reach / -start.real)) / np.pi
        scale = min(1, (-reach - start.real) / span.real, (level - start.imag) / span.imag)
        # A bend of a smaller radius would fold the trace's inner edge.
        if scale * span.real < _TIGHTEST_BEND * self.width:
            return None
        quarter = start + scale * (quarter - start)
        return sense * np.concatenate([before, quarter, [complex(x, quarter[-1].imag)]])


def inner_range(lines: list[Complex], x: float, half: float, margin: float) -> tuple[float, float]:
    """The lowest and the highest y of a square about x + jy that lies `margin` inside anticlockwise `lines`.

    `half` is half the square's side. If there is no room, the first is above the second. Each step bounds a half
    plane: Re((x + jy − start) / normal) + half (|Re normal| + |Im normal|) + margin ≤ 0.
    """
    start = np.concatenate([line[:-1] for line in lines])
    step = np.concatenate([np.diff(line) for line in lines])
    normal = (-1j * step / abs(step)).round(12)
    room = ((start - x) / normal).real - half * (abs(normal.real) + abs(normal.imag)) - margin
    if (room[normal.imag == 0] < 0).any():
        return np.inf, -np.inf
    below, above = normal.imag < 0, normal.imag > 0
    return float((room[below] / normal.imag[below]).max()), float((room[above] / normal.imag[above]).min())
