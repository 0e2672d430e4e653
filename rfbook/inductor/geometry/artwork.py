"""The polygons that a layout was read from."""

from dataclasses import dataclass, replace

import shapely

from rfbook.inductor.geometry.outlines import moved_shape


@dataclass(frozen=True)
class Artwork:
    """What was drawn, in metres. Pictures and exports show this, and not the paths that were traced on it.

    Attributes
    ----------
    metal
        The name of a metal and its merged shape, for all the metal that is modelled.
    cuts
        The names of a via's lower and upper metal, and its cuts.
    """

    metal: tuple[tuple[str, shapely.Geometry], ...]
    cuts: tuple[tuple[tuple[str, str], shapely.Geometry], ...] = ()

    def moved(self, spin: complex, shift: complex) -> "Artwork":
        """With each point z at ``spin * z + shift``."""
        return replace(
            self,
            metal=tuple((name, moved_shape(shape, spin, shift)) for name, shape in self.metal),
            cuts=tuple((names, moved_shape(shape, spin, shift)) for names, shape in self.cuts),
        )
