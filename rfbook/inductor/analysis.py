"""The solver's entry point, and what it returns."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import skrf

from rfbook.arrays import Complex, Real, divide, frozen
from rfbook.display import Result, Table, band, samples
from rfbook.errors import InputError, warn
from rfbook.inductor.geometry.layout import Layout
from rfbook.inductor.losses import Losses
from rfbook.inductor.solver import crowding
from rfbook.inductor.solver.accuracy import charge_error
from rfbook.inductor.solver.bars import Bars, to_bars
from rfbook.inductor.solver.circuit import REFERENCE
from rfbook.inductor.solver.dissipation import dissipation
from rfbook.inductor.solver.division import wavelength
from rfbook.inductor.solver.mesh import Mesh
from rfbook.inductor.solver.model import Model, build_model, floating_impedance
from rfbook.inductor.solver.search import Search
from rfbook.inductor.solver.threads import threads_for
from rfbook.inductor.technology.stackup import Stackup
from rfbook.inductor.technology.stackup_file import as_stackup
from rfbook.network.figures import InductorFigures
from rfbook.network.landmarks import Landmark
from rfbook.network.resample import check_inside
from rfbook.progress import Progress
from rfbook.units import frequencies, positive, si

# Neighbouring frequencies in this ratio place a resonance between them to about 1 %.
_FINE_STEP = 1.03


@dataclass(frozen=True, repr=False, eq=False)
class PieceCurrent(Result):
    """The current in one straight piece of metal.

    `start` and `end` are x + jy. `y` (positive to the left) and `z` are the cells' edges from the middle of
    the cross-section, and `density` is the complex current density in A/m², as (across, through). `edges`
    holds the two ends in plan of each edge in `y`, mitred for drawing.
    """

    start: complex
    end: complex
    metal: str
    y: Real
    z: Real
    density: Complex
    edges: Complex

    def _table(self) -> Table:
        rows = [
            ("Cells", " × ".join(map(str, self.density.shape))),
            ("Peak", si(abs(self.density).max(), "A/m²")),
        ]
        return Table(rows, title=f"Current on {self.metal}")


@dataclass(frozen=True, repr=False, eq=False)
class Winding(InductorFigures):
    """One conductor of a solved layout. Its figures come from the model, whatever the sweep."""

    _search: Search = field(kw_only=True)

    @cached_property
    def _resonance(self) -> Landmark:
        return self._search.resonance

    @cached_property
    def _peak(self) -> Landmark:
        return self._search.peak

    def _rows(self) -> list[tuple[str, str]]:
        rows = super()._rows()
        if len(self.frequency) > 1 and self.srf > (limit := quasi_static_limit(self._search.model.bars)):
            rows.append(("Less exact above", f"{si(limit, 'Hz', 2)}, as the model is quasi-static"))
        return rows


@dataclass(frozen=True, repr=False, eq=False)
class Analysis(Winding):
    """A solved layout.

    Impedance, inductance, resistance and Q are those of the first conductor under a floating differential
    drive, with every other port open. `winding` gives them for the others.

    `srf`, the peak of Q, the dip of L and `flat_band` belong to the layout and not to the sweep. They are
    found when first asked for, by a second solve if the sweep does not span them.
    """

    layout: Layout
    stackup: Stackup
    mesh: Mesh
    _s: Complex
    _model: Model = field(kw_only=True)

    @property
    def network(self) -> skrf.Network:
        """On 50 Ω, with a port at each terminal, against the ground plane or else against infinity."""
        sweep = skrf.Frequency.from_f(self.frequency, unit="Hz")
        return skrf.Network(frequency=sweep, s=np.array(self._s), z0=REFERENCE, name=self.layout.name)

    @property
    def cells(self) -> int:
        """How many cells of current the mesh has."""
        return self._model.cells

    @property
    def area(self) -> float:
        return self.layout.area

    @property
    def dc_resistance(self) -> float:
        return self._model.dc_resistance(0)

    @property
    def dc_inductance(self) -> float:
        return self._model.dc_inductance(0)

    @property
    def minimum_inductance(self) -> float:
        """The dip of L below its DC value, as the current crowds."""
        return self._search.dip.value

    @property
    def minimum_frequency(self) -> float:
        """The frequency of `minimum_inductance`."""
        return self._search.dip.frequency

    @property
    def flat_band(self) -> float:
        """The frequency up to which L stays between its minimum and its DC value (section 5.2)."""
        return self._search.recovery.frequency

    @cached_property
    def error_estimate(self) -> Real:
        """The mesh's relative error in R or L at each frequency, for the worst conductor.

        It is `tolerance` until capacitance matters, and grows without limit toward a resonance.
        """
        return frozen(np.maximum(charge_error(self._model, self.mesh, self.frequency), self.mesh.tolerance))

    @cached_property
    def losses(self) -> Losses:
        """The `resistance`, split into DC, crowding, vias, substrate and surrounding metal."""
        return Losses(self.frequency, **dissipation(self._model, self.frequency))

    @property
    def coupling(self) -> Real:
        """Coupling factors Im Zij / sqrt(Im Zii Im Zjj), as (frequency, conductor, conductor)."""
        reactance = floating_impedance(self._s, self.frequency, self.layout.conductors).imag
        own = reactance.diagonal(axis1=1, axis2=2)
        root = np.sqrt(np.where(own > 0, own, np.nan))
        return divide(reactance, root[:, :, None] * root[:, None, :])

    def winding(self, number: int) -> InductorFigures:
        """The figures of one conductor, counted from 1, with every other port open."""
        if number not in range(1, self.layout.conductors + 1):
            raise InputError(
                f"There is no conductor {number}: they are counted from 1 to {self.layout.conductors}."
            )
        k = int(number) - 1
        impedance = floating_impedance(self._s, self.frequency, self.layout.conductors)[:, k, k]
        return Winding(self.frequency, impedance, _search=self._searches[k])

    def currents(self, frequency: Any = None) -> tuple[PieceCurrent, ...]:
        """The current density in every cell, for a floating 1 A into port 1; by default at the top frequency."""
        f = (
            self.frequency[-1:]
            if frequency is None
            else np.array([positive(frequency, "Hz", "The frequency", or_zero=True)])
        )
        check_inside(self.frequency, f)
        model = self._model
        _, (branches,) = model.circuit.floating_drive(f)
        (eddies,), pieces = model.eddy_currents(f, branches[None]), model.division.pieces
        ribbons, found = model.bars.ribbons.cut(pieces.bar, pieces.begin, pieces.end), []
        drawn = model.bars.outline.cut(pieces.bar, pieces.begin, pieces.end)
        for k, (bar, index) in enumerate(zip(pieces.bar, model.eddy_index, strict=True)):
            section, start, length = (
                model.sections[model.section_of[bar]],
                ribbons.start[k],
                ribbons.length[k],
            )
            amplitudes = np.append(
                branches[pieces.branch[k]], eddies[index.start : index.stop] / np.sqrt(length)
            )
            density = (section.shapes @ amplitudes / section.areas).reshape(len(section.y) - 1, -1)
            metal = self.stackup.metals[model.bars.metal[bar]].name
            eta, along = section.y[:, None] / section.width, drawn.along[k]
            reach = np.array([0, drawn.length[k]]) + eta * [drawn.head[k], drawn.tail[k]]
            edges = drawn.start[k] + along * (reach + 1j * section.y[:, None])
            found.append(
                PieceCurrent(start, start + along * length, metal, section.y, section.z, density, edges)
            )
        return tuple(found)

    @cached_property
    def _searches(self) -> list[Search]:
        others = range(1, self.layout.conductors)
        return [self._search, *(replace(self._search, conductor=k) for k in others)]

    def _landmarks(self) -> dict[str, Landmark]:
        dip = dict.fromkeys(("minimum_inductance", "minimum_frequency"), self._search.dip)
        return super()._landmarks() | dip | {"flat_band": self._search.recovery}

    def _table(self) -> Table:
        rows = [("L at DC", si(self.dc_inductance, "H")), ("R at DC", si(self.dc_resistance, "Ω"))]
        rows += self._rows()[2 * (len(self.frequency) > 1) :]
        if self.mesh.method == "adaptive" and (beyond := self.error_estimate > self.mesh.tolerance).any():
            start = si(self.frequency[beyond][0], "Hz", 2)
            rows.append(("Near resonance", f"from {start}, R and L may miss the tolerance"))
        rows += [("Side", si(self.layout.side, "m")), ("Cells", str(self.cells))]
        return Table(
            rows, title=f"{self.layout.name} on {self.stackup.name or 'the stack-up'}, {band(self.frequency)}"
        )


def prepared(layout: Layout, stackup: Any) -> tuple[Layout, Bars]:
    if not isinstance(layout, Layout):
        raise InputError(
            f"Expected a layout from trace, spiral, symmetric or read_layout, not a {type(layout).__name__}."
        )
    if not layout.conductors:
        raise InputError(
            f"The layout {layout.name!r} has no ports. Add it to a coil with +, and solve the two."
        )
    stack = as_stackup(stackup)
    placed = layout.on(stack)
    return placed, to_bars(placed, stack)


def analyze(
    layout: Layout,
    stackup: Stackup | str,
    frequency: Any,
    *,
    mesh: Mesh | str = "adaptive",
    tolerance: float | None = None,
    capacitance: bool = True,
    corners: bool = True,
    fast: bool = True,
    progress: bool | None = None,
) -> Analysis:
    """Solve a layout by the quasi-static PEEC method.

    Parameters
    ----------
    stackup
        A `Stackup`, a preset's name or a file.
    frequency
        One frequency or a rising sweep; 0 is DC. The mesh is made for the highest.
    mesh, tolerance
        A `Mesh` or the name of a method, and a tolerance to use in place of that mesh's own (0.01).
        Toward resonance it cannot be met: see `Analysis.error_estimate`. A sweep that does not show the
        resonance then gives a warning.
    capacitance
        False gives the magnetic model alone.
    corners
        False leaves bare filaments along the centre lines, and lumped vias, as FastHenry has them. That
        overstates R at DC, and understates it at high frequency.
    fast
        False solves for every cell at every frequency. It is there to check the fast sweep.
    progress
        Whether to show a bar. By default one appears after three seconds.
    """
    chosen = mesh if isinstance(mesh, Mesh) else Mesh(mesh)
    chosen = chosen if tolerance is None else replace(chosen, tolerance=tolerance)
    result = solve(
        layout,
        stackup,
        frequencies(frequency),
        chosen,
        capacitance=capacitance,
        corners=corners,
        fast=fast,
        progress=progress,
    )
    if capacitance:
        warn_unless_quasi_static(result)
        warn_near_resonance(result)
    return result


def solve(
    layout: Layout,
    stackup: Stackup | str,
    frequency: Real,
    mesh: Mesh,
    *,
    capacitance: bool = True,
    corners: bool = True,
    fast: bool = True,
    progress: bool | None = False,
    listener: Callable[[float], None] | None = None,
) -> Analysis:
    """`analyze` without its warnings, for searches that try coils they will not keep.

    A `listener` is told the share done, many times.
    """
    placed, bars = prepared(layout, stackup)
    with threads_for(len(bars)), Progress("Solving", progress, listener) as bar:
        model = build_model(bars, mesh, frequency, bar, capacitance=capacitance, fast=fast, corners=corners)
        s = model.circuit.scattering(frequency, bar.stage(0.9, 1))
    impedance = floating_impedance(s, frequency, placed.conductors)[:, 0, 0]
    search = Search(model, mesh, frequency, conductor=0)
    return Analysis(frequency, impedance, placed, bars.stackup, mesh, s, _model=model, _search=search)


def quasi_static_limit(bars: Bars) -> float:
    """The frequency at which the fields span an eighth of a wavelength."""
    # A ground plane confines the fields, so a long line over one is still quasi-static.
    reach = min(bars.extent, 2 * bars.height.max()) if bars.stackup.ground else bars.extent
    return wavelength(bars, 1.0) / (8 * reach)


def warn_unless_quasi_static(result: Analysis) -> None:
    if result.frequency[-1] > (limit := quasi_static_limit(result._model.bars)):
        warn(
            f"Above {si(limit, 'Hz', 2)} the fields span an eighth of a wavelength; a quasi-static model is less exact."
        )


def _shows_resonance(result: Analysis) -> bool:
    f, past = result.frequency, np.flatnonzero(result.impedance.imag < 0)
    # A fine sweep from well below plainly does, which saves judging it as one would a measurement.
    if past.size and f[0] < f[past[0]] / 4 and f[past[0]] < _FINE_STEP * f[past[0] - 1]:
        return True
    return not result._samples.resonance().reason


def warn_near_resonance(result: Analysis) -> None:
    """Warn if the adaptive mesh may miss its tolerance, unless the sweep shows the resonance itself.

    No relative tolerance can hold where L passes through zero, and whoever sweeps through that sees it.
    """
    if result.mesh.method != "adaptive" or _shows_resonance(result):
        return
    # The error changes slowly below resonance, so a few points find it.
    f = result.frequency[samples(len(result.frequency))]
    error = charge_error(result._model, result.mesh, f)
    if error[k := int(np.argmax(error))] > result.mesh.tolerance:
        size = f"{100 * error[k]:.2g} %" if error[k] < 0.5 else "half or more"
        warn(
            f"Near resonance the mesh's error in capacitance counts: at {si(f[k], 'Hz', 3)}, R or L may be off "
            f"by {size}, against a tolerance of {100 * result.mesh.tolerance:g} %. See error_estimate."
        )


def crowding_ratios(layout: Layout, stackup: Stackup | str, frequency: Any) -> Real:
    """For each straight strip in order, the thesis's estimate of its crowding loss over its DC loss (4.3).

    It comes from the partial inductances of two cells per strip, and nothing is solved.
    """
    _, bars = prepared(layout, stackup)
    return crowding.ratios(
        bars, crowding.survey(bars), positive(frequency, "Hz", "The frequency", or_zero=True)
    )
