"""Chapter 6's mismatch panel: what unequal halves do to the balance."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import rfbook
from rfbook import InputError, Table, db, decibels
from rfbook.display import Result
from rfbook.network.balance import Balance
from rfbook.plots.style import BLUE, GREEN, INK, UNSTABLE, frequency_axis
from rfbook.units import Quantity, quantity
from rfbook_widgets.lna import FREQUENCY, tail_menu
from rfbook_widgets.parts import controls
from rfbook_widgets.parts.live_figure import LiveFigure
from rfbook_widgets.parts.panel import Panel, Settings

_SWEEP, _DRAWS = np.arange(-8, 9) * 28e6 + FREQUENCY, 400
_TRANSISTORS, _CAPACITORS = ("M3", "M4", "M5", "M6"), ("Cp+", "Cp-", "Co+", "Co-")
_PHASE, _CMRR = 1.0, 30.0


@dataclass(frozen=True, repr=False, eq=False)
class MismatchResult(Result):
    """The balance over frequency with the fixed offset alone, and that of each random draw at 868 MHz."""

    nominal: Balance
    draws: Balance

    @property
    def passed(self) -> np.ndarray:
        """Which draws have their phase within 1° and a CMRR of at least 30 dB."""
        return ((abs(self.draws.phase) <= _PHASE) & (db(self.draws.cmrr) >= _CMRR))[:, 0]

    def _table(self) -> Table:
        here, share = len(_SWEEP) // 2, self.passed.mean()
        rows = [
            ("CMRR", decibels(self.nominal.cmrr[here], 1)),
            ("Phase error", f"{self.nominal.phase[here]:z.2f}°"),
            ("Amplitude error", decibels(self.nominal.amplitude[here])),
            ("Spread of the phase", f"{self.draws.phase.std():.2f}° rms"),
            ("Yield", f"{100 * share:.0f} ± {100 * np.sqrt(share * (1 - share) / _DRAWS):.0f} % of {_DRAWS}"),
        ]
        return Table(rows, title="Modelled, at 868 MHz")


class MismatchPanel(Panel[MismatchResult]):
    """The CMOS amplifier's balance with a fixed error in one transistor, and with random errors.

    Parameters
    ----------
    offset
        By what share M4 is wider than M3.
    transistor_spread, capacitor_spread
        The standard deviations of the widths of M3 to M6, and of the four output capacitors, as shares.
    tail, seed
        As for `rfbook.examples.cmos_lna`; and the seed of the draws.
    """

    def __init__(
        self,
        *,
        offset: float = 0.0,
        transistor_spread: float = 0.02,
        capacitor_spread: float = 0.01,
        tail: Quantity = 25e-9,
        seed: int = 0,
    ) -> None:
        spreads = {"transistor_spread": transistor_spread, "capacitor_spread": capacitor_spread}
        super().__init__(offset=offset, **spreads, tail=tail, seed=seed)

    def _build(self) -> list[Any]:
        self._figure = LiveFigure(6.3, 2.6)
        return [
            controls.row(
                controls.slider(self, "offset", "M4 wider by (%)", (-30, 30, 1), 0.01, 300),
                tail_menu(self),
                controls.menu(self, "seed", "Seed", lambda settings: sorted({0, 1, 2, settings.seed}), 100),
            ),
            controls.row(
                controls.slider(self, "transistor_spread", "σ of transistors (%)", (0, 15, 0.5), 0.01, 330),
                controls.slider(self, "capacitor_spread", "σ of capacitors (%)", (0, 15, 0.5), 0.01, 330),
            ),
            self._status_line,
            controls.row(self._figure, self._readout, top=True),
        ]

    def _solve(self, settings: Settings, changed: set[str]) -> MismatchResult:
        for name, least, most in (
            ("offset", -0.5, 0.5),
            ("transistor_spread", 0, 0.2),
            ("capacitor_spread", 0, 0.2),
        ):
            setattr(settings, name, value := quantity(getattr(settings, name), "", name))
            if not least <= value <= most:
                raise InputError(f"{name} is a share from {least} to {most}, not {value:g}.")
        if not isinstance(settings.seed, int) or settings.seed < 0:
            raise InputError(f"The seed is a whole number from 0, not {settings.seed!r}.")
        if "tail" in changed:
            settings._lna = rfbook.examples.cmos_lna(tail=settings.tail)
        rng = np.random.default_rng(settings.seed)
        sizes: dict[str, np.ndarray] = {}
        for names, spread in (
            (_TRANSISTORS, settings.transistor_spread),
            (_CAPACITORS, settings.capacitor_spread),
        ):
            sizes |= {name: rng.lognormal(0, spread, _DRAWS) for name in names}
        sizes["M4"] *= 1 + settings.offset
        nominal = settings._lna.mixed_mode(_SWEEP, parallel={"M4": 1 + settings.offset})
        draws = settings._lna.mixed_mode(FREQUENCY, parallel=sizes)
        return MismatchResult(nominal.balance("s1", "d1"), draws.balance("s1", "d1"))

    def _draw(self, settings: Settings, result: MismatchResult) -> Table:
        def data(sweep: Axes, cloud: Axes) -> None:
            here, phase, cmrr = len(_SWEEP) // 2, result.draws.phase[:, 0], db(result.draws.cmrr[:, 0])
            sweep.plot(_SWEEP, result.nominal.phase, "-o", color=INK, markevery=[here])
            for chosen, colour in ((result.passed, BLUE), (~result.passed, UNSTABLE)):
                cloud.plot(phase[chosen], cmrr[chosen], ".", color=colour, markersize=3, alpha=0.6)
            cloud.plot(result.nominal.phase[here], db(result.nominal.cmrr[here]), "o", color=INK)

        self._figure.show("balance", _frame, data)
        return result._table()


def _frame(figure: Figure) -> None:
    sweep, cloud = figure.subplots(1, 2)
    sweep.axhspan(-_PHASE, _PHASE, color=GREEN, alpha=0.12, linewidth=0)
    sweep.set(ylim=(-4, 4), ylabel="Phase error (°)")
    frequency_axis(sweep, _SWEEP)
    cloud.fill_between([-_PHASE, _PHASE], _CMRR, 65, color=GREEN, alpha=0.12, linewidth=0)
    cloud.set(xlim=(-2.5, 2.5), ylim=(25, 65), xlabel="Phase error (°)", ylabel="CMRR (dB)")
