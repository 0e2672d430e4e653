"""The appendices' panels: a circle and its image, and the largest modulus over the disc."""

from functools import partial
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from rfbook import BilinearMap, Circle, InputError, Table, polar
from rfbook.plots.charts import RIM, Curve, Dot, disc_grid, heat
from rfbook.plots.style import BLUE, GREEN, GREY, ORANGE, PURPLE, RED
from rfbook.units import positive
from rfbook_widgets.parts import controls
from rfbook_widgets.parts.chart import Chart
from rfbook_widgets.parts.live_figure import LiveFigure
from rfbook_widgets.parts.panel import Panel, Settings

_REACH = 2.2
_MARKERS = {"pole": ("pole", RED), "zero": ("zero", PURPLE)}


def _map(settings: Settings) -> BilinearMap:
    for name in ("pole", "zero"):
        setattr(settings, name, controls.point(getattr(settings, name), f"The {name}", _REACH))
    if abs(settings.pole - settings.zero) < 1e-9:
        raise InputError("The pole and the zero coincide, so the map is constant.")
    return BilinearMap(1, -settings.zero, 1, -settings.pole)


class CircleMapPanel(Panel[Circle]):
    """A circle of given `centre` and `radius`, and its image under w = (z - zero)/(z - pole)."""

    def __init__(
        self, *, centre: complex = 0, radius: float = 1.0, pole: complex = 1.7, zero: complex = -0.5j
    ) -> None:
        super().__init__(centre=centre, radius=radius, pole=pole, zero=zero)

    def _build(self) -> list[Any]:
        names = ("centre", "pole", "zero")
        self._plane = self._chart(
            lambda s: {k: getattr(s, k) for k in names}, smith=False, limit=_REACH - 0.1
        )
        self._image = Chart(smith=False)
        return [
            controls.row(controls.slider(self, "radius", "Radius", (0.05, 2, 0.05))),
            self._status_line,
            controls.row(self._plane, self._image, self._readout, top=True),
        ]

    def _solve(self, settings: Settings, changed: set[str]) -> Circle:
        settings.centre = controls.point(settings.centre, "The centre", _REACH)
        settings.radius = positive(settings.radius, "", "The radius")
        settings._map = _map(settings)
        return settings._map.image(settings.radius, settings.centre)

    def _draw(self, settings: Settings, image: Circle) -> Table:
        w, centre, radius = settings._map, settings.centre, settings.radius
        ticks = centre + radius * np.array([1, 1j, -1])
        colours = (BLUE, GREEN, GREY)
        marks = lambda points: [Dot(z, colour) for z, colour in zip(points, colours, strict=True)]  # noqa: E731
        circle = Curve(centre + radius * RIM, ORANGE, "circle", fill=True)
        self._plane.show(
            "z: drag the markers",
            [circle, *marks(ticks)],
            {"centre": ("centre", ORANGE), **_MARKERS},
            reach=_REACH,
        )
        curve = Curve(image.points(), ORANGE, "image", fill=bool(image.inside))
        middle = Dot(w(centre), ORANGE, "w(centre)", hollow=True)
        self._image.show("w = (z − zero)/(z − pole)", [curve, middle, *marks(w(ticks))], reach=3.3)
        side = "a half-plane" if image.is_line else "the inside" if image.inside else "the outside"
        rows = [
            ("Centre", "none: a line" if image.is_line else polar(image.centre)),
            ("Radius", f"{image.radius:.3f}"),
            ("The disc goes to", side),
            ("Image of the centre", polar(w(centre))),
        ]
        return Table(rows, title="The image of the circle")


class RimPanel(Panel[BilinearMap]):
    """|w| = |z - zero|/|z - pole| over the unit disc, with its largest and smallest values."""

    def __init__(self, *, pole: complex = 1.3 + 0.6j, zero: complex = -1.5j) -> None:
        super().__init__(pole=pole, zero=zero)

    def _build(self) -> list[Any]:
        self._plane = self._chart(lambda s: {"pole": s.pole, "zero": s.zero}, smith=False, limit=_REACH - 0.1)
        self._figure = LiveFigure(3.3, 2.8)
        return [self._status_line, controls.row(self._plane, self._figure, self._readout, top=True)]

    def _solve(self, settings: Settings, changed: set[str]) -> BilinearMap:
        return _map(settings)

    def _draw(self, settings: Settings, w: BilinearMap) -> Table:
        (most, at_most), (least, at_least) = w.largest(), w.smallest()
        self._plane.paint(heat(np.log10(np.clip(abs(w(disc_grid(41))), 1e-9, 1e9)), -1, 1))
        marks = [Dot(at_most, GREEN, "max"), Dot(at_least, GREY, "min", hollow=True)]
        self._plane.show("|w| from 0.1 (faint) to 10", marks, _MARKERS, reach=_REACH)
        self._figure.show("rim", self._frame, partial(self._curve, w))
        rows = [
            (
                "Largest |w|",
                f"{most:.4g} at {polar(at_most)}" if np.isfinite(most) else "none: the pole is in the disc",
            ),
            ("Largest on the rim", f"{abs(w(RIM)).max():.3g}"),
            ("Smallest |w|", f"{least:.4g} at {polar(at_least)}"),
        ]
        return Table(rows, title="Over the disc |z| ≤ 1")

    def _frame(self, figure: Figure) -> None:
        ax = figure.subplots()
        ax.set(xlim=(0, 360), xticks=range(0, 361, 90), yscale="log", ylim=(0.03, 30))
        ax.set(xlabel="Angle on the rim (degrees)", ylabel="|w|")

    def _curve(self, w: BilinearMap, ax: Any) -> None:
        ax.plot(np.linspace(0, 360, len(RIM)), abs(w(RIM)), color=BLUE)
