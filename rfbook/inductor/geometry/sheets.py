"""Metal that is an area and not a line: a ground plane, or a patterned shield."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import shapely

from rfbook.inductor.geometry.outlines import moved_shape


@dataclass(frozen=True)
class Sheet:
    """Metal with no port, under or round a coil.

    Attributes
    ----------
    metal
        Its name in the stack-up.
    shape
        The metal as it is drawn, in metres, with any holes and slots.
    patterned
        True for a shield, whose fingers are too narrow for an eddy current to circle in it. False for a
        plane, in which one can.
    grounded
        Whether it is the ground of the ports, or floats.
    traced
        Whether it was read from a file, so that the layout's artwork holds its polygons as well.
    """

    metal: str
    shape: shapely.Geometry
    patterned: bool = False
    grounded: bool = False
    traced: bool = False

    @property
    def kind(self) -> str:
        return "shield" if self.patterned else "plane"

    def moved(self, spin: complex, shift: complex) -> "Sheet":
        """With each point z at ``spin * z + shift``."""
        return replace(self, shape=moved_shape(self.shape, spin, shift))


def merged(sheets: Sequence[Sheet]) -> tuple[Sheet, ...]:
    """One sheet for the planes of each metal, and one for its shields. It is grounded if any part is."""
    groups: dict[tuple[str, bool], list[Sheet]] = {}
    for sheet in sheets:
        groups.setdefault((sheet.metal, sheet.patterned), []).append(sheet)
    return tuple(
        Sheet(metal, shapely.union_all([s.shape for s in parts]), patterned, any(s.grounded for s in parts))
        for (metal, patterned), parts in groups.items()
    )
