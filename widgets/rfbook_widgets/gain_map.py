"""Chapter 3's map of gain over the whole plane of an unused mode's load."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rfbook import InputError, Table, db, decibels, polar
from rfbook.display import Result
from rfbook.network.best import Termination
from rfbook.plots.charts import Dot, disc_grid, heat
from rfbook.plots.style import BLUE, COMMON, GREEN, GREY, UNSTABLE, limits
from rfbook.units import Quantity
from rfbook_widgets.parts import controls, signal_path
from rfbook_widgets.parts.live_figure import LiveFigure
from rfbook_widgets.parts.panel import Settings
from rfbook_widgets.parts.signal_path import SignalPanel

_MEASURES = [("after re-matching (MAG)", "rematched"), ("as it is (|S21|²)", "unmatched")]
_ANGLES = np.linspace(-180, 180, 721)


@dataclass(frozen=True, repr=False, eq=False)
class GainMapResult(Result):
    """The gain with the marker's load, the best load for MAG, and the thesis's load (6.11)."""

    gain: float
    best: Termination
    closed_form: Termination

    def _table(self) -> Table:
        return self.best._table()


class GainMapPanel(SignalPanel[GainMapResult]):
    """Gain for every passive load on one unused mode, with the optimum marked.

    Parameters
    ----------
    network, pairs, source, load, frequency, loads
        As for `DesignPanel`.
    mode
        The unused port whose load is mapped.
    measure
        ``"rematched"`` for MAG, or ``"unmatched"`` for the gain between the references.
    """

    def __init__(
        self,
        network: Any = None,
        *,
        pairs: Any = None,
        source: str | None = None,
        load: str | None = None,
        frequency: Quantity | None = None,
        loads: Any = None,
        mode: str | None = None,
        measure: str = "rematched",
    ) -> None:
        path = {"network": network, "pairs": pairs, "source": source, "load": load, "frequency": frequency}
        super().__init__(**path, loads=loads, mode=mode, measure=measure)

    def _build(self) -> list[Any]:
        self._map = self._chart(lambda settings: {f"loads.{settings.mode}": settings.loads[settings.mode]})
        self._figure = LiveFigure(3.1, 2.8)
        return [
            *self._device_rows(),
            controls.row(
                controls.menu(self, "mode", "Map the load on", lambda settings: settings._unused, 180),
                controls.menu(self, "measure", "Gain", _MEASURES, 250),
                *controls.buttons(self, {"Best unused loads": {"loads": "best"}, "Reset": {"loads": None}}),
            ),
            self._status_line,
            controls.row(self._map, self._figure, self._readout, top=True),
        ]

    def _gain(self, settings: Settings, gamma: Any) -> np.ndarray:
        amp = settings._spot.two_port(settings.source, settings.load, settings.loads | {settings.mode: gamma})
        return amp.max_available_gain if settings.measure == "rematched" else amp.transducer_gain()

    def _solve(self, settings: Settings, changed: set[str]) -> GainMapResult:
        fresh = self._solve_path(settings, changed)
        if not settings._unused:
            raise InputError("A two-port has no unused mode to map; give a device with three or more ports.")
        self._solve_loads(settings, changed, fresh, default=0)
        if settings.mode is None or (fresh and "mode" not in changed):
            settings.mode = settings._unused[-1]
        controls.one_of(settings.mode, settings._unused, "unused port")
        controls.one_of(settings.measure, [name for _, name in _MEASURES], "measure")
        fixed = {port: gamma for port, gamma in settings.loads.items() if port != settings.mode}
        path = (settings.source, settings.load)
        key = (settings._device, settings._index, path, settings.mode, settings.measure, *fixed.values())
        if key != getattr(settings, "_key", None):
            # Just inside the rim, so that a floating mode's exact resonance is not on the map.
            values = db(self._gain(settings, (1 - 1e-6) * disc_grid()[..., None])[..., 0])
            settings._key, settings._rim = key, db(self._gain(settings, np.exp(1j * np.radians(_ANGLES))))
            low, high = limits(values, margin=0)
            settings._span = (min(max(low, high - 10), high - 0.01), high)
            settings._image = heat(values, *settings._span)
            settings._best = settings._spot.best_termination(*path, fixed)
            settings._thesis = settings._spot.closed_form_termination(*path, fixed)
        gain = self._gain(settings, settings.loads[settings.mode]).item()
        return GainMapResult(gain, settings._best, settings._thesis)

    def _notes(self, settings: Settings, result: GainMapResult) -> list[str]:
        return [*settings._warnings, *filter(None, [result.best.reason])]

    def _draw(self, settings: Settings, result: GainMapResult) -> Table:
        mode, (low, high) = settings.mode, settings._span
        marks = {"best": result.best.loads[mode][0], "(6.11)": result.closed_form.loads[mode][0]}
        self._map.paint(settings._image)
        self._map.show(
            f"{low:.2f} dB (faint) to {high:.2f} dB",
            [Dot(marks["best"], GREEN, "best"), Dot(marks["(6.11)"], GREY, "(6.11)", hollow=True)],
            {f"loads.{mode}": (mode, COMMON)},
            reference=settings._z0[mode],
        )
        self._figure.show(
            settings._key, partial(self._frame, settings), partial(self._marker, settings, result)
        )
        shown = {"Marker": settings.loads[mode], **marks, "open": 1, "short": -1, "match": 0}
        gains = self._gain(settings, np.nan_to_num(list(shown.values())))
        rows = [
            (name.capitalize(), polar(gamma, 2), decibels(gain))
            if np.isfinite(gamma)
            else (name.capitalize(), "none", "")
            for (name, gamma), gain in zip(shown.items(), gains, strict=True)
        ]
        return Table(rows, ["", "Load", "Gain"], title=signal_path.heading(settings))

    def _frame(self, settings: Settings, figure: Figure) -> None:
        ax = figure.subplots()
        ax.plot(_ANGLES, settings._rim, color=BLUE)
        lost = np.isnan(settings._rim)
        ax.fill_between(
            _ANGLES, 0, 1, lost, color=UNSTABLE, alpha=0.16, lw=0, transform=ax.get_xaxis_transform()
        )
        ax.set(xlabel="Angle of a reactive load (degrees)", ylabel="Gain (dB)", xticks=range(-180, 181, 90))
        ax.set(xlim=(-185, 185), ylim=limits(settings._span))

    def _marker(self, settings: Settings, result: GainMapResult, ax: Axes) -> None:
        ax.plot(np.angle(settings.loads[settings.mode], deg=True), db(result.gain), "o", color=COMMON, ms=8)
