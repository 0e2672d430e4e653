"""Choosing a technology: a preset, an uploaded file or a path."""

from collections.abc import Sequence
from typing import Any

import rfbook
from rfbook import Stackup
from rfbook.errors import warn
from rfbook.inductor.technology.stackup_file import PRESETS, as_stackup
from rfbook_widgets.parts import controls
from rfbook_widgets.parts.panel import Panel, Settings
from rfbook_widgets.parts.upload import Upload, UploadButton


def technology_controls(panel: Panel, offered: Sequence[str] = PRESETS) -> list[Any]:
    """The controls of the setting ``stackup``, which `solve_stackup` turns into a `Stackup`."""
    presets = {name: rfbook.load_stackup(name) for name in offered}

    def options(settings: Settings) -> list[tuple[str, Stackup]]:
        own = (
            []
            if settings.stackup in presets.values()
            else [(f"{settings.stackup.name} (yours)", settings.stackup)]
        )
        return [*presets.items(), *own]

    upload = panel._controls["stackup upload"] = UploadButton(
        panel, "Upload stack-up", lambda file: panel._try(stackup=file)
    )
    return [controls.menu(panel, "stackup", "Technology", options), upload]


def solve_stackup(settings: Settings) -> Stackup:
    given = settings.stackup
    settings.stackup = (
        rfbook.load_stackup(given.content, name=given.name)
        if isinstance(given, Upload)
        else as_stackup(given)
    )
    return settings.stackup


def forget_sizes(settings: Settings, changed: set[str], names: list[str]) -> None:
    """A new technology sets the sizes chosen for the last one back to None, and the status line says so."""
    stale = [name for name in names if name not in changed and getattr(settings, name) is not None]
    if "stackup" in changed and stale:
        for name in stale:
            setattr(settings, name, None)
        warn(f"Set back to suit the new technology: the {', '.join(stale).replace('_', ' ')}.")
