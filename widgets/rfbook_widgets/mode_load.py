"""Chapter 2's panel: drag the load on one mode of a pair, and watch the other mode."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import rfbook
from rfbook import InputError, Table, ohms, polar, si
from rfbook.display import Result
from rfbook.network.drive import Drive
from rfbook.network.pairing import other_mode
from rfbook.network.waves import load_impedance
from rfbook.plots.charts import Curve, Dot
from rfbook.plots.inductors import inductor_axes
from rfbook.plots.style import COMMON, DIFFERENTIAL, GREY, NAIVE, frequency_axis, limits
from rfbook.units import Quantity
from rfbook_widgets.parts import controls
from rfbook_widgets.parts.chart import Chart
from rfbook_widgets.parts.live_figure import LiveFigure
from rfbook_widgets.parts.panel import Panel, Settings
from rfbook_widgets.parts.source import DeviceSource, Examples, nearest_point

_lumped = rfbook.examples.lumped_inductor
EXAMPLES: Examples = {
    "Asymmetric inductor": (_lumped, [(1, 2)]),
    "Symmetric inductor": (
        partial(_lumped, shunt_capacitance=(150e-15, 150e-15), shunt_resistance=(150, 150)),
        [(1, 2)],
    ),
    "Floating inductor": (partial(_lumped, shunt_capacitance=(0, 0)), [(1, 2)]),
}
_COLOURS = {"d": DIFFERENTIAL, "c": COMMON}


@dataclass(frozen=True, repr=False, eq=False)
class ModeLoadResult(Result):
    """The driven mode over frequency: under the chosen load, and (`naive`) with the other mode matched."""

    device: rfbook.MixedMode
    loads: dict[str, Any]
    reflection: np.ndarray
    inductor: rfbook.InductorFigures
    naive: rfbook.InductorFigures
    power: Drive

    def _table(self) -> Table:
        return self.inductor._table()


class ModeLoadPanel(Panel[ModeLoadResult]):
    """Reflection, impedance, L, Q and power of one mode of a pair, as the load on the other is dragged.

    Parameters
    ----------
    network
        A ``skrf.Network``, the path of a Touchstone file, or the name of an example.
    pairs
        (plus, minus) of each pair; needed for more than two ports.
    drive
        The driven mode, such as ``"d1"`` or ``"c1"``.
    load
        The other mode's load: a reflection coefficient, ``"open"``, ``"short"`` or ``"match"``.
    others
        The load on any remaining ports: ``"match"``, ``"open"`` or ``"short"``.
    frequency
        Of the read-out. The nearest point of the data is used; the default is at the peak of Q.
    """

    def __init__(
        self,
        network: Any = None,
        *,
        pairs: Any = None,
        drive: str = "d1",
        load: complex | str = "open",
        others: str = "match",
        frequency: Quantity | None = None,
    ) -> None:
        super().__init__(
            network=network, pairs=pairs, drive=drive, load=load, others=others, frequency=frequency
        )

    def _build(self) -> list[Any]:
        self._source = DeviceSource(self, EXAMPLES, [(1, 2)])
        self._load_chart = self._chart(lambda settings: {"load": settings._gamma})
        self._zoom, self._figure = Chart(), LiveFigure(8.6, 2.2)
        others = controls.menu(self, "others", "Other ports", ["match", "open", "short"], 160)
        self._views.append(lambda s: setattr(others.layout, "display", None if s._rest else "none"))
        return [
            self._source.row,
            controls.row(
                controls.menu(self, "drive", "Drive", lambda settings: _modes(settings._device), 110),
                *controls.buttons(self, {name.capitalize(): {"load": name} for name in controls.LOADS}),
                *controls.sweep_point(self, lambda settings: settings._device.frequency),
                others,
            ),
            self._status_line,
            controls.row(self._load_chart, self._zoom, self._readout, top=True),
            self._figure,
        ]

    def _solve(self, settings: Settings, changed: set[str]) -> ModeLoadResult:
        self._source.solve(settings, changed)
        device = settings._device
        if not device.pairs:
            raise InputError("This panel needs a pair of terminals; give one, such as 1,2.")
        if "drive" not in changed and settings.drive not in device.ports:
            settings.drive = "d1"
        port = controls.one_of(settings.drive, _modes(device), "mode")
        idle = settings._idle = str(other_mode(port))
        others = controls.one_of(settings.others, controls.LOADS, "load")
        settings._rest = {name: others for name in device.ports if name not in (port, idle)}
        settings._gamma = controls.point(settings.load, "The load")
        loads = {**settings._rest, idle: settings.load if isinstance(settings.load, str) else settings._gamma}
        inductor = device.inductor(port, loads)
        middle = device.frequency[len(device.frequency) // 2]
        peak = lambda: np.nan_to_num(inductor.peak_frequency, nan=middle)  # noqa: E731
        settings._index = nearest_point(settings, changed, device.frequency, peak)
        self._source.accept()
        naive = device.inductor(port, settings._rest)
        reflection, power = device.reflection(port, loads), device.drive(port, loads)
        return ModeLoadResult(device, loads, reflection, inductor, naive, power)

    def _notes(self, settings: Settings, result: ModeLoadResult) -> list[str]:
        return settings._warnings

    def _draw(self, settings: Settings, result: ModeLoadResult) -> Table:
        self._draw_charts(settings, result)
        key = (result.device, settings.drive, settings.others)
        self._figure.show(key, partial(self._frame, settings), partial(self._curves, settings, result))
        k, mode, idle = settings._index, settings.drive[0], settings._idle
        ours, naive, power = result.inductor, result.naive, result.power
        spot = result.device.at(settings.frequency)
        matched = spot.drive(settings.drive, settings._rest)
        percent = lambda share: f"{100 * share:z.2f} %"  # noqa: E731
        rows = [
            (f"Γ{mode}", polar(result.reflection[k]), polar(spot.reflection(settings.drive, settings._rest))),
            (f"Z{mode}", ohms(ours.impedance[k], 3), ohms(naive.impedance[k], 3)),
            ("L", si(ours.inductance[k], "H"), si(naive.inductance[k], "H")),
            ("Q", f"{ours.quality[k]:z.4g}", f"{naive.quality[k]:z.4g}"),
            ("Peak Q", *(_peak(curve) for curve in (ours, naive))),
            ("Reflected", percent(power.reflected[k]), percent(matched.reflected[0])),
            ("Dissipated", percent(power.dissipated[k]), percent(matched.dissipated[0])),
            (f"To {idle} load", percent(power.delivered[idle][k]), percent(matched.delivered[idle][0])),
        ]
        if settings._rest:
            shares = ((power, k), (matched, 0))
            rows.append(
                ("To others", *(percent(sum(p.delivered[n][i] for n in settings._rest)) for p, i in shares))
            )
        load = ohms(load_impedance(settings._gamma, spot.z0[0, spot.ports.index(idle)]), 3)
        title = f"{result.device.name or 'Network'} at {si(settings.frequency, 'Hz')}; {idle} load: {load}"
        return Table(rows, ["", "With this load", f"From S{mode}{mode} alone"], title=title)

    def _draw_charts(self, settings: Settings, result: ModeLoadResult) -> None:
        port, idle, rest = settings.drive, settings._idle, settings._rest
        colour, name = _COLOURS[port[0]], f"Γ{port[0]}"
        spot = result.device.at(settings.frequency)
        z0 = dict(zip(spot.ports, spot.z0[0], strict=True))
        here = Dot(result.reflection[settings._index], colour, name)
        self._load_chart.show(
            f"Drag the load on {idle}",
            [Curve(result.reflection, colour, name, frequency=result.device.frequency), here],
            {"load": (f"ΓL{idle[0]}", _COLOURS[idle[0]])},
            reference=z0[idle],
        )
        disc = spot.load_map(port, port, idle, rest).image(1 - 1e-9)
        bounded = bool(disc.inside[0]) and disc.radius[0] < 1
        self._zoom.show(
            f"{name} for every passive load (zoomed)",
            [
                Curve(disc.points(), _COLOURS[idle[0]], "reactive load", fill=bool(disc.inside[0])),
                Dot(spot.reflection(port, rest), NAIVE, f"S{port[0] * 2}", hollow=True),
                here,
            ],
            reference=z0[port].conjugate(),
            centre=disc.centre[0] if bounded else 0j,
            reach=max(1.35 * disc.radius[0], 2e-4) if bounded else 1.5,
        )

    def _frame(self, settings: Settings, figure: Figure) -> None:
        l_axis, q_axis, power_axis = figure.subplots(1, 3)
        device, port = settings._device, settings.drive
        trials = [{**settings._rest, settings._idle: gamma} for gamma in (1, -1, 0, 0.999j, -0.999j)]
        curves = [device.inductor(port, loads) for loads in trials]
        inductor_axes(l_axis, q_axis, curves[:3])
        shown = device.frequency <= l_axis.get_xlim()[1]
        frequency_axis(power_axis, device.frequency[shown])
        shares = [100 * device.drive(port, loads).dissipated[shown] for loads in trials]
        power_axis.set(ylim=limits(*shares, 0.01, zero=True), ylabel="Share of power (%)")
        for ax, values in ((l_axis, curves[2].inductance), (q_axis, curves[2].quality)):
            ax.plot(device.frequency, values, "--", color=NAIVE, label=f"from S{port[0] * 2} alone")
        l_axis.plot([], [], color=_COLOURS[port[0]], label="with this load")
        power_axis.plot([], [], color=_COLOURS[port[0]], label="dissipated")
        power_axis.plot([], [], color=_COLOURS[settings._idle[0]], label=f"to {settings._idle} load")
        l_axis.legend(loc="lower left")
        power_axis.legend(loc="upper left")

    def _curves(self, settings: Settings, result: ModeLoadResult, *axes: Axes) -> None:
        f, colour = result.device.frequency, _COLOURS[settings.drive[0]]
        curves = (
            result.inductor.inductance,
            result.inductor.quality,
            100 * result.power.dissipated,
        )
        for ax, values in zip(axes, curves, strict=True):
            ax.axvline(settings.frequency, color=GREY, linewidth=0.8)
            ax.plot(f, values, "-o", color=colour, markevery=[settings._index])
        axes[2].plot(f, 100 * result.power.delivered[settings._idle], color=_COLOURS[settings._idle[0]])


def _modes(device: rfbook.MixedMode) -> list[str]:
    return [port for port in device.ports if port[0] != "s"]


def _peak(curve: rfbook.InductorFigures) -> str:
    if np.isnan(curve.peak_frequency):
        return "not inductive"
    return f"{curve.peak_quality:.1f} at {si(curve.peak_frequency, 'Hz', 3)}"
