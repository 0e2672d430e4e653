"""The examples in the README and the manual run, and what they name exists."""

import doctest
import re
import shlex

import pytest

import rfbook
from rfbook.cli import main

from support import AWKWARD, ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(
        rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE
    )


@pytest.mark.parametrize(
    "page", [page for page in PAGES if "```" in page.read_text("utf-8")], ids=lambda page: page.name
)
def test_the_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "balun.s3p").write_bytes((AWKWARD / "clean.s3p").read_bytes())
    names = {}
    for text in blocks(page, "python"):
        exec(text, names)
    examples = doctest.DocTestParser().get_doctest(
        "\n".join(blocks(page, "pycon")), names, page.name, None, 0
    )
    assert doctest.DocTestRunner().run(examples).failed == 0
    for text in blocks(page, "toml"):
        assert rfbook.load_stackup(text.encode()).metals
    for line in "".join(blocks(page, "sh")).splitlines():
        if line.startswith("rfbook synthesize"):
            assert main(shlex.split(line)[1:]) == 0


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links(page):
    links = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_the_index_points_at_real_sections():
    rows = re.findall(
        r"\| ([1-7AB]\.\d+(?:, [1-7AB]\.\d+)*) \|$",
        (ROOT / "docs" / "thesis-index.md").read_text("utf-8"),
        re.MULTILINE,
    )
    book = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "chapters").glob("*.ipynb"))
    assert len(rows) > 30
    assert [number for row in rows for number in row.split(", ") if f"## {number} " not in book] == []
