"""A coat that follows an outer metal: a chip's passivation, or a board's solder mask."""

from dataclasses import KW_ONLY, dataclass

from rfbook.inductor.technology.fields import insulator, store, text
from rfbook.inductor.technology.sizes import size
from rfbook.units import Quantity

# In metres. Anything thicker is potting, which is flat and so a dielectric layer.
_THICKEST = 5e-3


@dataclass(frozen=True, init=False)
class Cover:
    """One coat over a metal that stands on the top of the dielectrics, or hangs under them.

    Several coats on one metal are listed from the metal outward. Their corners are square, and where two
    traces are closer than their walls' coats, those fill the gap.

    Parameters
    ----------
    metal
        The name of the metal that it follows.
    thickness
        On the field, where there is no metal, in metres.
    permittivity, loss_tangent
        The relative permittivity is ``permittivity (1 - j loss_tangent)``. By default there is no loss.
    top, wall
        Its thickness on the metal's outer face and on its walls, in metres. Each is `thickness` by default.
        Any of the three may be 0.
    name
        For tables and pictures.
    """

    metal: str
    thickness: float
    permittivity: float
    loss_tangent: float = 0.0
    _: KW_ONLY
    top: float
    wall: float
    name: str = ""

    def __init__(
        self,
        metal: str,
        thickness: Quantity,
        permittivity: Quantity,
        loss_tangent: Quantity = 0.0,
        *,
        top: Quantity | None = None,
        wall: Quantity | None = None,
        name: str = "",
    ) -> None:
        of = f"of the cover on {metal!r}"
        field = size(thickness, f"The thickness {of}", _THICKEST, or_zero=True)
        store(
            self,
            metal=text(metal, "A cover's metal"),
            name=text(name, "A cover's name", optional=True),
            thickness=field,
            top=field if top is None else size(top, f"top {of}", _THICKEST, or_zero=True),
            wall=field if wall is None else size(wall, f"wall {of}", _THICKEST, or_zero=True),
            **insulator(permittivity, loss_tangent, of),
        )
