"""A button that hands the reader files through the browser."""

import io
import zipfile
from collections.abc import Callable
from typing import Any

import anywidget

from rfbook import InputError
from rfbook_widgets.parts import controls
from rfbook_widgets.parts.panel import Panel


class _Saver(anywidget.AnyWidget):
    # The listener is on the model, so that a panel shown twice still saves once.
    _esm = """
    function initialize({ model }) {
      model.on("msg:custom", ({ name }, [content]) => {
        const link = document.createElement("a");
        link.href = URL.createObjectURL(new Blob([content], { type: "application/zip" }));
        link.download = name;
        link.click();
        setTimeout(() => URL.revokeObjectURL(link.href), 60000);
      });
    }
    export default { initialize, render() {} };
    """


def download_controls(panel: Panel, files: Callable[[], dict[str, bytes]], name: str) -> list[Any]:
    """A button that saves `files` as one zip archive, and the hidden widget that does the saving."""
    saver = _Saver(layout={"display": "none"})

    def save() -> None:
        try:
            with panel._listening() as warned:
                contents = files()
        except InputError as error:
            panel._refuse(error)
            return
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
            for file, content in contents.items():
                archive.writestr(file, content)
        saver.send({"name": name}, [buffer.getvalue()])
        # What the status line said of the result still holds.
        notes = dict.fromkeys([*warned, *panel._notes(panel._settings, panel._result)])
        panel._say([f"Sent {name}, with {', '.join(contents)}.", *notes], "note")

    panel._controls |= {"download": controls.button("Download files", save), "saver": saver}
    return [panel._controls["download"], saver]
