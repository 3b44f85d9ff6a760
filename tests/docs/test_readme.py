import re
from pathlib import Path

ROOT = Path(__file__).parents[2]


def test_the_examples_print_what_they_say(capsys):
    for code in re.findall(r"```python\n(.*?)```", (ROOT / "README.md").read_text("utf-8"), re.S):
        exec(code, {"__name__": "__main__"})
    first, second = capsys.readouterr().out.splitlines()
    assert first.startswith("optimal") and second == "[2, 3, 1]"


def test_every_link_leads_somewhere():
    pages = [ROOT / "README.md", *ROOT.glob("docs/*.md")]
    links = [
        (page, to)
        for page in pages
        for to in re.findall(r"]\(([^)#:]+)[)#]", page.read_text("utf-8"))
    ]
    assert links and [link for link in links if not (link[0].parent / link[1]).exists()] == []
