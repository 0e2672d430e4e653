"""What can be checked by a program of how the chapters teach."""

import doctest
import re

import nbformat
import pytest

import rfbook.solution
from rfbook import InputError, Solution

from support import ROOT

# The notebooks with folded explanations and worked solutions.
WORKED = [
    path
    for path in sorted((ROOT / "chapters").glob("*.ipynb"))
    if path.name[:2] in ("00", "02", "03", "04", "05", "A_", "B_")
]
each_chapter = pytest.mark.parametrize("path", WORKED, ids=lambda path: path.stem)
NUMBER = r"[1-7AB]\.\d+"


def cells(path, kind):
    return [cell for cell in nbformat.read(path, as_version=4).cells if cell.cell_type == kind]


@each_chapter
def test_every_equation_that_the_open_text_cites_is_shown(path):
    text = "\n".join(cell.source for cell in cells(path, "markdown"))
    shown = set(re.findall(NUMBER, " ".join(re.findall(r"\\tag\{(.*?)\}", text))))
    text = re.sub(r"<details><summary>Erratum.*?</details>|\*Erratum\.\*.*?\n", "", text, flags=re.DOTALL)
    text += "\n".join(cell.source.partition('"""')[2] for cell in cells(path, "code"))
    text = re.sub(r"\$.*?\$", "", text)
    cited = set(re.findall(NUMBER, " ".join(re.findall(rf"\({NUMBER}(?:, {NUMBER})*\)", text))))
    assert cited <= shown


@each_chapter
def test_every_exercise_has_a_folded_solution(path):
    exercises = [cell for cell in cells(path, "markdown") if cell.source.startswith("**Exercise")]
    solutions = [cell for cell in cells(path, "code") if "solution" in cell.metadata.get("tags", ())]
    assert len(solutions) == len(exercises)
    for cell in solutions:
        (output,) = cell.outputs
        assert cell.metadata.jupyter.source_hidden
        assert output.data["text/markdown"].startswith("<details>")


@each_chapter
def test_a_panels_cell_runs_first_in_a_fresh_kernel(path):
    panels = [cell.source for cell in cells(path, "code") if re.search(r"Panel\(", cell.source)]
    assert panels
    for source in panels:
        exec(source, {})


def test_a_solution_fills_its_blanks_with_text():
    solution = Solution(
        r"$\frac{a}{b}$ is <<ratio:.2f>>, from <<file>>.", {"ratio": 1 / 3, "file": "<b>.s2p"}
    )
    assert repr(solution) == r"$\frac{a}{b}$ is 0.33, from <b>.s2p."
    assert "is 0.33, from &lt;b&gt;.s2p." in solution._repr_markdown_()
    with pytest.raises(InputError, match="Did you mean 'ratio'"):
        Solution("<<ration>>", {"ratio": 1})
    assert doctest.testmod(rfbook.solution).failed == 0


def test_links_to_headings_lead_somewhere():
    links = [
        link
        for path in WORKED
        for cell in cells(path, "markdown")
        for link in re.findall(r"\]\((\w+\.ipynb)#(.*?)\)", cell.source)
    ]
    assert links
    for name, anchor in links:
        text = "\n".join(cell.source for cell in cells(ROOT / "chapters" / name, "markdown"))
        assert anchor in [
            heading.replace(" ", "-") for heading in re.findall(r"^#+ (.*)$", text, re.MULTILINE)
        ]
