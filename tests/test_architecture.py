"""Imports run one way, and the library stays light."""

import ast
import re
import subprocess
import sys

import nbformat
import pytest

import rfbook
import rfbook_widgets
from rfbook import plots

from support import ROOT

# From the bottom up. The modules directly in rfbook/ are below them all.
LAYERS = ["network", "inductor", "circuit", "examples", "plots", "cli", "rfbook_widgets"]
# Within rfbook/inductor/, likewise. The modules directly in it are the analysis.
ROOMS = ["technology", "geometry", "solver", "analysis", "synthesis", "export"]
SOURCES = [*(ROOT / "rfbook").rglob("*.py"), *(ROOT / "widgets").rglob("*.py")]
CHAPTERS = sorted((ROOT / "chapters").glob("*.ipynb"))


def imports(text):
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def layer(parts):
    return next((LAYERS.index(part) for part in parts[:2] if part in LAYERS), -1)


def test_imports_run_one_way():
    for path in set(SOURCES) - {ROOT / "rfbook" / "__init__.py", ROOT / "rfbook" / "__main__.py"}:
        own = layer(path.relative_to(ROOT).parts)
        for name in imports(path.read_text(encoding="utf-8")):
            parts = name.split(".")
            if parts[0].startswith("rfbook"):
                assert layer(parts) <= own, (path, name)
            if parts[0] in ("matplotlib", "schemdraw", "PIL"):
                assert own >= LAYERS.index("plots"), (path, name)
            if parts[0] in ("ipywidgets", "anywidget", "IPython"):
                assert own == LAYERS.index("rfbook_widgets"), (path, name)


def test_the_inductors_rooms_use_only_those_before_them():
    def room(name):
        return ROOMS.index(name if name in ROOMS else "analysis")

    for path in (ROOT / "rfbook" / "inductor").rglob("*.py"):
        own = room(path.relative_to(ROOT).parts[2])
        for name in imports(path.read_text(encoding="utf-8")):
            if name.startswith("rfbook.inductor."):
                assert room(name.split(".")[2]) <= own, (path, name)


def test_importing_loads_neither_matplotlib_nor_jupyter():
    code = "import rfbook, sys; print(*{name.split('.')[0] for name in sys.modules})"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    ).stdout.split()
    assert "rfbook" in loaded
    assert not {"matplotlib", "IPython", "ipywidgets", "jupyterlab", "sympy", "gdstk"} & set(loaded)


def test_every_public_name_is_in_the_manual():
    manual = (ROOT / "docs" / "interface.md").read_text(encoding="utf-8")
    for module in (rfbook, rfbook.examples, plots, rfbook_widgets):
        assert [name for name in module.__all__ if not re.search(rf"`{name}\b", manual)] == []


@pytest.mark.parametrize("path", CHAPTERS, ids=lambda path: path.stem)
def test_a_chapter_uses_the_public_interface_and_is_clean(path):
    notebook = nbformat.read(path, as_version=4)
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    code = "\n".join(cell.source for cell in cells)
    public = {f"{m.__name__}.{name}" for m in (rfbook, rfbook_widgets) for name in [*m.__all__, "plots"]}
    used = {name for name in imports(code) if re.match(r"rfbook\w*\.", name)} | set(
        re.findall(r"rfbook\.\w+", code)
    )
    assert used <= public
    assert not re.search(r"\w\._[a-z]", code)
    assert "widgets" not in notebook.metadata
    assert path.stat().st_size < 1e6
    assert [out.text for cell in cells for out in cell.outputs if out.get("name") == "stderr"] == []
    for link in re.findall(r"\]\((\w+\.ipynb)", "".join(cell.source for cell in notebook.cells)):
        assert (path.parent / link).exists()
