"""Run the chapters and store their outputs: ``python tools/record.py [NOTEBOOK ...]``.

Every printed line that changes is shown, so that the change can be explained before it is committed.
"""

import difflib
import os
import sys
from pathlib import Path

import nbformat
from nbclient import NotebookClient

CHAPTERS = Path(__file__).resolve().parent.parent / "chapters"
WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"


def printed(notebook: nbformat.NotebookNode) -> list[str]:
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    texts = [output.get("text") or output.get("data", {}).get("text/plain", "") for output in outputs]
    return "\n".join(texts).splitlines()


def clean(notebook: nbformat.NotebookNode) -> None:
    """Drop what belongs to one run: widget models, views of them, timings and versions."""
    notebook.metadata = {
        "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
        "language_info": {"name": "python"},
    }
    for cell in notebook.cells:
        cell.metadata.pop("execution", None)
        for output in cell.get("outputs", []):
            output.get("data", {}).pop(WIDGET_VIEW, None)


def record(path: Path) -> None:
    notebook = nbformat.read(path, as_version=4)
    before = printed(notebook)
    resources = {"metadata": {"path": path.parent}}
    NotebookClient(notebook, timeout=600, resources=resources, coalesce_streams=True).execute()
    clean(notebook)
    nbformat.write(notebook, path)
    print(f"{path.name}: {path.stat().st_size / 1e3:.0f} kB")
    for line in difflib.unified_diff(before, printed(notebook), lineterm="", n=0):
        if not line.startswith(("---", "+++", "@@")):
            print("   ", line)


if __name__ == "__main__":
    os.environ["TQDM_DISABLE"] = "1"
    for name in sys.argv[1:] or sorted(CHAPTERS.glob("*.ipynb")):
        record(Path(name).resolve())
