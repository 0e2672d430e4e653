"""The base of the panels that follow a signal through an n-port."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

import rfbook
from rfbook import InputError
from rfbook.plots.style import COMMON, GREY, PURPLE, RED, SKY
from rfbook_widgets.parts import controls
from rfbook_widgets.parts.panel import Panel, R, Settings
from rfbook_widgets.parts.source import DeviceSource, Examples, nearest_point

EXAMPLES: Examples = {
    "Active balun": (rfbook.examples.active_balun, [(2, 3)]),
    "Balun, more feedback": (partial(rfbook.examples.active_balun, feedback=40e-15), [(2, 3)]),
    "Differential amplifier": (rfbook.examples.differential_amplifier, [(1, 2), (3, 4)]),
}
_UNUSED_COLOURS = (COMMON, PURPLE, SKY, RED, GREY)


class SignalPanel(Panel[R]):
    """A panel with a device, a source port, a load port, a frequency, and loads on the other ports."""

    def _device_rows(self, *more: Any) -> list[Any]:
        self._source = DeviceSource(self, EXAMPLES, [])
        ports = lambda settings: settings._device.ports  # noqa: E731
        menus = [
            controls.menu(self, "source", "From", ports, 105),
            controls.menu(self, "load", "to", ports, 90),
        ]
        sweep = controls.sweep_point(self, lambda settings: settings._device.frequency)
        return [self._source.row, controls.row(*menus, *sweep, *more)]

    def _solve_path(self, settings: Settings, changed: set[str]) -> bool:
        """Settle the device, the ports and the frequency, and say whether the signal path is a new one."""
        fresh = self._source.solve(settings, changed)
        device = settings._device
        if len(device.ports) < 2:
            raise InputError("This panel needs a device with at least two ports.")
        # Picking the port that the other menu holds exchanges the two.
        for name, other in (("source", "load"), ("load", "source")):
            if changed == {name} and getattr(settings, name) == getattr(settings, other):
                setattr(settings, other, getattr(self._settings, name))
        given = {name: getattr(settings, name) for name in ("source", "load") if not fresh or name in changed}
        usual = sorted(device.ports, key=lambda port: "sdc".index(port[0]))
        usual = [port for port in usual if port not in given.values()]
        settings.source, settings.load = (given.get(name) or usual.pop(0) for name in ("source", "load"))
        sweep = device.frequency
        settings._index = nearest_point(settings, changed, sweep, lambda: sweep[len(sweep) // 2])
        settings._spot = device.at(settings.frequency)
        settings._spot.two_port(settings.source, settings.load)
        settings._unused = [port for port in device.ports if port not in (settings.source, settings.load)]
        settings._z0 = dict(zip(device.ports, settings._spot.z0[0], strict=True))
        self._source.accept()
        return fresh or bool(changed & {"source", "load"})

    def _solve_loads(self, settings: Settings, changed: set[str], fresh: bool, default: complex) -> None:
        """Give every unused port a load: the one asked for, the best one for "best", or `default`."""
        loads = settings.loads if "loads" in changed or not fresh else None
        if isinstance(loads, str) and loads == "best":
            best = settings._spot.best_termination(settings.source, settings.load)
            if best.reason:
                raise InputError(best.reason)
            loads = best.loads
        if not isinstance(loads, Mapping | None):
            raise InputError(f"Give loads by port name, as in {{'c1': 1.0}}, or 'best'; not {loads!r:.40}.")
        for port in loads or {}:
            controls.one_of(port, settings._unused, "unused port")
        chosen = {port: (loads or {}).get(port, default) for port in settings._unused}
        settings.loads = {
            port: controls.point(gamma, f"The load on {port}") for port, gamma in chosen.items()
        }

    def _notes(self, settings: Settings, result: R) -> list[str]:
        return settings._warnings


def load_positions(settings: Settings) -> dict[str, complex]:
    return {f"loads.{port}": gamma for port, gamma in settings.loads.items()}


def load_markers(settings: Settings) -> dict[str, tuple[str, str]]:
    colours = np.resize(_UNUSED_COLOURS, len(settings.loads)).tolist()
    return {f"loads.{port}": (port, colour) for port, colour in zip(settings.loads, colours, strict=True)}


def load_reference(settings: Settings) -> complex | None:
    """The reference of the unused ports, if they share one."""
    references = {settings._z0[port] for port in settings.loads}
    return references.pop() if len(references) == 1 else None


def heading(settings: Settings) -> str:
    name = settings._device.name or "Network"
    return f"{name}, {settings.source} to {settings.load}, {rfbook.si(settings.frequency, 'Hz')}"
