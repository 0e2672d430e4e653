"""The chapters' "things to try", and the check of an explanation against what a trial found."""

import functools
import re

import nbformat

from support import ROOT

TRY = re.compile(r"\*\*Try (\d+)\.\*\*.*?<details><summary>Explanation</summary>(.*?)</details>", re.DOTALL)


@functools.cache
def explanations():
    found = {}
    for path in (ROOT / "chapters").glob("*.ipynb"):
        cells = nbformat.read(path, as_version=4).cells
        text = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
        assert len(TRY.findall(text)) == text.count("**Try "), path
        found |= {f"{path.name.split('_')[0]}.{k}": " ".join(words.split()) for k, words in TRY.findall(text)}
    return found


def check_explanation(name, figures):
    figures = [str(figure) for figure in figures]
    assert figures
    for figure in figures:
        assert re.search(rf"(?<![\d.]){re.escape(figure)}(?!\d)", explanations()[name]), figures
