"""Chapter 6's panel: size and match the CMOS amplifier against its specification."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import rfbook
from rfbook import Circuit, Table, db, decibels, ohms
from rfbook.plots.style import NOISE
from rfbook.units import Quantity, positive
from rfbook_widgets.parts import controls
from rfbook_widgets.parts.download import download_controls
from rfbook_widgets.parts.live_figure import LiveFigure
from rfbook_widgets.parts.panel import Panel, Settings
from rfbook_widgets.parts.stage_view import show_response

FREQUENCY = 868e6
TAILS = [("inductor", 25e-9), ("transistor", "transistor")]
_NEAR = np.arange(-22, 28) * 20e6 + FREQUENCY
_BAND = np.union1d(np.geomspace(20e6, 10e9, 45), _NEAR[1::3])
_SLIDERS = {
    "width": ("M1 width (µm)", (200, 2000, 20), 1e-6, "m"),
    "current": ("M1 current (mA)", (0.3, 8, 0.1), 1e-3, "A"),
    "cd": ("Cd (pF)", (0, 1.5, 0.02), 1e-12, "F"),
    "ls": ("Ls (nH)", (0.5, 8, 0.1), 1e-9, "H"),
    "lg": ("Lg (nH)", (8, 40, 0.5), 1e-9, "H"),
}
_GROUPS = {"Lg": ["Lg"], "M1": ["M1"], "Ls": ["Ls"], "M2": ["M2"], "tanks": ["Lc", "L1"]}
_GROUPS |= {"M3, M4": ["M3", "M4"], "M5, M6": ["M5", "M6"]}


class LnaPanel(Panel[Circuit]):
    """`rfbook.examples.cmos_lna`, whose arguments it takes, with a verdict and the shares of its noise."""

    def __init__(
        self,
        *,
        width: Quantity = 800e-6,
        current: Quantity = 2e-3,
        cd: Quantity = 0.0,
        ls: Quantity = 3e-9,
        lg: Quantity = 25e-9,
        tail: Quantity = 25e-9,
        coils: str = "optimised",
    ) -> None:
        super().__init__(width=width, current=current, cd=cd, ls=ls, lg=lg, tail=tail, coils=coils)

    def _build(self) -> list[Any]:
        self._response, self._shares = LiveFigure(3.2, 2.7), LiveFigure(2.6, 2.7)
        sliders = [controls.slider(self, name, *sizes[:3], width=285) for name, sizes in _SLIDERS.items()]
        return [
            controls.row(
                *sliders[:2],
                controls.menu(self, "coils", "Coils", ["optimised", "compact"], 140),
                tail_menu(self),
            ),
            controls.row(*sliders[2:]),
            self._status_line,
            controls.row(
                self._response,
                self._shares,
                controls.column(self._readout, *download_controls(self, self._files, "cmos_lna.zip")),
                top=True,
            ),
        ]

    def _files(self) -> dict[str, bytes]:
        touchstone = self.result.network(np.arange(1, 301) * 10e6).write_touchstone(
            return_string=True, skrf_comment=False
        )
        return {
            "cmos_lna.cir": self.result.to_spice(bench=[FREQUENCY]).encode(),
            "cmos_lna.s3p": touchstone.encode(),
        }

    def _solve(self, settings: Settings, changed: set[str]) -> Circuit:
        for name, (*_, unit) in _SLIDERS.items():
            setattr(settings, name, positive(getattr(settings, name), unit, name, or_zero=name == "cd"))
        lna = rfbook.examples.cmos_lna(**{name: getattr(settings, name) for name in self._names()})
        settings._noise, settings._device = lna.noise(_NEAR), lna.mixed_mode(FREQUENCY)
        settings._stability = lna.stability(_BAND)
        return lna

    def _draw(self, settings: Settings, result: Circuit) -> Table:
        noise, device, here = settings._noise, settings._device, int(abs(_NEAR - FREQUENCY).argmin())
        show_response(self._response, "lna", noise.two_port, FREQUENCY, 30)
        shares = noise.shares
        bars = [100 * sum(shares[name][here] for name in names) for names in _GROUPS.values()]
        self._shares.show("shares", _shares_frame, lambda ax: _bars(ax, [*bars, 100 - sum(bars)]))
        gain, factor, balance = (
            abs(device["d1", "s1"][0]) ** 2,
            noise.factor[here],
            device.balance("s1", "d1"),
        )
        checks = [
            ("Gain ≥ 18 dB", decibels(gain, 1), db(gain) >= 18),
            ("NF ≤ 7 dB", decibels(factor), db(factor) <= 7),
            ("Phase within 1°", f"{balance.phase[0]:z.2f}°", abs(balance.phase[0]) <= 1),
            ("Stable to 10 GHz", "", settings._stability.stable),
        ]
        rows = [(name, value, "pass" if passed else "FAIL") for name, value, passed in checks]
        rows += [
            ("Zin", ohms(device.impedance("s1"), 3), ""),
            ("S11", decibels(abs(device["s1", "s1"]) ** 2, 1), ""),
            ("Power at 1.5 V", rfbook.si(1.5 * (settings.current + 0.96e-3 + 2.71e-3), "W", 2), ""),
        ]
        return Table(rows, title="Modelled, at 868 MHz")


def tail_menu(panel: Panel) -> Any:
    def options(settings: Settings) -> list[tuple[str, Any]]:
        return TAILS + [(str(settings.tail), settings.tail)] * (settings.tail not in dict(TAILS).values())

    return controls.menu(panel, "tail", "Tail", options, 130)


def _shares_frame(figure: Figure) -> None:
    ax = figure.subplots()
    ax.set(
        yticks=range(len(_GROUPS) + 1), yticklabels=[*_GROUPS, "the rest"], ylim=(len(_GROUPS) + 0.6, -0.6)
    )
    ax.set(xlim=(0, 70), xlabel="Share of added noise (%)")
    ax.grid(False, axis="y")


def _bars(ax: Axes, values: list[float]) -> None:
    ax.hlines(range(len(values)), 0, values, color=NOISE, linewidth=12)
