"""Controls, made the same way in every panel."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import ipywidgets
import numpy as np

from rfbook import InputError
from rfbook.arrays import complex_array
from rfbook.errors import unknown
from rfbook.units import si
from rfbook_widgets.parts.panel import Panel, Settings

LOADS = {"open": 1.0, "short": -1.0, "match": 0.0}
_PREFERRED = (10, 11, 12, 13, 15, 16, 18, 20, 22, 24, 27, 30, 33, 36, 39, 43, 47, 50, 56, 62, 68, 75, 82, 91)


def row(*children: Any, top: bool = False) -> ipywidgets.HBox:
    box = ipywidgets.HBox(children).add_class("rfbook-row")
    return box.add_class("rfbook-top") if top else box


def column(*children: Any) -> ipywidgets.VBox:
    return ipywidgets.VBox(children, layout={"flex": "none"})


def text(label: str, width: int, hint: str = "") -> ipywidgets.Text:
    return ipywidgets.Text(description=label, placeholder=hint, continuous_update=False, layout=_wide(width))


def button(label: str, action: Callable[[], Any], hint: str = "") -> ipywidgets.Button:
    control = ipywidgets.Button(description=label, tooltip=hint, layout={"width": "auto"})
    control.on_click(lambda _: action())
    return control


def buttons(panel: Panel, presets: Mapping[str, Mapping[str, Any]]) -> list[ipywidgets.Button]:
    """Buttons that each apply some settings."""

    def preset(label: str) -> ipywidgets.Button:
        panel._controls[label] = button(label, lambda: panel._try(**presets[label]))
        return panel._controls[label]

    return [preset(label) for label in presets]


def menu(
    panel: Panel, name: str, label: str, options: Any, width: int = 170, none: Any = None
) -> ipywidgets.Dropdown:
    """A drop-down. `options` is a list, of values or of (label, value), or a function of the settings.

    A drop-down takes None to mean that nothing is chosen, so `none` is the option that stands for None.
    """
    control = ipywidgets.Dropdown(description=label, layout=_wide(width))

    def refresh(settings: Settings) -> None:
        wanted = tuple(options(settings) if callable(options) else options)
        if wanted != control.options:
            control.options = wanted

    panel._views.append(refresh)
    return panel._link(name, control, lambda v: None if v == none else v, lambda v: none if v is None else v)


def checkbox(panel: Panel, name: str, label: str) -> ipywidgets.Checkbox:
    control = ipywidgets.Checkbox(description=label, indent=False, layout={"width": "auto"})
    return panel._link(name, control, show=bool)


def slider(
    panel: Panel, name: str, label: str, span: tuple[float, float, float], unit: float = 1.0, width: int = 280
) -> ipywidgets.FloatSlider:
    """A slider over (least, most, step) in multiples of `unit`. It stretches to a value set from Python."""
    least, most, step = span
    places = max(0, -math.floor(math.log10(step) + 1e-9)) + (f"{step:e}"[2] != "0")
    control = ipywidgets.FloatSlider(
        least,
        min=least,
        max=most,
        step=step,
        description=label,
        readout_format=f".{places}f",
        layout=_wide(width),
    )

    def moved(change: Any) -> None:
        if abs(change.new - change.old) > 0.01 * step:
            panel._try(**{name: float(f"{change.new * unit:.12g}")})

    # The browser snaps any value to a step and reports that as a move, which would overwrite the setting.
    def show(settings: Settings) -> None:
        snapped = float(f"{least + step * round((getattr(settings, name) / unit - least) / step):.12g}")
        control.min, control.max = min(least, snapped), max(most, snapped)
        control.value = snapped

    control.observe(moved, "value")
    panel._views.append(show)
    panel._controls[name] = control
    return control


def log_slider(
    panel: Panel, name: str, label: str, span: Sequence[float], unit: float = 1.0, width: int = 280
) -> ipywidgets.SelectionSlider:
    """A slider through the preferred values within `span`, and through any other that the setting has had."""
    steps = (float(f"{digits}e{power}") for power in range(-14, 12) for digits in _PREFERRED)
    values = {value for value in steps if span[0] <= value <= span[1]}

    def options() -> list[tuple[str, float]]:
        return [(f"{float(f'{value:.3g}'):g}", value) for value in sorted(values)]

    control = ipywidgets.SelectionSlider(options=options(), description=label, layout=_wide(width))

    def show(value: float) -> float:
        if (shown := float(f"{value / unit:.12g}")) not in values:
            values.add(shown)
            control.options = options()
        return shown

    return panel._link(name, control, lambda value: float(f"{value * unit:.12g}"), show)


def typed(
    panel: Panel, name: str, label: str, unit: str, width: int = 170, hint: str = ""
) -> ipywidgets.Text:
    """A box for a quantity such as "2.4 GHz". Left empty, it gives None."""
    show = lambda value: "" if value is None else si(value, unit, 6)  # noqa: E731
    return panel._link(name, text(label, width, hint), lambda value: value.strip() or None, show)


def sweep_point(panel: Panel, sweep: Callable[[Settings], np.ndarray]) -> list[Any]:
    """A box and a slider for the setting ``frequency``; the slider steps through the data's points."""
    control = ipywidgets.IntSlider(readout=False, tooltip="Frequency", layout=_wide(190))
    control.observe(lambda change: panel._try(frequency=sweep(panel._settings)[change.new]), "value")

    def show(settings: Settings) -> None:
        control.max = len(sweep(settings)) - 1
        control.value = int(np.argmin(abs(sweep(settings) - settings.frequency)))

    panel._views.append(show)
    panel._controls["frequency slider"] = control
    return [typed(panel, "frequency", "Frequency", "Hz", 180), control]


def point(value: Any, what: str, limit: float = 1.0) -> complex:
    """A marker's position from a number, or from the name of a standard load."""
    if isinstance(value, str):
        if value not in LOADS:
            raise unknown("load", value, LOADS)
        return complex(LOADS[value])
    number = complex_array(value, what)
    if number.size != 1:
        raise InputError(f"{what} must be one number, not {number.size}.")
    if abs(number.item()) > limit * (1 + 1e-9):
        raise InputError(f"{what} must have a modulus of at most {limit:g}, not {abs(number.item()):.4g}.")
    return number.item()


def one_of(value: Any, choices: Any, kind: str) -> Any:
    if not isinstance(value, str | int) or value not in choices:
        raise unknown(kind, value, map(str, choices))
    return value


def _wide(width: int) -> dict[str, str]:
    return {"width": f"{width}px"}
