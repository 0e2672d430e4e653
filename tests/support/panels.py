"""Moving a panel's controls as the browser would."""

import datetime
from functools import partial

import ipywidgets

from rfbook_widgets.parts.chart import Chart


def drag(chart, **markers):
    chart.values = chart.values | {name: [complex(z).real, complex(z).imag] for name, z in markers.items()}


def upload(button, path):
    file = {"name": path.name, "type": "", "size": 0, "content": memoryview(path.read_bytes())}
    button.value = ({**file, "last_modified": datetime.datetime.now()},)


def move_everything(panel):
    """Take each control to its extremes and back. Each must end in a new picture or a stated reason."""
    moved = 0
    for control in _descendants(panel.widget):
        for setter in _extremes(control):
            before = panel.result
            restore = {name: getattr(panel, name) for name in panel._names()}
            setter()
            assert panel.result is not before or panel.status, control
            assert "nan" not in repr(panel).lower().split(), repr(panel)
            moved += 1
            if panel.result is not before:
                panel.update(**restore)
    return moved


def _descendants(widget):
    yield widget
    for child in getattr(widget, "children", ()):
        yield from _descendants(child)


def _extremes(control):
    if getattr(control, "disabled", False) or control.layout.display == "none":
        return []
    if isinstance(control, Chart):
        places = (0.98j, -0.98, 0.011)
        return [partial(drag, control, **{name: z}) for name in control.values for z in places]
    if isinstance(control, ipywidgets.Button):
        return [control.click]
    if hasattr(control, "options"):
        values = [option[1] if isinstance(option, tuple) else option for option in control.options]
        values = [values[0], values[-1]] if isinstance(control, ipywidgets.SelectionSlider) else values
    elif hasattr(control, "max"):
        values = [control.min, control.max]
    elif isinstance(control, ipywidgets.Checkbox):
        values = [True, False]
    elif isinstance(control, ipywidgets.Text):
        values = ["nonsense", "-1", "1e30"]
    else:
        return []
    return [partial(setattr, control, "value", v) for v in values if v not in (control.value, "(your own)")]
