"""The polygons that a layout was read from."""

from dataclasses import dataclass, field, replace

import shapely

from rfbook.errors import InputError
from rfbook.inductor.geometry.clashes import place
from rfbook.inductor.geometry.outlines import moved_shape


@dataclass(frozen=True)
class Unmodelled:
    """Metal that is drawn, and that the model leaves out.

    Attributes
    ----------
    shape
        Its polygons, as a Shapely geometry in metres.
    metal
        Its name in the stack-up.
    place
        A point on it, as x + jy.
    reason
        What it is, and why it is left out.
    """

    shape: shapely.Geometry = field(repr=False)
    metal: str
    place: complex
    reason: str

    def moved(self, spin: complex, shift: complex) -> "Unmodelled":
        """With each point z at ``spin * z + shift``."""
        return replace(self, shape=moved_shape(self.shape, spin, shift), place=spin * self.place + shift)


@dataclass(frozen=True)
class Artwork:
    """What was drawn, in metres. Pictures and exports show this, and not the paths that were traced on it.

    Attributes
    ----------
    metal
        The name of a metal and its merged shape, for all the metal that is modelled.
    cuts
        The names of a via's lower and upper metal, and its cuts.
    unmodelled
        The rest of the metal.
    ignored_layers
        The (layer, datatype) of all polygons that are no metal, via or port.
    mismatch
        The area in which the redrawn model and `metal` differ, over the area of `metal`.
    notes
        Each choice that was made where the file can be read in two ways.
    """

    metal: tuple[tuple[str, shapely.Geometry], ...]
    cuts: tuple[tuple[tuple[str, str], shapely.Geometry], ...] = ()
    unmodelled: tuple[Unmodelled, ...] = ()
    ignored_layers: tuple[tuple[int, int], ...] = ()
    mismatch: float = 0.0
    notes: tuple[str, ...] = ()

    def moved(self, spin: complex, shift: complex) -> "Artwork":
        """With each point z at ``spin * z + shift``."""
        return replace(
            self,
            metal=tuple((name, moved_shape(shape, spin, shift)) for name, shape in self.metal),
            cuts=tuple((names, moved_shape(shape, spin, shift)) for names, shape in self.cuts),
            unmodelled=tuple(part.moved(spin, shift) for part in self.unmodelled),
        )

    def left_out(self) -> list[str]:
        """A line for each reason in `unmodelled`, with the metals and one place."""
        reasons: dict[str, list[Unmodelled]] = {}
        for part in self.unmodelled:
            reasons.setdefault(part.reason, []).append(part)
        return [
            f"{reason}, on {', '.join(dict.fromkeys(part.metal for part in parts))}, as at {place(parts[-1].place)}"
            for reason, parts in reasons.items()
        ]

    def rows(self) -> list[tuple[str, str]]:
        """For a layout's table."""
        rows = [("Redrawn", f"differs from the file in {100 * self.mismatch:.1f} % of its traces' area")]
        rows += [("Left out", line) for line in self.left_out()] + [("Note", note) for note in self.notes]
        layers = ", ".join(f"{number}/{datatype}" for number, datatype in self.ignored_layers)
        return rows + [("Ignored layers", layers)] * bool(layers)


class LayoutRefused(InputError):
    """A file whose metal was read, but makes no model. ``plots.layout(error.artwork)`` shows it.

    Attributes
    ----------
    artwork
        All the metal in the file. Any that is to blame is in its `unmodelled`.
    """

    artwork = Artwork(())

    def __init__(self, message: str, blamed: tuple[Unmodelled, ...] = ()) -> None:
        super().__init__(message)
        self.artwork = Artwork((), unmodelled=blamed)
