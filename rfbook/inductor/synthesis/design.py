"""What synthesis returns, and how it refuses."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from rfbook.display import Result, Table
from rfbook.errors import InputError
from rfbook.inductor.analysis import Analysis, analyze
from rfbook.inductor.geometry.layout import Layout
from rfbook.inductor.sweeps import past_resonance
from rfbook.inductor.synthesis.coil import Coil
from rfbook.inductor.technology.stackup import Stackup
from rfbook.units import si

# Above twice its DC value, L is mostly resonance: the false solution that a search can fall into.
MOST_BOOST = 2.0


@dataclass(frozen=True)
class Step:
    """One coil that a search tried. `inductance` is infinite if it was too near self-resonance.

    `stage` is ``"turns"``, ``"bracket"``, ``"bisect"``, ``"secant"``, ``"optimise"`` or ``"check"``.
    `quality` is noted by `optimize_inductor` alone. It is an estimate, but for a ``"check"``.
    """

    stage: str
    turns: float
    inner_diameter: float
    inductance: float
    quality: float = field(default=math.nan, compare=False)


@dataclass(frozen=True, repr=False, eq=False)
class Design(Result):
    """A synthesized inductor.

    Attributes
    ----------
    analysis
        Its solution at the default mesh, up to `frequency`. Every figure comes from it.
    history
        The coils that the search tried.
    limits
        A sentence for each limit that shaped this answer.
    """

    turns: float
    widths: tuple[float, ...]
    spacing: float
    inner_diameter: float
    analysis: Analysis
    history: tuple[Step, ...] = ()
    limits: tuple[str, ...] = ()
    _advise: Callable[["Design"], str] | None = field(default=None, kw_only=True)

    @cached_property
    def advice(self) -> str:
        """For a compact coil, a sentence if more area would buy much more Q. Otherwise it is empty."""
        return self._advise(self) if self._advise else ""

    @property
    def _coil(self) -> Coil:
        return Coil(self.turns, self.widths, self.spacing, self.inner_diameter)

    @property
    def layout(self) -> Layout:
        return self.analysis.layout

    @property
    def stackup(self) -> Stackup:
        return self.analysis.stackup

    @property
    def frequency(self) -> float:
        return float(self.analysis.frequency[-1])

    @property
    def side(self) -> float:
        """Of the smallest square that holds it, leads included."""
        return self.layout.side

    @property
    def inductance(self) -> float:
        return float(self.analysis.inductance[-1])

    @property
    def quality(self) -> float:
        return float(self.analysis.quality[-1])

    @property
    def resonant_impedance(self) -> float:
        """The resistance left when a lossless capacitor tunes the coil at `frequency`: |Z|² / Re Z."""
        return float(1 / (1 / self.analysis.impedance[-1]).real)

    @property
    def q_is_rising(self) -> bool:
        return q_rises(self.analysis)

    def sweep(self, points: int = 161) -> Analysis:
        """The coil solved afresh from DC to just past its self-resonance."""
        top = past_resonance(self.layout, self.stackup, at_least=1.5 * self.frequency)
        return analyze(self.layout, self.stackup, np.linspace(0, top, points))

    def _table(self) -> Table:
        widths = self.widths if len(set(self.widths)) > 1 else self.widths[:1]
        rows = [
            ("L", si(self.inductance, "H")),
            ("Q", f"{self.quality:.1f}" + ", past its peak" * (not self.q_is_rising)),
            ("Side", si(self.side, "m")),
            ("Inner diameter", si(self.inner_diameter, "m")),
            ("Width", ", ".join(si(width, "m", 3) for width in widths)),
            ("Spacing", si(self.spacing, "m", 3)),
            *(("" if k else "Limits", limit) for k, limit in enumerate(self.limits)),
            *[("Advice", self.advice)] * bool(self.advice),
        ]
        return Table(
            rows,
            title=f"{self.layout.name} on {self.stackup.name or 'the stack-up'}, at {si(self.frequency, 'Hz')}",
        )


class NotRealizable(InputError):
    """No inductor meets the request.

    Attributes
    ----------
    reason
        ``"too small"``, ``"too large"``, ``"self-resonance"``, ``"falling Q"``, ``"grid"``, ``"gap"``
        (between whole turns, in the given area), ``"rule"`` (a given size breaks one), ``"stopped"``,
        or in a library ``"failed"``.
    nearest
        The closest `Design` that can be had, if there is one.
    """

    def __init__(self, message: str, reason: str = "failed", nearest: Design | None = None) -> None:
        super().__init__(message)
        self.reason, self.nearest = reason, nearest


def usable_inductance(analysis: Analysis) -> float:
    """L at the top of the sweep, or infinity if resonance has made it meaningless."""
    inductance, dc = analysis.inductance, analysis.dc_inductance
    past_peak = inductance.max() > 1.02 * dc and inductance[-1] < inductance.max()
    return (
        math.inf
        if inductance.min() <= 0 or inductance[-1] > MOST_BOOST * dc or past_peak
        else float(inductance[-1])
    )


def q_rises(analysis: Analysis) -> bool:
    return bool(analysis.quality[-1] > analysis.quality[-2])


def design_of(coil: Coil, analysis: Analysis, history: Iterable[Step] = ()) -> Design:
    return Design(coil.turns, coil.widths, coil.spacing, coil.inner_diameter, analysis, tuple(history))
