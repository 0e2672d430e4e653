"""Choosing a technology: a preset, an uploaded file or a path."""

from typing import Any

import rfbook
from rfbook import Stackup
from rfbook.inductor.stackup_file import PRESETS, as_stackup
from rfbook_widgets.parts import controls
from rfbook_widgets.parts.panel import Panel, Settings
from rfbook_widgets.parts.source import Upload, upload_button


def technology_controls(panel: Panel) -> list[Any]:
    """The controls of the setting ``stackup``, which `solve_stackup` turns into a `Stackup`."""
    presets = {name: rfbook.load_stackup(name) for name in PRESETS}

    def options(settings: Settings) -> list[tuple[str, Stackup]]:
        own = (
            []
            if settings.stackup in presets.values()
            else [(f"{settings.stackup.name} (yours)", settings.stackup)]
        )
        return [*presets.items(), *own]

    upload = panel._controls["stackup upload"] = upload_button(
        "Stack-up", lambda file: panel._try(stackup=file)
    )
    return [controls.menu(panel, "stackup", "Technology", options, 215), upload]


def solve_stackup(settings: Settings) -> Stackup:
    given = settings.stackup
    settings.stackup = (
        rfbook.load_stackup(given.content, name=given.name)
        if isinstance(given, Upload)
        else as_stackup(given)
    )
    return settings.stackup
