"""One layer under test: its polygons, the rules that all layers share, and how faults become findings."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from rfbook.arrays import Real
from rfbook.inductor.geometry.clashes import coordinates
from rfbook.inductor.geometry.reading.plane_geometry import point_on
from rfbook.inductor.geometry.rules.edges import Edges, lines
from rfbook.inductor.geometry.rules.findings import Finding, amount
from rfbook.inductor.geometry.wiring import bodies
from rfbook.inductor.technology.stackup import Stackup

# In degrees. An edge a metre long that misses its direction by a nanometre is further off than this.
_SAME_ANGLE = 1e-9
# An edge between points of the grid has only these directions exactly.
_EXACT_ANGLES = (0, 45, 90)


@dataclass(frozen=True, eq=False)
class Layer:
    """The merged polygons of a metal or a via, in whole database units of `unit` metres.

    Faults that are within `reach` units of each other are one finding.
    """

    name: str
    polygons: np.ndarray
    stackup: Stackup
    unit: float
    reach: float

    @cached_property
    def edges(self) -> Edges:
        return Edges.of(self.polygons)

    @cached_property
    def whole(self) -> shapely.Geometry:
        whole = shapely.multipolygons(self.polygons)
        shapely.prepare(whole)
        return whole

    def units(self, metres: float) -> float:
        """A rule in database units, without the round-off of the division."""
        return round(metres / self.unit, 6)

    def findings(
        self,
        rule: tuple[str, str],
        shapes: np.ndarray,
        measured: Real,
        required: Real | float,
        words: str,
        unit: str = "m",
    ) -> Iterator[Finding]:
        """For the faults of one `rule`, its key and its name. `words` has a {} for each of the two values."""
        scale = {"m": self.unit, "m²": self.unit**2, "°": 1.0}[unit]
        needed = np.broadcast_to(required, len(shapes))
        miss = abs(measured - needed)
        for group in sorted(_groups(shapes, self.reach), key=lambda group: -miss[group].max()):
            worst = group[np.argmax(miss[group])]
            values = [float(f"{scale * value[worst]:.12g}") for value in (measured, needed)]
            middle = shapes[worst].centroid
            at = point_on(middle if shapely.dwithin(middle, shapes[worst], 1) else shapes[worst])
            yield Finding(
                rule=rule[1],
                key=rule[0],
                layer=self.name,
                place=self.unit * at,
                measured=values[0],
                required=values[1],
                fault=words.format(*(amount(value, unit) for value in values)),
                shape=shapely.transform(
                    shapely.geometrycollections(shapes[group]), lambda xy: self.unit * xy
                ),
            )

    def outline_faults(self, key: str, angles: tuple[float, ...]) -> Iterator[Finding]:
        """Corners that are off the grid or too sharp, and edges that do not run at `angles`, the rule `key`."""
        stack, edges, step = self.stackup, self.edges, self.units(self.stackup.grid)
        xy = coordinates(edges.ends[:, 1])
        nearest = step * np.round(xy / step)
        corner, axis = np.nonzero(xy != nearest)
        yield from self.findings(
            ("grid", stack.rule("grid")),
            shapely.points(xy[corner]),
            xy[corner, axis],
            nearest[corner, axis],
            "a corner at {} is off the grid, which has {}",
        )
        if angles:
            slopes = edges.slopes
            allowed = np.array(angles)[abs(slopes[:, None] - angles).argmin(axis=1)]
            # Any other direction is as near as the grid can draw it: each end may be half a cell's diagonal off.
            slack = np.where(np.isin(allowed, _EXACT_ANGLES), 0, np.degrees(2**0.5 * step / abs(edges.steps)))
            wrong = abs(slopes - allowed) > slack + _SAME_ANGLE
            words = "an edge at {}, where the nearest allowed is {}"
            rule = key, stack.rule(key)
            yield from self.findings(
                rule, lines(edges.ends[wrong]), slopes[wrong], allowed[wrong], words, "°"
            )
        if stack.min_corner:
            sharp = edges.corners < stack.min_corner - _SAME_ANGLE
            yield from self.findings(
                ("min_corner", stack.rule("min_corner")),
                shapely.points(xy[sharp]),
                edges.corners[sharp],
                stack.min_corner,
                "a corner of {}, where at least {} is needed",
                "°",
            )


def _groups(shapes: np.ndarray, reach: float) -> list[np.ndarray]:
    """The indices of each chain of shapes that are within `reach` of one another."""
    if not len(shapes):
        return []
    first, second = shapely.STRtree(shapes).query(shapes, predicate="dwithin", distance=reach)
    links = np.column_stack([first, second])[first < second]
    _, group, counts = np.unique(bodies(len(shapes), links.tolist()), return_inverse=True, return_counts=True)
    return np.split(np.argsort(group, kind="stable"), np.cumsum(counts)[:-1])
