"""Runs the guide's examples in order, and compares what they print with what the guide shows."""

import re
from pathlib import Path

import pytest

from ddo_numba import Solver

DOCS = Path(__file__).parents[2] / "docs"
PAGES = ("modelling.md", "checking.md", "advanced-models.md", "asking.md")
EXAMPLE = re.compile(r"```python\n(.*?)```\n(?:\n```text\n(.*?)```)?", re.DOTALL)


@pytest.mark.filterwarnings("error")
def test_the_examples_do_what_the_guide_says(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    examples = EXAMPLE.findall("".join((DOCS / page).read_text("utf-8") for page in PAGES))
    assert len(examples[0][0].splitlines()) <= 30
    script = {"__name__": "guide"}
    for code, shown in examples:
        exec(code, script)
        assert capsys.readouterr().out == shown
    Path("instance.txt").write_text("10 4 3 3 4 5 7 2 3 6 6\n")
    assert Solver(script["read"]("instance.txt")).solve().value == 14
    assert Path("relaxed.svg").read_text("utf-8") == (DOCS / "figures/relaxed.svg").read_text(
        "utf-8"
    )
