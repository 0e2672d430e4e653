"""Where a panel's device comes from: an example, an upload or a path, with its port pairs."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import ipywidgets
import numpy as np
import skrf

import rfbook
from rfbook import InputError
from rfbook.network.resample import check_inside
from rfbook.units import quantity
from rfbook_widgets.parts import controls
from rfbook_widgets.parts.panel import Panel, Settings

Examples = Mapping[str, tuple[Callable[[], skrf.Network], list[tuple[int, int]]]]
_OWN = "(your own)"


@dataclass(frozen=True)
class Upload:
    name: str
    content: bytes


def upload_button(label: str, receive: Callable[[Upload], Any]) -> ipywidgets.FileUpload:
    control = ipywidgets.FileUpload(description=label, layout={"width": "auto", "min_width": "110px"})

    def arrived(change: Any) -> None:
        if change.new:
            file = Upload(change.new[0]["name"], bytes(change.new[0]["content"]))
            control.value = ()
            receive(file)

    control.observe(arrived, "value")
    return control


def read_network(source: Any) -> tuple[skrf.Network, list[str]]:
    """A network from a network, an upload or a path, and what the reader warned of."""
    if isinstance(source, skrf.Network):
        return source, []
    with Panel._listening() as warned:
        if isinstance(source, Upload):
            network = rfbook.read_touchstone(source.content, name=source.name)
        else:
            network = rfbook.read_touchstone(
                source.strip().strip("\"'") if isinstance(source, str) else source
            )
    return network, warned


class DeviceSource:
    """The controls for the settings ``network`` and ``pairs``, and the device they make.

    Pairs are never guessed. A file that could be paired in more than one way waits until they are typed.
    `lone_pairs` is the pairing of a two-port, which has only one; None hides the box and pairs nothing.
    """

    def __init__(self, panel: Panel, examples: Examples, lone_pairs: list[tuple[int, int]] | None) -> None:
        self._panel, self._examples, self._lone_pairs = panel, examples, lone_pairs
        self._waiting: tuple[skrf.Network, list[str]] | None = None
        example = ipywidgets.Dropdown(
            description="Device", options=[*examples, _OWN], layout={"width": "270px"}
        )
        path = controls.text("or path", 230, "file.s2p, then Enter")
        pairs = controls.text("Pairs (+,−)", 190, "1,2  3,4")
        upload = upload_button("Upload", lambda file: panel._try(network=file))
        example.observe(lambda change: change.new == _OWN or panel._try(network=change.new), "value")
        path.observe(lambda change: change.new.strip() and panel._try(network=change.new), "value")
        pairs.observe(lambda change: panel._try(pairs=change.new), "value")

        def show(settings: Settings) -> None:
            example.value = settings._example or _OWN
            path.value = ""
            if lone_pairs is not None:
                pairs.value = "" if self._waiting else "  ".join(f"{p},{n}" for p, n in settings.pairs)

        panel._views.append(show)
        panel._controls |= {"example": example, "upload": upload, "path": path, "pairs": pairs}
        self.row = controls.row(example, upload, path, *[pairs] * (lone_pairs is not None))

    def solve(self, settings: Settings, changed: set[str]) -> bool:
        """Bring ``settings._device`` up to date, and say whether it is a new one."""
        if not changed & {"network", "pairs"}:
            return False
        pairs = getattr(settings, "pairs", None) if "pairs" in changed else None
        if "network" in changed:
            self._waiting, source = None, settings.network
            source = next(iter(self._examples)) if source is None else source
            settings._example = source if isinstance(source, str) and source in self._examples else None
            if settings._example:
                source, usual = self._examples[source][0](), self._examples[source][1]
                pairs = usual if pairs is None else pairs
            settings.network, settings._warnings = read_network(source)
        elif self._waiting:
            settings._example, (settings.network, settings._warnings) = None, self._waiting
        network = settings.network
        if self._lone_pairs is None:
            pairs = []
        elif pairs is None and network.nports > 2:
            self._waiting = network, settings._warnings
            ask = (
                f"{network.name or 'The network'} has {network.nports} ports. Give its pairs, plus terminal "
                f"first, such as {'2,3' if network.nports == 3 else '1,2 3,4 or 1,3 2,4'}."
            )
            raise InputError(" ".join([ask, *settings._warnings]))
        elif pairs is None:
            pairs = self._lone_pairs
        settings._device = rfbook.mixed_mode(
            network, _parse_pairs(pairs) if isinstance(pairs, str) else pairs
        )
        if self._lone_pairs is not None:
            settings.pairs = list(settings._device.pairs)
        return True

    def accept(self) -> None:
        """Say that the device passed the panel's own checks, so that nothing waits for pairs."""
        self._waiting = None


def _parse_pairs(text: str) -> list[tuple[int, int]]:
    numbers = [int(word) for word in re.findall(r"[0-9]{1,6}", text)]
    if len(numbers) % 2 or re.search(r"[^0-9\s,;/()\[\]+-]", text):
        raise InputError(f"Write each pair as plus,minus, such as 1,2 3,4; not {text!r:.40}.")
    return list(zip(numbers[::2], numbers[1::2], strict=True))


def nearest_point(
    settings: Settings, changed: set[str], sweep: np.ndarray, default: Callable[[], float]
) -> int:
    """Move ``settings.frequency`` to the nearest point of the data, and give that point's index.

    A new device with no frequency of its own opens at `default`.
    """
    new_device = bool(changed & {"network", "pairs"})
    if new_device and ("frequency" not in changed or settings.frequency is None):
        settings.frequency = default()
    wanted = quantity(settings.frequency, "Hz", "The frequency")
    check_inside(sweep, np.array([wanted]))
    index = int(np.argmin(abs(sweep - wanted)))
    settings.frequency = float(sweep[index])
    return index
