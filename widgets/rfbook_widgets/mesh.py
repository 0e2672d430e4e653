"""Chapter 4's panel: a coil, a mesh, and the error that the mesh makes."""

import time
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import rfbook
from rfbook import Analysis, Mesh, Table, si
from rfbook.display import Result
from rfbook.inductor.solver.mesh import METHODS
from rfbook.plots import layouts
from rfbook.plots.style import BLUE, GREY, frequency_axis, limits
from rfbook.units import Quantity, positive
from rfbook_widgets.parts import controls
from rfbook_widgets.parts.live_figure import LiveFigure
from rfbook_widgets.parts.panel import Settings
from rfbook_widgets.parts.preview import PreviewPanel
from rfbook_widgets.parts.technology import solve_stackup, technology_controls

CONVERGED = 0.002
_SHAPES: dict[str, Any] = {"spiral": rfbook.spiral, "symmetric": rfbook.symmetric}


@dataclass(frozen=True, repr=False, eq=False)
class MeshResult(Result):
    """The coil solved on the chosen mesh and on a converged one; the latter is None during a drag."""

    analysis: Analysis
    converged: Analysis | None
    seconds: float

    def _table(self) -> Table:
        return self.analysis._table()


class MeshPanel(PreviewPanel[MeshResult]):
    """The mesh on a coil, its current crowding, Q(f), and the error against a converged mesh.

    Parameters
    ----------
    stackup
        A `rfbook.Stackup`, a preset's name or a file.
    shape, turns, sides, width, spacing, inner_diameter
        Of a ``"spiral"`` or ``"symmetric"`` coil. Sizes left out are chosen to suit the technology.
    frequency
        Of the read-out, and the top of the sweep.
    method, across, through, tolerance
        As for `rfbook.Mesh`.
    """

    def __init__(
        self,
        stackup: Any = "ltcc",
        *,
        shape: str = "spiral",
        turns: int = 3,
        sides: int = 4,
        width: Quantity | None = None,
        spacing: Quantity | None = None,
        inner_diameter: Quantity | None = None,
        frequency: Quantity | None = None,
        method: str = "uniform",
        across: int = 5,
        through: int = 1,
        tolerance: float = 0.01,
    ) -> None:
        coil = {"shape": shape, "turns": turns, "sides": sides, "width": width, "spacing": spacing}
        mesh = {"method": method, "across": across, "through": through, "tolerance": tolerance}
        super().__init__(stackup=stackup, **coil, inner_diameter=inner_diameter, frequency=frequency, **mesh)

    def _build(self) -> list[Any]:
        self._plan, self._curve = LiveFigure(5.9, 3.0), LiveFigure(5.9, 1.9)
        budget = [
            controls.slider(self, "across", "Across", (1, 25, 1), width=200),
            controls.slider(self, "through", "Through", (1, 9, 1), width=190),
        ]
        tolerance = controls.log_slider(self, "tolerance", "Tolerance (%)", (0.3, 20), 0.01, 260)

        def enable(settings: Settings) -> None:
            for control in (*budget, tolerance):
                control.disabled = (settings.method == "adaptive") != (control is tolerance)

        self._views.append(enable)
        sizes = {
            "width": ("Width", 2, 2000),
            "spacing": ("Spacing", 1, 2000),
            "inner_diameter": ("Hole", 20, 10000),
        }
        return [
            self._grip_row(),
            controls.row(
                *technology_controls(self),
                controls.menu(self, "shape", "Shape", list(_SHAPES), 150),
                controls.menu(
                    self, "sides", "Sides", lambda settings: sorted({4, 6, 8, settings.sides}), 100
                ),
                controls.slider(self, "turns", "Turns", (1, 6, 1), width=200),
            ),
            controls.row(
                *(
                    controls.log_slider(self, name, f"{label} (µm)", span, 1e-6)
                    for name, (label, *span) in sizes.items()
                )
            ),
            controls.row(controls.menu(self, "method", "Mesh", METHODS, 140), *budget, tolerance),
            controls.row(controls.log_slider(self, "frequency", "Frequency (MHz)", (10, 20000), 1e6, 420)),
            self._status_line,
            controls.row(controls.column(self._plan, self._curve), self._readout, top=True),
        ]

    def _solve(self, settings: Settings, changed: set[str]) -> MeshResult:
        stack = solve_stackup(settings)
        metal = stack.metal()
        w = (
            1.5 * metal.min_width
            if metal.min_width and metal.min_width > 20e-6
            else max(10e-6, metal.min_width or 4 * metal.thickness)
        )
        usual = {
            "width": w,
            "spacing": metal.min_spacing or w,
            "inner_diameter": 10 * w,
            "frequency": 5e9 if w < 50e-6 else 1e9,
        }
        for name, value in usual.items():
            given = getattr(settings, name) if name in changed or "stackup" not in changed else None
            setattr(
                settings,
                name,
                positive(value if given is None else given, "Hz" if name == "frequency" else "m", name),
            )
        sizes = {
            name: getattr(settings, name) for name in ("turns", "sides", "width", "spacing", "inner_diameter")
        }
        coil = _SHAPES[controls.one_of(settings.shape, _SHAPES, "shape")](**sizes)
        if settings.method == "ab_initio" and "across" not in changed:
            settings.across = max(settings.across, 3)
        budget = (
            {} if settings.method == "adaptive" else {"across": settings.across, "through": settings.through}
        )
        settings._preview = self._grip.held
        sweep = settings.frequency * np.linspace(0, 1, 41)[1:]
        start = time.perf_counter()
        mesh = Mesh(
            settings.method, tolerance=settings.tolerance, along=1 if settings._preview else None, **budget
        )
        if settings._preview:
            return MeshResult(
                rfbook.analyze(coil, stack, sweep[-1], mesh=mesh, capacitance=False, progress=False),
                None,
                0.0,
            )
        analysis = rfbook.analyze(coil, stack, sweep, mesh=mesh, progress=False)
        seconds = time.perf_counter() - start
        if (key := (coil, stack, settings.frequency)) != getattr(settings, "_key", None):
            settings._key, settings._converged = (
                key,
                rfbook.analyze(coil, stack, sweep, tolerance=CONVERGED, progress=False),
            )
        return MeshResult(analysis, settings._converged, seconds)

    def _draw(self, settings: Settings, result: MeshResult) -> Table:
        ours, best, pieces = result.analysis, result.converged, result.analysis.currents()

        def currents(plan: Axes, cut: Axes) -> None:
            layouts.draw_currents(plan, ours.layout, pieces)
            layouts.draw_cut(cut, pieces)

        self._plan.show("plan", self._plan_frame, currents)
        title = f"At {si(settings.frequency, 'Hz', 3)}"
        values = {"R": ("resistance", "Ω"), "L": ("inductance", "H")}
        if best is None:
            rows = [(name, si(getattr(ours, figure)[-1], unit)) for name, (figure, unit) in values.items()]
            return Table(rows, title=f"{title}: a preview of the metal alone. Release to refine.")
        self._curve.show(
            settings._key,
            partial(self._curve_frame, best),
            lambda ax: ax.plot(ours.frequency, ours.quality, color=BLUE),
        )
        table = []
        for name, (figure, unit) in (values | {"Q": ("quality", "")}).items():
            own, true = getattr(ours, figure)[-1], getattr(best, figure)[-1]
            table.append(
                (
                    name,
                    *(si(x, unit, 3) if unit else f"{x:.1f}" for x in (own, true)),
                    f"{100 * (own / true - 1):+z.1f} %",
                )
            )
        table += [
            ("Cells", str(ours.cells), str(best.cells), ""),
            ("Time", "", "", f"took {1e3 * result.seconds:.0f} ms"),
        ]
        return Table(table, ["", "This mesh", "Converged", "Error"], title=title)

    def _plan_frame(self, figure: Figure) -> None:
        plan, cut = figure.subplots(1, 2)
        layouts.plan_axes(plan)
        layouts.cut_axes(cut)

    def _curve_frame(self, best: Analysis, figure: Figure) -> None:
        ax = figure.subplots()
        ax.plot([], [], color=BLUE, label="this mesh")
        ax.plot(best.frequency, best.quality, "--", color=GREY, label="converged")
        ax.set(ylim=limits(1.8 * best.quality.clip(0), zero=True), ylabel="Q")
        frequency_axis(ax, best.frequency)
        ax.legend(loc="upper left", ncols=2)
