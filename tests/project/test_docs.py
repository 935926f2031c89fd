"""Runs the examples in the docs. A `text` block after a `python` block is what that prints."""

import re

import pytest
from support import ROOT

from examples import demo

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), *sorted(ROOT.glob("examples/*/*.md"))]
EXAMPLE = re.compile(
    r"^```python\n(.*?)^```\n(?:\n```text\n(.*?)^```\n)?", re.DOTALL | re.MULTILINE
)


@pytest.mark.parametrize(
    "page",
    [p for p in PAGES if EXAMPLE.search(p.read_text())],
    ids=lambda p: str(p.relative_to(ROOT)),
)
def test_the_python_examples_print_what_the_page_says(page, capsys, monkeypatch):
    monkeypatch.chdir(ROOT)
    names = {"__name__": "docs"}
    for code, printed in EXAMPLE.findall(page.read_text()):
        exec(compile(code, page.name, "exec"), names)
        assert capsys.readouterr().out == printed


def test_links_lead_somewhere():
    for page in PAGES:
        for target in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text()):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"


def test_the_demo_proves_and_then_refuses(capsys):
    demo.main(rows=1000)
    printed = capsys.readouterr().out
    for expected in ("128 proven bits", "cpu row 333", "verify rejects"):
        assert expected in printed
