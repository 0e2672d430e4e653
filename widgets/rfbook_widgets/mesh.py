"""Chapter 4's panel: a coil, a mesh, and the error that the mesh makes."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from os import PathLike

import ipywidgets
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import rfbook
from rfbook import Analysis, Layout, Mesh, Stackup, Table
from rfbook.display import Result
from rfbook.errors import warn
from rfbook.inductor.solver.mesh import METHODS
from rfbook.plots import layouts
from rfbook.plots.style import BLUE, GREY, limits
from rfbook.units import Quantity, positive, si
from rfbook_widgets.parts import controls, words
from rfbook_widgets.parts.panel import Settings
from rfbook_widgets.parts.preview import PreviewPanel
from rfbook_widgets.parts.technology import forget_sizes, solve_stackup, technology_controls
from rfbook_widgets.views.axis import Axis, over
from rfbook_widgets.views.base import Group, beside
from rfbook_widgets.views.drawing import Drawing
from rfbook_widgets.views.plot import Plot, Series

CONVERGED = 0.002
_SHAPES: dict[str, Callable[..., Layout]] = {"spiral": rfbook.spiral, "symmetric": rfbook.symmetric}


@dataclass(frozen=True, repr=False, eq=False)
class MeshResult(Result):
    """The coil solved on the chosen mesh and on a converged one; the latter is None during a drag."""

    analysis: Analysis
    converged: Analysis | None
    seconds: float

    def _table(self) -> Table:
        return self.analysis._table()


@dataclass(frozen=True)
class _Reference:
    """The converged solution, which serves while only the mesh changes."""

    problem: tuple[Layout, Stackup, float]
    analysis: Analysis


class MeshPanel(PreviewPanel[MeshResult]):
    """The mesh on a coil, its current crowding, Q(f), and the error against a converged mesh.

    Parameters
    ----------
    stackup
        A `rfbook.Stackup`, a preset's name or a file.
    shape, turns, sides, width, spacing, inner_diameter
        Of a ``"spiral"`` or ``"symmetric"`` coil. Sizes left out are chosen to suit the technology.
    frequency
        Of the read-out, and the top of the sweep. A new technology keeps it.
    method, across, through, tolerance
        As for `rfbook.Mesh`.
    """

    _reference: _Reference | None = None

    def __init__(
        self,
        stackup: Stackup | str | PathLike[str] = "ltcc",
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

    def _build(self) -> list[ipywidgets.Widget | Group]:
        self._plan, self._cut, self._curve = Drawing(400, 320), Plot(470, 300), Plot(470, 210)
        budget = [
            controls.slider(self, "across", "Across", "", controls.steps(1, 60, 1)),
            controls.slider(self, "through", "Through", "", controls.steps(1, 9, 1), 90),
        ]
        tolerance = controls.slider(self, "tolerance", "Tolerance", "%", controls.preferred(0.003, 0.2), 90)

        def enable(settings: Settings) -> None:
            for control in (*budget, tolerance):
                controls.enable(control, (settings.method == "adaptive") == (control is tolerance))

        self._followers.append(enable)
        return [
            controls.row(
                *technology_controls(self),
                controls.menu(self, "shape", "Shape", list(_SHAPES)),
                controls.menu(self, "sides", "Sides", lambda settings: sorted({4, 6, 8, settings.sides})),
                controls.slider(self, "turns", "Turns", "", controls.steps(1, 6, 1), 90),
            ),
            controls.row(
                controls.slider(self, "width", "Width", "m", controls.preferred(2e-6, 2e-3)),
                controls.slider(self, "spacing", "Spacing", "m", controls.preferred(1e-6, 2e-3)),
                controls.slider(
                    self, "inner_diameter", "Inner diameter", "m", controls.preferred(2e-5, 1e-2)
                ),
            ),
            controls.row(controls.menu(self, "method", "Mesh", METHODS), *budget, tolerance),
            controls.row(
                controls.slider(self, "frequency", "Frequency", "Hz", controls.preferred(1e7, 2e10), 300)
            ),
            beside(self._plan, self._cut),
            beside(self._curve, self._readout),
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
        forget_sizes(settings, changed, ["width", "spacing", "inner_diameter"])
        for name, value in usual.items():
            given, unit = getattr(settings, name), "Hz" if name == "frequency" else "m"
            setattr(settings, name, positive(value if given is None else given, unit, f"The {name}"))
        for name in ("across", "through"):
            setattr(settings, name, controls.whole(getattr(settings, name), f"The number of cells {name}"))
        sizes = {
            name: getattr(settings, name) for name in ("turns", "sides", "width", "spacing", "inner_diameter")
        }
        coil = _SHAPES[controls.one_of(settings.shape, _SHAPES, "shape")](**sizes)
        if settings.method == "ab_initio" and "across" not in changed and settings.across < 3:
            settings.across = 3
            warn("The ab initio mesh needs three cells across, so it was given them.")
        unused = ("across", "through") if settings.method == "adaptive" else ("tolerance",)
        if self._opened and "method" not in changed and (idle := changed.intersection(unused)):
            warn(
                f"The {settings.method} mesh does not use the setting {' or '.join(map(repr, sorted(idle)))}."
            )
        budget = (
            {} if settings.method == "adaptive" else {"across": settings.across, "through": settings.through}
        )
        settings._preview = self._held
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
        problem = (coil, stack, settings.frequency)
        if self._reference is None or self._reference.problem != problem:
            # The reader asked for no tolerance here, so a warning about this one would only confuse.
            with self._listening():
                converged = rfbook.analyze(coil, stack, sweep, tolerance=CONVERGED, progress=False)
            self._reference = _Reference(problem, converged)
        return MeshResult(analysis, self._reference.analysis, seconds)

    def _notes(self, settings: Settings, result: MeshResult) -> list[str]:
        if result.converged is None:
            return []
        for solved, whose in ((result.converged, "the coil's"), (result.analysis, "this mesh's")):
            if (solved.impedance.imag < 0).any():
                resonance = si(solved.srf, "Hz", 3)
                return [
                    f"This is past {whose} self-resonance of {resonance}, so it does not act as an inductor."
                ]
        return []

    def _draw(self, settings: Settings, result: MeshResult) -> Table:
        ours, best, pieces = result.analysis, result.converged, result.analysis.currents()

        def draw_plan(plan: Axes, _: Axes) -> None:
            layouts.draw_currents(plan, ours.layout, pieces)
            layouts.draw_section_line(plan, ours.layout, pieces)

        self._plan.show("plan", _plan_frame, draw_plan)
        self._cut.show(
            Axis("Along the dashed line", "", (-0.03, 1.03), ticks={0: "inside", 1: "outside"}),
            Axis("Current / uniform current", "", (0.1, 30), log=True),
            [Series(*layouts.cut(pieces), width=1.3)],
        )
        title, f = f"At {si(settings.frequency, 'Hz', 3)}", settings.frequency
        if best is None:
            rows = [("R", si(ours.resistance[-1], "Ω")), ("L", si(ours.inductance[-1], "H"))]
            return Table(rows, title=f"{title}: a preview of the metal alone. Release to refine.")
        self._curve.show(
            over(best.frequency),
            Axis("Q", "", limits(best.quality.clip(0), ours.quality.clip(0), zero=True)),
            [
                Series(ours.frequency, ours.quality, BLUE, "this mesh"),
                Series(best.frequency, best.quality, GREY, "converged", dashed=True),
            ],
        )
        own, true = ours.impedance[-1], best.impedance[-1]

        def error(ratio: float) -> str:
            return f"{100 * (ratio - 1):+z.1f} %"

        reactances = [words.reactive_part(z, f, 3) for z in (own, true)]
        table = [("R", si(own.real, "Ω", 3), si(true.real, "Ω", 3), error(own.real / true.real))]
        if min(own.imag, true.imag) > 0:
            qualities = ours.quality[-1], best.quality[-1]
            table.append(("L", reactances[0], reactances[1], error(own.imag / true.imag)))
            table.append(
                ("Q", f"{qualities[0]:.1f}", f"{qualities[1]:.1f}", error(qualities[0] / qualities[1]))
            )
        elif max(own.imag, true.imag) < 0:
            table.append(("C", reactances[0], reactances[1], error(true.imag / own.imag)))
        else:
            table.append(("L or C", reactances[0], reactances[1], ""))
        table.append(("Cells", str(ours.cells), str(best.cells), ""))
        table.append(("Time", "", "", f"took {1e3 * result.seconds:.0f} ms"))
        return Table(table, ["", "This mesh", "Converged", "Error"], title=title)


def _plan_frame(figure: Figure) -> None:
    plan = figure.subplots()
    layouts.plan_axes(plan)
    layouts.current_bar(figure, plan)
