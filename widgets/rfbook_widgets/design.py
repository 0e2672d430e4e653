"""Chapter 3's design panel: drag every termination of an n-port."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rfbook import Table, TwoPort, db, decibels, polar
from rfbook.display import Result
from rfbook.plots.style import BLUE, GREY, INK, UNSTABLE, frequency_axis, limits
from rfbook.units import Quantity
from rfbook_widgets.parts import controls, signal_path
from rfbook_widgets.parts.amplifier_charts import show_planes, verdict
from rfbook_widgets.parts.live_figure import LiveFigure
from rfbook_widgets.parts.panel import Settings
from rfbook_widgets.parts.signal_path import SignalPanel


@dataclass(frozen=True, repr=False, eq=False)
class DesignResult(Result):
    """The two-port that the loads leave, and its transducer gain with this source and load."""

    two_port: TwoPort
    gain: np.ndarray

    def _table(self) -> Table:
        return self.two_port._table()


class DesignPanel(SignalPanel[DesignResult]):
    """Gain, stability and their circles, as the source, the load and the unused modes' loads are dragged.

    Parameters
    ----------
    network, pairs, frequency
        As for `ModeLoadPanel`. A two-port is left single-ended.
    source, load
        The ports of the signal, by name.
    gamma_source, gamma_load
        Reflection coefficients, or ``"conjugate"`` for the simultaneous match.
    loads
        Reflection coefficients of the other ports by name, or ``"best"``. The default is matched.
    """

    def __init__(
        self,
        network: Any = None,
        *,
        pairs: Any = None,
        source: str | None = None,
        load: str | None = None,
        frequency: Quantity | None = None,
        gamma_source: complex | str = 0,
        gamma_load: complex | str = 0,
        loads: Any = None,
    ) -> None:
        path = {"network": network, "pairs": pairs, "source": source, "load": load, "frequency": frequency}
        super().__init__(**path, gamma_source=gamma_source, gamma_load=gamma_load, loads=loads)

    def _build(self) -> list[Any]:
        self._source_chart = self._chart(lambda settings: {"gamma_source": settings.gamma_source})
        self._load_chart = self._chart(lambda settings: {"gamma_load": settings.gamma_load})
        self._unused_chart = self._chart(signal_path.load_positions)
        self._figure = LiveFigure(5.4, 2.2)
        presets: dict[str, dict[str, Any]] = {
            "Best unused loads": {"loads": "best"},
            "Conjugate match": {"gamma_source": "conjugate", "gamma_load": "conjugate"},
            "Reset": {"gamma_source": 0, "gamma_load": 0, "loads": None},
        }
        return [
            *self._device_rows(),
            controls.row(*controls.buttons(self, presets)),
            self._status_line,
            controls.row(self._source_chart, self._load_chart, self._unused_chart),
            controls.row(self._figure, self._readout, top=True),
        ]

    def _solve(self, settings: Settings, changed: set[str]) -> DesignResult:
        fresh = self._solve_path(settings, changed)
        self._solve_loads(settings, changed, fresh, default=0)
        settings._amp = settings._spot.two_port(settings.source, settings.load, settings.loads)
        for k, name in enumerate(("gamma_source", "gamma_load")):
            value = getattr(settings, name) if name in changed or not fresh else 0
            is_match = isinstance(value, str) and value == "conjugate"
            setattr(
                settings,
                name,
                controls.point(settings._amp.conjugate_match()[k] if is_match else value, name),
            )
        whole = settings._device.two_port(settings.source, settings.load, settings.loads)
        return DesignResult(whole, whole.transducer_gain(settings.gamma_source, settings.gamma_load))

    def _draw(self, settings: Settings, result: DesignResult) -> Table:
        amp, source, load = settings._amp, settings.gamma_source, settings.gamma_load
        show_planes((self._source_chart, self._load_chart), amp, source, load)
        self._unused_chart.layout.display = None if settings.loads else "none"
        markers, reference = signal_path.load_markers(settings), signal_path.load_reference(settings)
        self._unused_chart.show("Loads on the unused ports", [], markers, reference=reference)
        key = (settings._device, settings.source, settings.load)
        self._figure.show(key, partial(self._frame, settings), partial(self._curves, settings, result))
        best = ("MAG", amp.max_available_gain) if amp.stable[0] else ("MSG (no MAG)", amp.max_stable_gain)
        rows = [
            ("Transducer gain", decibels(amp.transducer_gain(source, load))),
            ("Operating gain", decibels(amp.operating_gain(load))),
            ("Available gain", decibels(amp.available_gain(source))),
            (best[0], decibels(best[1])),
            ("μ, K", f"{amp.mu[0]:.4g}, {amp.k[0]:.4g}"),
            ("Stable", verdict(amp, source, load)),
            ("Γin", polar(amp.gamma_in(load))),
            ("Γout", polar(amp.gamma_out(source))),
        ]
        rows += [("Noise figure", decibels(amp.noise.factor(source)))] if amp.noisy else []
        return Table(rows, title=signal_path.heading(settings))

    def _frame(self, settings: Settings, figure: Figure) -> None:
        gain_axis, mu_axis = figure.subplots(1, 2, width_ratios=[1.4, 1])
        device, ports = settings._device, (settings.source, settings.load)
        trials = [device.two_port(*ports, dict.fromkeys(settings._unused, g)) for g in (0, 0.99, -0.99)]
        tops = [np.where(t.stable, t.max_available_gain, t.max_stable_gain) for t in trials]
        high = limits(db(np.array(tops)), db(trials[0].transducer_gain()), margin=0)[1]
        gain_axis.set(ylim=(high - 16, high + 3), ylabel="Gain (dB)")
        mu_axis.set(ylim=(0, np.clip(limits([t.mu for t in trials])[1], 1.5, 4)), ylabel="μ")
        mu_axis.axhspan(0, 1, color=UNSTABLE, alpha=0.16, linewidth=0)
        gain_axis.plot([], [], color=BLUE, label="transducer")
        gain_axis.plot([], [], "--", color=GREY, label="MAG")
        gain_axis.legend(loc="lower left", ncols=2)
        for ax in (gain_axis, mu_axis):
            frequency_axis(ax, device.frequency)

    def _curves(self, settings: Settings, result: DesignResult, gain_axis: Axes, mu_axis: Axes) -> None:
        f, here = result.two_port.frequency, [settings._index]
        gain_axis.plot(f, db(result.two_port.max_available_gain), "--", color=GREY)
        gain_axis.plot(f, db(result.gain), "-o", color=BLUE, markevery=here)
        mu_axis.plot(f, result.two_port.mu, "-o", color=INK, markevery=here)
